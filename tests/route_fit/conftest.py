import numpy as np
import pytest

from benchmarks.known_sea import AREA, ROUTES, sail, strays, track_set
from route_fit import image_from_tracks


@pytest.fixture(scope="session")
def known_voyages():
    rng = np.random.default_rng(1)
    return [*sail(ROUTES, 30, rng, report_s=240), *strays(30, rng)]


@pytest.fixture(scope="session")
def known_image(known_voyages):
    return image_from_tracks(track_set(known_voyages, 30), AREA)
