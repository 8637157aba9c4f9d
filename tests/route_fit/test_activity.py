"""Ships at anchor, and ships at work in a farm."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from benchmarks.known_sea import AREA, Route, sail, track_set
from pipelines._demo.simulate import Voyage
from route_fit import image_from_tracks

DAYS = 10
LANE = {"lane": Route(((-20, 0), (20, 0)), 300, 3)}


def lying(place_m, start_h, hours, rng, swing_m=150.0):
    """A ship that the tide carries round its anchor, or with no swing one at a quay."""
    seconds = np.arange(0, hours * 3600 + 1, 300.0)
    tide = 2 * np.pi * seconds / 44_700
    xy = (
        place_m
        + swing_m * np.column_stack([np.sin(tide), np.cos(tide)])
        + rng.normal(0, 3, (len(seconds), 2))
    )
    return Voyage("tanker", 180.0, 30.0, start_h * 3600 + seconds, xy)


def test_an_anchorage_has_its_occupancy_and_spread_and_a_quay_is_none():
    rng = np.random.default_rng(0)
    # Two ships at a time for half of each day, on a line to the north-east.
    along_m = np.linspace(-1500, 1500, 2 * DAYS)
    anchored = [
        lying(np.array([5000, 10_000]) + x / np.sqrt(2), 24 * (n // 2), 12, rng)
        for n, x in enumerate(along_m)
    ]
    moored = [lying(np.array([-9000, 10_000]), 24 * day, 12, rng, swing_m=0) for day in range(DAYS)]
    image = image_from_tracks(track_set([*anchored, *moored, *sail(LANE, DAYS, rng)], DAYS), AREA)
    found = image.anchorages.row(by_predicate=pl.col("visits") == 2 * DAYS, named=True)
    assert len(image.anchorages) == 1
    np.testing.assert_allclose(AREA.to_metres(image.anchorages), [(5000, 10_000)], atol=20)
    expected = {
        "occupancy": 0.5,
        "mean_ships": 1.0,
        "bearing_deg": 45,
        "sigma_long_m": np.sqrt(along_m.var() + 150**2 / 2),
        "sigma_short_m": 150 / np.sqrt(2),
        "swing_radius_m": 150,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.05)
    assert image.anchorage_traffic["ship_type", "size_class"].rows() == [("tanker", "150-200 m")]
    assert image.anchorage_swing.is_empty()


@pytest.mark.parametrize(("status", "swing_m", "count"), [(1, 0, 1), (5, 150, 0)])
def test_a_reported_status_decides_and_headings_give_the_swing(status, swing_m, count):
    rng = np.random.default_rng(1)
    ships = [lying(np.array([0, 9000]), 24 * day, 8, rng, swing_m) for day in range(4)]
    tracks = track_set([*ships, *sail(LANE, DAYS, rng)], DAYS)
    points = tracks.points.with_columns(
        status=status, heading_deg=pl.when(pl.col("mmsi") == 1).then(95).otherwise(350)
    )
    image = image_from_tracks(replace(tracks, points=points), AREA)
    assert len(image.anchorages) == count
    np.testing.assert_allclose(
        image.anchorage_swing["heading_deg", "share"], np.array([(0, 0.75), (90, 0.25)])[: 2 * count]
    )


def test_crew_boats_in_a_farm_are_service_traffic_and_ships_that_pass_through_are_not():
    rng = np.random.default_rng(2)
    turbines = AREA.to_degrees(
        np.array([(x, y) for x in range(-3000, 3001, 1000) for y in range(-3000, 3001, 1000)], float)
    )
    # Out at 20 kn, an hour at a turbine, and home.
    seconds = np.arange(0, 7201, 60.0)
    north_m = np.interp(seconds, [0, 1800, 5400, 7200], [-20_500, -2000, -2000, -20_500])
    boats = [
        Voyage("unknown", None, None, day * 86400 + seconds, np.column_stack([0 * seconds, north_m]))
        for day in range(DAYS)
    ]
    tracks = track_set([*sail(LANE, DAYS, rng), *boats], DAYS)
    image = image_from_tracks(tracks, AREA, structures=turbines)
    service = image.density.filter("service")
    assert set(service["ship_type"]) == {"service"}
    hours = dict(service.group_by("underway").agg(pl.sum("mean_ships") * 24).rows())
    # The way out and the way home count too.
    assert hours == pytest.approx({False: 1, True: 1}, rel=0.001)
    through = image.link_traffic.filter(pl.col("ship_type") != "service")
    assert through["ships_per_year"].sum() == pytest.approx(3 * 365.25, rel=0.02)
    assert not image_from_tracks(tracks, AREA).density["service"].any()
