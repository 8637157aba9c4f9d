"""The example of Burmeister, Walther, Jahn, Töter and Froese, from its printed inputs."""

import polars as pl
import pytest

from risk_core._anchorage import anchorage_collisions
from tests.builders import degrees, route, ships, total, typed

CAUSATION = 1.6e-4


@pytest.fixture(scope="module")
def fairway():
    """Table 1: 20,000 ships a year each way, 20 m wide, on N(±50, 50²). It runs north, so z is east."""
    lane = route([(0, -10_000), (0, 10_000)], sigma_m=50, offset_m=50, uniform_share=0)
    return typed(lane, [ships(direction="both", length_m=120.0, beam_m=20.0, ships_per_year=40_000.0)])


@pytest.fixture(scope="module")
def candidates(fairway):
    """Table 2."""
    states = degrees([(300, 0)] * 3).with_columns(
        anchorage=pl.lit("A"),
        ship_type=pl.lit("cargo"),
        length_m=120,
        beam_m=20,
        mean_ships=2.5,
        in_use=0.75,
        share=pl.Series([0.04, 0.06, 0.90]),
        heading_deg=pl.Series([90, 45, 0]),
        width_m=pl.Series([100, 60, 20]),
        sigma_m=pl.Series([40, 20, 10]),
    )
    return anchorage_collisions(fairway, states, causation=1)


@pytest.mark.parametrize(
    ("state", "printed"), [("orthogonal", 2.257), ("in_between", 0.108), ("parallel", 0.107)]
)
def test_table_7_candidates(candidates, state, printed):
    assert total(candidates, situation=state) == pytest.approx(printed, abs=5e-4)


def test_table_3_candidates(candidates):
    assert total(candidates) == pytest.approx(2.472, abs=5e-4)
