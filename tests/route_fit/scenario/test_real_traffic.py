"""Made-up farms on the routes found in real AIS from Kadetrenden."""

import numpy as np
import polars as pl
import pytest
import shapely

from ais_ingest import ReadOptions, ingest, read_tracks
from data_contracts import Area
from data_contracts.geometry import centre_lines
from data_contracts.shapes import shapes_to_metres
from pipelines._inputs.coast import land_near
from route_fit import image_from_tracks, reroute

KADETRENDEN = Area(11.3, 54.1, 13.0, 54.95)


@pytest.fixture(scope="module")
def observed(shared, tmp_path_factory):
    store = tmp_path_factory.mktemp("store")
    ingest([shared / "tracks" / "baltic-5days"], store, options=ReadOptions(area=KADETRENDEN))
    return image_from_tracks(read_tracks(store, KADETRENDEN), KADETRENDEN, scale=3.33)


def through(image, gate):
    """Ships a year that cross a line, to each side."""
    ships, (east, north) = dict(image.links["link_id", "ships_per_year"].rows()), gate[1] - gate[0]
    crossing = [
        (line.ahead @ (north, -east) > 0, ships[link])
        for link, line in centre_lines(image).items()
        if shapely.LineString(line.ends).intersects(shapely.LineString(gate))
    ]
    return [sum(count for side, count in crossing if side == wanted) for wanted in (True, False)]


@pytest.mark.parametrize(
    ("lon", "lat", "gate"),
    [
        (12.54, 54.70, [(12.40, 54.78), (12.72, 54.60)]),
        (12.27, 54.58, [(12.05, 54.62), (12.50, 54.50)]),
        (12.07, 54.30, [(11.90, 54.30), (12.28, 54.30)]),
    ],
    ids=["between the lanes", "on the junction", "off Rostock"],
)
def test_the_same_ships_pass_clear_of_the_farm_and_the_land(observed, lon, lat, gate):
    places = [(lon + 0.015 * i, lat + 0.009 * j) for i in range(-3, 4) for j in range(-2, 3)]
    planned = pl.DataFrame(places, ["lon", "lat"], orient="row").with_columns(
        structure_id=pl.int_range(pl.len()).cast(pl.String), diameter_m=10.0
    )
    after = reroute(observed, planned, land=land_near(KADETRENDEN))
    site = shapely.MultiPoint(KADETRENDEN.to_metres(planned)).convex_hull
    old, new = (
        shapely.MultiLineString([line.ends for line in centre_lines(i).values()]) for i in (observed, after)
    )
    assert old.distance(site) < 1852 <= new.distance(site)
    assert ((new & shapes_to_metres(land_near(KADETRENDEN), KADETRENDEN)) - old.buffer(500)).is_empty
    gate = KADETRENDEN.to_metres(pl.DataFrame(gate, ["lon", "lat"], orient="row"))
    # Observed counts step from link to link, here by up to half, and a detour moves those steps along.
    east, north = (gate[1] - gate[0]) / np.hypot(*(gate[1] - gate[0]))
    gates = [gate + metres * np.array([north, -east]) for metres in range(-6000, 6001, 1000)]
    ships = [np.mean([through(image, gate) for gate in gates], axis=0) for image in (after, observed)]
    np.testing.assert_allclose(*ships, rtol=0.15)
    # No off-route ship is lost, and those that go round are at sea a little longer.
    assert 1 - 1e-9 < after.density["mean_ships"].sum() / observed.density["mean_ships"].sum() < 1.005
