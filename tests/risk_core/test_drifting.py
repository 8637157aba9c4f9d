"""Drifting against a simulation that shares no code with the model: every number is typed from DNV 2006."""

import numpy as np
import pytest

from data_contracts import InputError
from risk_core import MarcsParameters, WindRose, marcs
from tests.builders import KNOT_MS, route, ships, total, turbines, typed, with_grid

DIRECTIONS = np.array([0.111, 0.054, 0.081, 0.102, 0.173, 0.173, 0.154, 0.154])
WIND_CLASSES = np.array([0.815, 0.139, 0.040, 0.006])
DRIFT_MS = np.array([0.9, 1.8, 2.7, 3.6]) * KNOT_MS
ANCHOR_FAILS = 1 - np.array([0.99, 0.93, 0.79, 0.37])
BATCH = 500_000
# The standard error of a simulation with this many hits is 0.6 %.
HITS = 30_000
LANE = [(-10_000, 0), (10_000, 0)]
# Close enough together to shield each other much.
FARM = [(x, y) for x in (-400, 0, 400) for y in (1500, 1800, 2100)]
BREAKDOWNS_ON_LANE = 10_000 * 20_000 / (12 * 1852) * 2.5e-4


def simulate(draw_places, length_m, points):
    """The share of disabled ships that hit each turbine first. Only ships whose anchor drags are drawn."""
    rng, dragging = np.random.default_rng(1), WIND_CLASSES * ANCHOR_FAILS
    counts = np.zeros(len(points) + 1)  # The last is for ships that hit nothing.
    while counts[:-1].sum() < HITS:
        x, y = draw_places(rng)
        speed_ms = rng.choice(DRIFT_MS, BATCH, p=dragging / dragging.sum())
        sector = rng.choice(8, BATCH, p=DIRECTIONS / DIRECTIONS.sum())
        wind_from = np.radians(45 * sector + rng.uniform(-22.5, 22.5, BATCH))
        east, north = -np.sin(wind_from), -np.cos(wind_from)
        repair_h = 0.25 + (1 / rng.random(BATCH) - 1) / 1.5
        reach_m, first = speed_ms * 3600 * repair_h, np.full(BATCH, len(points))
        for index, (turbine_x, turbine_y) in enumerate(points):
            ahead_m = (turbine_x - x) * east + (turbine_y - y) * north
            aside_m = (turbine_x - x) * north - (turbine_y - y) * east
            hits = (ahead_m > 0) & (ahead_m < reach_m) & (np.abs(aside_m) < (length_m + 10) / 2)
            reach_m[hits], first[hits] = ahead_m[hits], index
        counts += np.bincount(first, minlength=len(counts))
    return counts[:-1] / counts.sum() * dragging.sum()


def on_lane(rng):
    x = rng.uniform(-10_000, 10_000, BATCH)
    z = np.where(rng.random(BATCH) < 0.02, rng.uniform(-3, 3, BATCH), rng.normal(size=BATCH))
    return x, -(200 + z * np.interp(x, (-10_000, 10_000), (300, 700)))


def in_two_cells(rng):
    return rng.uniform(-4000, 4000, BATCH), rng.uniform(0, 4000, BATCH)


def drifting(image, points, **options):
    return marcs(image, turbines(points), **options).filter(accident="drifting_allision")


def by_turbine(frequencies, points):
    return np.array([total(frequencies, structure_id=f"T{index}") for index in range(len(points))])


@pytest.mark.parametrize(
    "points",
    [[(0, 1852)], [(3000, -200)], [(12_000, 300)], FARM],
    ids=["beside", "in the lane", "past its end", "farm"],
)
def test_a_lane_matches_the_simulation(points):
    expected = BREAKDOWNS_ON_LANE * simulate(on_lane, 150, points)
    # The other classes put this one between two of the lengths that the model computes.
    fleets = [ships(), ships(ship_type="tanker", length_m=330.0), ships(ship_type="fishing", length_m=15.0)]
    frequencies = drifting(typed(route(LANE, sigma_m=[300, 700], offset_m=200), fleets), points)
    computed = by_turbine(frequencies.filter(ship_type="cargo"), points)
    assert computed.sum() == pytest.approx(expected.sum(), rel=0.03)
    # A single turbine has a ninth of the hits or fewer, so its simulated figure is rougher.
    np.testing.assert_allclose(computed, expected, rtol=0.08)


def test_grid_traffic_matches_the_simulation():
    expected = 2 * 0.5 * 8766 * 2.5e-4 * simulate(in_two_cells, 40, FARM).sum()
    frequencies = drifting(with_grid(typed(route(LANE)), [(-2000, 2000), (2000, 2000)]), FARM)
    assert total(frequencies, situation="area") == pytest.approx(expected, rel=0.03)


def test_wind_from_the_south_drives_ships_north():
    share = np.zeros((8, 4))
    share[4, 0] = 1
    southerly = WindRose(np.arange(0.0, 360, 45), np.array([0, 20, 30, 45, np.inf]), share)
    points = [(0, 4000), (0, -4000)]
    north, south = by_turbine(drifting(typed(route(LANE)), points, wind=southerly), points)
    assert north > 0
    assert south == 0


def test_ferries_break_down_less_often():
    frequencies = drifting(typed(route(LANE), [ships(), ships(ship_type="passenger")]), FARM)
    ratio = total(frequencies, ship_type="passenger") / total(frequencies, ship_type="cargo")
    assert ratio == pytest.approx(1.34e-5 / 2.5e-4)


def test_anchoring_can_be_switched_off():
    calm_only = WindRose(np.array([0.0]), np.array([0, 20, 30, 45, np.inf]), np.array([[1.0, 0, 0, 0]]))
    results = [
        total(drifting(typed(route(LANE)), FARM, wind=calm_only, parameters=parameters))
        for parameters in (MarcsParameters(), MarcsParameters(anchor_holds=(0, 0, 0, 0)))
    ]
    assert results[1] == pytest.approx(100 * results[0])


def test_weibull_sectors_fall_into_the_wind_classes():
    rose = WindRose.from_weibull([180, 360], [3, 1], [10, 10], [2, 2])
    shares = rose.drift_shares(np.arange(0.5, 360), np.array([0, 20, np.inf]))
    assert shares[:, 1].sum() == pytest.approx(np.exp(-((20 * KNOT_MS / 10) ** 2)))
    assert shares[90:270].sum() == pytest.approx(0.25)


def test_a_rose_with_a_missing_sector_is_refused():
    with pytest.raises(InputError, match="equal steps"):
        WindRose.from_weibull([0, 90, 180], [1, 1, 1], [10, 10, 10], [2, 2, 2])
