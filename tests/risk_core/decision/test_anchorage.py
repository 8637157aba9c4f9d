"""Collisions with ships at anchor."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from risk_core._anchorage import anchorage_collisions, has_anchorages
from tests.builders import degrees, route, ships, total, typed

SHIP = {"ship_type": "tanker", "length_m": 200.0, "beam_m": 32.0, "mean_ships": 3.0}


def anchored(x=900, y=0, **changes):
    row = {"anchorage": "A", "sigma_m": 900.0, "sigma_short_m": 200.0, "bearing_deg": 40.0} | SHIP | changes
    return degrees([(x, y)]).hstack(pl.DataFrame([row]))


def lane(points=((0, -5000), (0, 500)), **law):
    return typed(route(points, **law))


def test_it_agrees_with_ships_placed_at_random():
    """An oblique anchorage that reaches past the end of a lane that widens."""
    image = lane(sigma_m=[100, 300], offset_m=80, uniform_share=0.3)
    random, n = np.random.default_rng(0), 2_000_000
    long, short, turn = random.normal(0, 900, n), random.normal(0, 200, n), np.radians(40)
    x, y = 900 + long * np.sin(turn) + short * np.cos(turn), long * np.cos(turn) - short * np.sin(turn)
    heading = random.uniform(0, 2 * np.pi, n)
    width = 200 * np.abs(np.sin(heading)) + 32 * np.abs(np.cos(heading))
    z = np.where(random.random(n) < 0.3, random.uniform(-3, 3, n), random.normal(size=n))
    passing = 80 + z * np.interp(y, (-5000, 500), (100, 300))
    hit = (np.abs(passing - x) < (25 + width) / 2) & (y > -5000) & (y < 500)
    # The simulation's own error is 0.3 %.
    assert total(anchorage_collisions(image, anchored(), 1)) == pytest.approx(
        10_000 * 3 * hit.mean(), rel=0.01
    )


def test_splitting_a_link_changes_nothing():
    whole, split = (lane(points) for points in ([(0, -9000), (0, 9000)], [(0, -9000), (0, 100), (0, 9000)]))
    expected = total(anchorage_collisions(whole, anchored(), 1))
    assert total(anchorage_collisions(split, anchored(), 1)) == pytest.approx(expected, rel=1e-3)


def test_an_anchorage_of_the_image_counts_like_a_typed_one():
    image = replace(
        lane(),
        anchorages=anchored().with_columns(anchorage_id=1, sigma_long_m="sigma_m", occupancy=0.5),
        anchorage_traffic=anchored().with_columns(anchorage_id=1, size_class=pl.lit("200-250 m")),
        anchorage_swing=pl.DataFrame({"anchorage_id": 1, "heading_deg": [180.0, 270.0], "share": [0.8, 0.2]}),
    )
    states = pl.concat([anchored(heading_deg=0.0, share=0.8), anchored(heading_deg=90.0, share=0.2)])
    found, given = anchorage_collisions(image, None, 1e-4), anchorage_collisions(lane(), states, 1e-4)
    assert has_anchorages(image)
    assert not has_anchorages(lane())
    for state in ("parallel", "orthogonal"):
        assert total(found, situation=state) == pytest.approx(total(given, situation=state))
        assert total(found, situation=state) > 0


def test_it_is_linear_in_both_kinds_of_ship():
    once = total(anchorage_collisions(lane(), anchored(), 1))
    busier = typed(route([(0, -5000), (0, 500)]), [ships(ships_per_year=20_000.0)])
    assert total(anchorage_collisions(busier, anchored(mean_ships=9.0, in_use=0.5), 1)) == pytest.approx(
        3 * once
    )
