"""IWRAP's collision candidates, against Pedersen's equations worked out separately."""

import numpy as np
import polars as pl
import pytest

from risk_core import IwrapParameters, assess
from tests.builders import KNOT_MS, YEAR_S, route, ships, total, typed, with_grid

SITUATIONS = ("head_on", "overtaking", "crossing", "merging", "bend", "area")
T = {"length_m": 218.0, "beam_m": 34.7134, "speed_kn": 14.6}
SMALL = {"length_m": 100.0, "beam_m": 16.0, "speed_kn": 10.0}
LEG, CROSSING_AT_90 = [(-5000, 0), (5000, 0)], 213.24


def candidates(image, **given):
    certain = {f"{situation}_causation": 1 for situation in SITUATIONS}
    parameters = IwrapParameters(**{"speed_sd_share": 0, **certain, **given})
    frequencies = assess("iwrap", image, parameters=parameters, accidents="collision").frequencies
    return {name: per_year for name in SITUATIONS if (per_year := total(frequencies, situation=name)) > 1e-6}


def lane(points=LEG, name="A", sigma_m=150.0, offset_m=100.0, uniform_share=0.0):
    return route(points, name, sigma_m, offset_m, uniform_share)


def printed(value):
    """To one in the last digit, since the beam is rounded too."""
    return pytest.approx(value, abs=0.01)


def test_head_on():
    image = typed(lane(), [ships(**T), ships(direction="reverse", **T)])
    assert candidates(image) == {"head_on": printed(706.03)}


def test_overtaking():
    image = typed(lane(), [ships(**T), ships(ship_type="tanker", **T | {"speed_kn": 10.0})])
    assert candidates(image) == {"overtaking": printed(252.27)}


@pytest.mark.parametrize("at_a_waypoint", [False, True])
@pytest.mark.parametrize(("angle_deg", "other", "expected"), [(90, T, CROSSING_AT_90), (30, SMALL, 174.54)])
def test_crossing(angle_deg, other, expected, at_a_waypoint):
    end, middle = (
        5000 * np.array([np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))]),
        [(0, 0)] * at_a_waypoint,
    )
    image = typed(
        [lane([LEG[0], *middle, LEG[1]]), lane([-end, *middle, end], "B")], [ships(**T), ships("B", **other)]
    )
    assert candidates(image) == {"crossing": printed(expected)}


def test_merging_is_crossing_at_the_angle_of_approach():
    image = typed(
        [lane([LEG[0], (0, 0), LEG[1]]), lane([(0, -5000), (0, 0), LEG[1]], "B")],
        [ships(**T), ships("B", **T)],
    )
    assert candidates(image) == {"merging": printed(CROSSING_AT_90)}


@pytest.mark.parametrize(
    ("side_road", "crosses"), [((0, 5000), True), ((0, -5000), False)], ids=["port", "starboard"]
)
def test_a_turn_to_port_crosses_the_oncoming_stream(side_road, crosses):
    image = typed(
        [lane([LEG[1], (0, 0), LEG[0]]), lane([LEG[0], (0, 0), side_road], "B")],
        [ships(**T), ships("B", **T)],
    )
    assert candidates(image).get("crossing", 0) == printed(crosses * CROSSING_AT_90)


def test_a_bend_is_a_crossing_for_the_hundredth_that_fails_to_turn():
    image = typed(lane([LEG[0], (0, 0), (0, 5000)]), [ships(**T), ships(direction="reverse", **T)])
    assert candidates(image) == {
        "head_on": printed(706.03),
        "bend": pytest.approx(CROSSING_AT_90 / 100, rel=1e-4),
    }


def test_overtaking_within_a_class_against_drawn_speeds():
    slowness = np.random.default_rng(1).normal(1, 0.1, (2, 400_000)) / 14.6
    # Each pair once, and in proportion to the case of 14.6 against 10 kn.
    expected = 252.27 / 2 * np.abs(np.diff(slowness, axis=0)).mean() / (1 / 10 - 1 / 14.6)
    assert candidates(typed(lane(), [ships(**T)]), speed_sd_share=0.1) == {
        "overtaking": pytest.approx(expected, rel=0.005)
    }


def test_head_on_in_a_narrow_mixed_lane_against_drawn_offsets():
    random, count = np.random.default_rng(1), (2, 1_000_000)
    offsets_m = 20 + 15 * np.where(
        random.random(count) < 0.5, random.uniform(-3, 3, count), random.normal(size=count)
    )
    expected = (
        10_000 * 1e8 * 2 / (14.6 * KNOT_MS * YEAR_S) * np.mean(np.abs(offsets_m.sum(axis=0)) < T["beam_m"])
    )
    image = typed(
        lane(sigma_m=15.0, offset_m=20.0, uniform_share=0.5), [ships(**T), ships(direction="reverse", **T)]
    )
    assert candidates(image) == {"head_on": pytest.approx(expected, rel=0.005)}


def test_area_traffic_is_crossing_at_every_angle():
    angle, v1, v2 = (np.arange(5000) + 0.5) * np.pi / 5000, 14.6 * KNOT_MS, 6 * KNOT_MS
    relative, sine = np.sqrt(v1**2 + v2**2 - 2 * v1 * v2 * np.cos(angle)), np.sin(angle)
    diameter_m = (218 * v2 + 40 * v1) * sine / relative + T["beam_m"] * np.sqrt(
        1 - (v2 * sine / relative) ** 2
    )
    diameter_m += 10 * np.sqrt(1 - (v1 * sine / relative) ** 2)
    expected = 10_000 * 4000 / v1 * 0.5 / 4000**2 * np.mean(diameter_m * relative)
    image = with_grid(typed(lane(), [ships(**T)]), [(0, 0)])
    frequencies = assess("iwrap", image, accidents="collision").frequencies.filter(
        pl.col("situation") == "area"
    )
    assert 2 * total(frequencies, ship_type="cargo") == pytest.approx(1.3e-4 * expected, rel=0.01)


def test_the_default_causation_and_its_reduction_for_each_passenger_ship():
    for types, divisor in (
        (("cargo", "cargo"), 1),
        (("cargo", "passenger"), 20**0.5),
        (("passenger",) * 2, 20),
    ):
        image = typed(
            lane(), [ships(ship_type=types[0], **T), ships(direction="reverse", ship_type=types[1], **T)]
        )
        frequencies = assess("iwrap", image, accidents="collision").frequencies
        assert total(frequencies, situation="head_on") == pytest.approx(706.03 * 0.5e-4 / divisor, rel=1e-5)


def test_the_two_directions_of_a_bend_need_not_share_a_waypoint():
    there, back = [LEG[0], (0, 0), (0, 5000)], [(-300, 5000), (-300, 300), (-5000, 300)]
    image = typed([lane(there), lane(back, "B")], [ships(**T), ships("B", **T)])
    assert candidates(image)["bend"] == pytest.approx(CROSSING_AT_90 / 100, rel=1e-4)
