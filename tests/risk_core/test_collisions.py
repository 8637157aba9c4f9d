"""Closed forms of DNV 2006's F = P d1 d2 U A Δ."""

import numpy as np
import polars as pl
import pytest

from risk_core import Environment, MarcsParameters, assess, marcs
from risk_core._equations.collisions import mean_relative_speed, relative_speed
from tests.builders import KNOT_MS, YEAR_S, route, ships, total, typed, with_grid
from tests.risk_core.scenes import box, shape

P_TIMES_DELTA_M = (0.95 * 8.48e-5 + 0.05 * 5.8e-4) * 926
V = 12 * KNOT_MS
PER_METRE = 10_000 / YEAR_S / V  # Ships on each metre of a lane.
ONE_SPEED = MarcsParameters(speed_spread=0)
LENGTH_M, SIGMA_M = 50_000, 800
LANE = [(-20_000, -15_000), (20_000, 15_000)]


def lane(points=LANE, name="A", offset_m=0.0):
    return route(points, name, SIGMA_M, offset_m, uniform_share=0)


def test_head_on():
    image = typed(lane(offset_m=500), [ships(), ships(direction="reverse")])
    overlap = np.exp(-(1000**2) / (4 * SIGMA_M**2)) / (2 * np.sqrt(np.pi) * SIGMA_M)
    expected = P_TIMES_DELTA_M * PER_METRE**2 * 2 * V * LENGTH_M * overlap * YEAR_S
    frequencies = marcs(image, parameters=ONE_SPEED)
    assert total(frequencies, situation="head_on") == pytest.approx(expected, rel=1e-4)
    assert total(frequencies, link_id=1) == pytest.approx(total(frequencies) / 2)


@pytest.mark.parametrize("angle_deg", [30, 90, 150])
def test_crossing(angle_deg):
    angle = np.radians(angle_deg)
    end = 20_000 * np.array([np.cos(angle), np.sin(angle)])
    image = typed([lane([(-20_000, 0), (20_000, 0)]), lane([-end, end], "B")])
    expected = P_TIMES_DELTA_M * PER_METRE**2 * 2 * V * np.sin(angle / 2) / np.sin(angle) * YEAR_S
    assert total(marcs(image, parameters=ONE_SPEED), situation="crossing") == pytest.approx(
        expected, rel=1e-4
    )


def test_overtaking_within_a_class_counts_each_pair_once():
    # A fifth of the ships are 20 % fast and a fifth 20 % slow.
    mean_difference = 2 * (2 * 0.2 * 0.6 * 0.2 + 0.2 * 0.2 * 0.4) * V
    overlap = 1 / (2 * np.sqrt(np.pi) * SIGMA_M)
    expected = P_TIMES_DELTA_M * PER_METRE**2 / 2 * mean_difference * LENGTH_M * overlap * YEAR_S
    assert total(marcs(typed(lane())), situation="overtaking") == pytest.approx(expected, rel=1e-4)


def test_grid_traffic_meets_itself_and_the_lane_through_it():
    image = with_grid(typed(route([(-9000, 2000), (9000, 2000)], sigma_m=200)), [(2000, 2000)], speed_kn=12.0)
    density, relative = 0.5 / 4000**2, 4 / np.pi * V
    with_lane = P_TIMES_DELTA_M * PER_METRE * 4000 * density * relative * YEAR_S
    with_itself = P_TIMES_DELTA_M * 0.5 * density / 2 * relative * YEAR_S
    frequencies = marcs(image).filter(situation="area")
    assert total(frequencies, ship_type="cargo") == pytest.approx(with_lane / 2, rel=0.01)
    assert total(frequencies, ship_type="fishing") - total(frequencies, ship_type="cargo") == pytest.approx(
        with_itself
    )


def test_the_mean_relative_speed_is_the_mean_over_all_angles():
    angles = np.linspace(0, np.pi, 10_000, endpoint=False) + np.pi / 20_000
    assert mean_relative_speed(np.array(12.0), np.array(5.0)) == pytest.approx(
        relative_speed(12, 5, angles).mean()
    )


def collisions(image, environment=None, **parameters):
    return assess("marcs", image, None, environment, MarcsParameters(**parameters), accidents="collision")


def test_a_pilot_and_a_vts_act_only_in_their_areas():
    image, half = typed(lane([(-20_000, 0), (20_000, 0)])), shape(box(0, -9000, 30_000, 9000))
    piloted = (0.95 * 6.83e-5 + 0.05 * 4.64e-4) / (0.95 * 8.48e-5 + 0.05 * 5.8e-4)
    usual = collisions(image).totals["collision"]
    for zones, factor in (
        ({"vts": half}, 0.45),
        ({"pilotage": half}, piloted),
        ({"vts": half, "pilotage": half}, 0.45 * piloted),
    ):
        found = collisions(image, Environment(**zones))
        assert found.totals["collision"] == pytest.approx(usual * (1 + factor) / 2, rel=0.005)
        # Encounters are placed in steps of 250 m.
        assert total(found.map.filter(pl.col("lon") < 3.8)) == pytest.approx(usual / 2, rel=250 / 20_000)


def test_a_pilot_helps_however_low_the_chances_without_one_are_set():
    image, low = typed(lane()), {"collision_good_visibility": 2e-5, "collision_poor_visibility": 1.4e-4}
    piloted = collisions(image, Environment(pilotage=shape(box(-40_000, -40_000, 40_000, 40_000))), **low)
    assert piloted.totals["collision"] == pytest.approx(0.8 * collisions(image, **low).totals["collision"])


def test_poor_visibility_and_rogue_ships_raise_the_chance_of_each_encounter():
    image = typed(lane())
    clear, foggy, rogue = (
        collisions(image, **given).totals["collision"]
        for given in (
            {"poor_visibility": 0},
            {"poor_visibility": 1},
            {"poor_visibility": 0, "rogue_share": 0.1},
        )
    )
    assert (foggy / clear, rogue / clear) == pytest.approx((5.8e-4 / 8.48e-5, 0.81 + 0.19 * 10))


def test_a_narrow_two_way_line_is_pointed_out():
    narrow, wide = (
        collisions(typed(route(LANE, sigma_m=sigma_m), [ships(direction="both")])) for sigma_m in (50, 800)
    )
    assert "level is too high" in narrow.notes[0].text
    assert not wide.notes
