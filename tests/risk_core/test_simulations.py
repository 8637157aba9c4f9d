"""Each drifting and ramming model against the simulator. Every number here is typed from the publications."""

import numpy as np
import pytest
from scipy.stats import lognorm

from risk_core import Current, GlParameters, assess
from tests.builders import KNOT_MS, total
from tests.risk_core import simulator as sea

RUNS = 2**18
ANCHOR_HOLDS = np.array([0.99, 0.93, 0.79, 0.37])
# Where they start, their number, length, beam, draught and speed, and the situation in the results.
FLEETS = {
    "on_route": (sea.on_lane, sea.SHIPS_ON_LANE, 150.0, 25.0, 150 / 17, 12.0),
    "area": (sea.in_cell, sea.SHIPS_IN_CELL, 40.0, 10.0, 40 / 7, 6.0),
}


def drift(method, situation, charted):
    """Allisions and groundings a year, and the mean speed of the allisions."""
    starts, ships, length_m, _, draught_m, _ = FLEETS[situation]
    u = sea.uniforms(RUNS, 5)
    (x, y), (towards, wind_class, wind_kn, weight) = starts(u[0], u[1]), sea.winds(u[2], u[3])
    track = x, y, np.sin(towards), np.cos(towards)
    structure_m = sea.first_structure(*track, length_m / 2)
    ground_m = sea.first_ground(*track, draught_m) if charted else np.inf
    distance_m = np.minimum(np.minimum(structure_m, ground_m), 1e6)

    per_hour, holds = 2.5e-4, ANCHOR_HOLDS[wind_class]
    if method == "marcs":
        speed_kn = np.array([0.9, 1.8, 2.7, 3.6])[wind_class]
    elif method == "iwrap":
        speed_kn, per_hour, holds = 1.0, 1.03 / 8766, 0.7
    else:
        edges_kn = np.array([0, 1, 4, 7, 11, 17, 22, 28, 34, 41, 48, 56, 64])
        force_kn = ((edges_kn[1:] + edges_kn[:-1]) / 2)[np.digitize(wind_kn, edges_kn) - 1]
        speed_kn = sea.balanced_speed_ms(force_kn * KNOT_MS, 1.5 * np.where(u[4] < 0.5, 0.6, 1.6)) / KNOT_MS
        wind_class = np.digitize(force_kn, (20, 30, 45))
        holds = ANCHOR_HOLDS[wind_class]
    hours = distance_m / (speed_kn * 1852)
    lost = {
        "marcs": lambda: np.where(hours < 0.25, 1, 1 / (1.5 * (hours - 0.25) + 1)),
        "samson": lambda: np.exp(-hours / 2.885),
        "iwrap": lambda: lognorm.sf(hours, np.sqrt(np.log(2)), scale=2**-0.5),
    }[method]()
    if charted:
        over_bank_m = sea.over_bank_m(*track, distance_m)
        holds = holds * (over_bank_m > (0 if method == "iwrap" else 926))
        if method == "iwrap" and draught_m < 7:  # A shoal that it floats over will do too.
            holds = np.maximum(holds, 0.7 * (sea.through(sea.SHOAL, *track)[0] < distance_m))
        end = x + track[2] * distance_m, y + track[3] * distance_m
        needed_h = 0.5 + sea.tug_hours(*end, np.array([14, 11, 8, 5])[wind_class])
        lost = lost * (1 - 0.8 * (hours > needed_h + np.array([1.5, 1.5, 4.5, 4.5])[wind_class]))
    per_year = (
        ships
        * 8766
        * per_hour
        * weight
        * lost
        * (1 - holds)
        * (distance_m > 0)
        * (distance_m < 92_600)
        / RUNS
    )
    hits = per_year * (structure_m < ground_m)
    return hits.sum(), (per_year - hits).sum(), (hits * speed_kn).sum() / hits.sum()


@pytest.mark.parametrize("charted", [False, True], ids=["open sea", "ground and a tug"])
@pytest.mark.parametrize("method", ["marcs", "samson", "iwrap"])
def test_straight_drift(method, charted):
    found = assess(method, *sea.scene(charted), accidents=["drifting_allision", "drift_grounding"])
    for situation in FLEETS:
        allisions, groundings, speed_kn = drift(method, situation, charted)
        rows, impacts = (
            found.frequencies.filter(situation=situation),
            found.impacts.filter(situation=situation),
        )
        assert total(rows, accident="drifting_allision") == pytest.approx(allisions, rel=0.03)
        assert impacts["speed_kn"].dot(impacts["per_year"]) / total(impacts) == pytest.approx(
            speed_kn, rel=0.03
        )
        if charted and method != "samson":
            assert total(rows, accident="drift_grounding") == pytest.approx(groundings, rel=0.03)


@pytest.mark.parametrize("charted", [False, True], ids=["open sea", "ground"])
def test_ramming(charted):
    found = assess("samson", *sea.scene(charted), accidents="powered_allision").frequencies
    for situation, (starts, ships, length_m, beam_m, draught_m, speed_kn) in FLEETS.items():
        u = sea.uniforms(RUNS * 2, 3)
        errs = 10.0 * (np.digitize(u[2], np.cumsum([0.05, 0.1, 0.2, 0.3, 0.2, 0.1])) - 3)
        course = np.radians(90 + errs + 1e-9 if situation == "on_route" else 360 * u[2])
        track = *starts(u[0], u[1]), np.sin(course), np.cos(course)
        distance_m = sea.first_structure(*track, 0.6 * beam_m)
        afloat = distance_m < (sea.first_ground(*track, draught_m) if charted else np.inf)
        expected = 0.65e-4 * ships * speed_kn * 8766 * np.mean(afloat * np.exp(-0.1 * distance_m / length_m))
        assert total(found, situation=situation) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("charted", [False, True], ids=["open sea", "ground and a tug"])
def test_the_monte_carlo_drift_of_gl(charted):
    """In steps of ten minutes through a tide of 0.8 kn, for six hours."""
    runs, step_s, tide = (
        2**18 if charted else 2**16,  # With a tug, few drifts carry the total.
        600,
        0.8 * KNOT_MS * np.array([[np.sin(np.radians(70))], [np.cos(np.radians(70))]]),
    )
    u = sea.uniforms(runs, 5)
    xy, (towards, wind_class, wind_kn, weight) = np.array(sea.on_lane(u[0], u[1])), sea.winds(u[2], u[3])
    wind = wind_kn * KNOT_MS * np.array([np.sin(towards), np.cos(towards)])
    driven = (
        0.015
        * wind_kn
        * KNOT_MS
        * np.array([np.sin(towards + np.radians(11)), np.cos(towards + np.radians(11))])
    )
    # The balance is linear in the wind over the water, so one solution serves all.
    leeway = sea.balanced_speed_ms(np.array(10.0), 1.5) / 10
    start = xy.copy()
    hit_h, over_bank_m, adrift = np.full(runs, np.inf), np.zeros(runs), np.arange(runs)
    for step in range(36):
        water = driven[:, adrift] + tide * np.cos(
            2 * np.pi * (u[4, adrift] + (step + 0.5) * step_s / (12.42 * 3600))
        )
        leg = (water + leeway * (wind[:, adrift] - water)) * step_s
        leg_m = np.hypot(*leg)
        track = *xy[:, adrift], *leg / leg_m
        near, structure_m = np.abs(track[1] - 1000) < 1400 + leg_m, np.full(len(adrift), np.inf)
        structure_m[near] = sea.first_structure(*(each[near] for each in track), 75)
        ground_m = sea.first_ground(*track, sea.DRAUGHT_M) if charted else np.inf
        sailed_m = np.minimum(np.minimum(structure_m, ground_m), leg_m)
        hit_h[adrift] = np.where(structure_m == sailed_m, (step + sailed_m / leg_m) / 6, np.inf)
        over_bank_m[adrift] += sea.over_bank_m(*track, sailed_m)
        xy[:, adrift] += leg / leg_m * sailed_m
        adrift = adrift[sailed_m == leg_m]

    lost = np.where(hit_h < 0.25, 1, 1 / (1.5 * (hit_h - 0.25) + 1))
    lost *= 1 - ANCHOR_HOLDS[wind_class] * (over_bank_m > 0 if charted else 1)
    if charted:
        # Equations, with the ship at 25° to the tow.
        under_m2 = (150 * np.sin(np.radians(25)) + 25 * np.cos(np.radians(25))) * sea.DRAUGHT_M
        amplitude_m = np.interp(wind_kn, sea.WIND_EDGES_KN, (0, 1.6, 3.2, 5.6, 7.2)) / 2
        pull_n = 0.855 * 1.3 / 2 * (wind_kn * KNOT_MS) ** 2 * 1.5 * under_m2
        pull_n += 0.5 * 512 * 9.81 * np.cbrt(0.72 * 150 * 25 * sea.DRAUGHT_M) * amplitude_m**2
        pull_n += 0.6 * 512 * (np.hypot(*driven) + 0.8 * KNOT_MS * 2 / np.pi) ** 2 * under_m2
        # The tug aims again and again at where the ship will be when it gets there.
        velocity, passage_h = (xy - start) / np.maximum(hit_h, 1e-6), np.zeros(runs)
        for _ in range(20):
            passage_h = sea.tug_hours(*(start + velocity * (0.5 + passage_h)), 0.75 * 14)
        connected_h = 0.5 + passage_h + np.where(wind_kn < 34, 1, 3.5)
        stopped = np.clip((hit_h - connected_h) / np.where(wind_kn < 34, 0.5, 1), 0, 1)
        lost *= 1 - 0.98 * 0.8 * stopped * (pull_n < 0.6 * 130 * 9810)
    expected = sea.SHIPS_ON_LANE * 8766 * 2.5e-4 * np.mean(weight * lost)

    scene = sea.scene(charted, current=Current(tide_kn=0.8, tide_towards_deg=70))
    found = assess("gl", *scene, GlParameters(drift_hours=6, farm_reach_m=0), accidents="drifting_allision")
    # The model's own standard error is 1 %, and the simulator's about 2 %.
    assert total(found.frequencies, situation="on_route") == pytest.approx(expected, rel=0.06)
