"""IWRAP's collision candidates, against Pedersen's equations worked out separately."""

import numpy as np
import polars as pl
import pytest
from scipy.special import ndtr

from risk_core import IwrapParameters, assess
from tests.builders import KNOT_MS, YEAR_S, route, ships, total, turbines, typed, with_grid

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
    """To the last digit. Head-on has one more, since the beam is rounded too."""
    return pytest.approx(value, abs=0.01 if value == 706.03 else 0.005)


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


@pytest.mark.parametrize(("given", "share"), [({}, 1), ({"bend_share": 0.01}, 0.01)])
def test_a_bend_is_a_crossing_of_all_ships_of_the_two_directions(given, share):
    image = typed(lane([LEG[0], (0, 0), (0, 5000)]), [ships(**T), ships(direction="reverse", **T)])
    assert candidates(image, **given) == {
        "head_on": printed(706.03),
        "bend": pytest.approx(CROSSING_AT_90 * share, rel=2e-5),
    }


def crossing_of_equal_ships(angle_deg):
    """N = Q² (2 L sin θ + 2 B (1 - cos θ)) / (V sin θ Y)."""
    angle = np.radians(angle_deg)
    return 1e8 * 2 * (T["length_m"] + T["beam_m"] * np.tan(angle / 2)) / (14.6 * KNOT_MS * YEAR_S)


def towards(bearing_deg):
    return 5000 * np.array([np.sin(np.radians(bearing_deg)), np.cos(np.radians(bearing_deg))])


@pytest.mark.parametrize(("turn_deg", "counts"), [(7, False), (9.5, False), (10.5, True), (40, True)])
def test_a_bend_counts_from_ten_degrees(turn_deg, counts):
    image = typed(
        lane([LEG[0], (0, 0), towards(90 + turn_deg)]), [ships(**T), ships(direction="reverse", **T)]
    )
    assert candidates(image).get("bend", 0) == pytest.approx(counts * crossing_of_equal_ships(180 - turn_deg))


def test_a_two_way_y_junction_has_three_bends_three_mergings_and_three_crossings():
    """Of its 12 pairs of routes that come from different legs, 6 share a leg in opposite directions.

    IWRAP is reported to count such a pair where the starboard lanes cross: that is each pair of port turns.
    """
    routes = [lane([towards(a), (0, 0), towards(a + 120)], str(a)) for a in (0, 120, 240)]
    fleets = [ships(str(a), way, **T) for a in (0, 120, 240) for way in ("forward", "reverse")]
    found = candidates(typed(routes, fleets))
    for situation in ("bend", "merging", "crossing"):
        assert found[situation] == pytest.approx(3 * crossing_of_equal_ships(120))


def test_a_fast_ferry_has_the_ordinary_blackout_rate():
    fleet = [ships(ship_type=name, **T) for name in ("cargo", "high_speed", "passenger")]
    rows = assess(
        "iwrap", typed(lane(), fleet), turbines([(0, 900)]), accidents="drifting_allision"
    ).frequencies
    ratios = [
        total(rows, ship_type=name) / total(rows, ship_type="cargo") for name in ("high_speed", "passenger")
    ]
    assert ratios == pytest.approx([1, 0.1 / 1.03])


def test_overtaking_within_a_class_against_the_mean_difference_of_two_normal_values():
    # Each pair once, and in proportion to the case of 14.6 against 10 kn. E|x - y| = 2 sd / √π.
    expected = 252.27 / 2 * (2 * 0.1 / 14.6 / np.sqrt(np.pi)) / (1 / 10 - 1 / 14.6)
    assert candidates(typed(lane(), [ships(**T)]), speed_sd_share=0.1) == {
        "overtaking": pytest.approx(expected, rel=2e-5)
    }


def test_head_on_in_a_narrow_mixed_lane_against_a_numerical_integral():
    def below(offset_m):
        z = (offset_m - 20) / 15
        return 0.5 * ndtr(z) + 0.5 * np.clip((z + 3) / 6, 0, 1)

    edges_m = np.linspace(-120, 160, 20_001)
    other_m = -(edges_m[:-1] + edges_m[1:]) / 2
    close = np.diff(below(edges_m)) @ (below(other_m + T["beam_m"]) - below(other_m - T["beam_m"]))
    image = typed(
        lane(sigma_m=15.0, offset_m=20.0, uniform_share=0.5), [ships(**T), ships(direction="reverse", **T)]
    )
    expected = 10_000 * 1e8 * 2 / (14.6 * KNOT_MS * YEAR_S) * close
    assert candidates(image) == {"head_on": pytest.approx(expected, rel=1e-6)}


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
    assert 2 * total(frequencies, ship_type="cargo") == pytest.approx(1.3e-4 * expected, rel=1e-3)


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
    assert candidates(image)["bend"] == pytest.approx(CROSSING_AT_90, rel=2e-5)
