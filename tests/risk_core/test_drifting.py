"""What acts on a drift: wind, anchors and tugs."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import risk_core
from data_contracts import InputError
from risk_core import Current, Environment, GlParameters, MarcsParameters, WindRose, assess, marcs
from tests.builders import KNOT_MS, route, ships, total, turbines, typed
from tests.risk_core.scenes import box, depths, shape, tug

LANE = [(-10_000, 0), (10_000, 0)]
FARM = [(x, y) for x in (-400, 0, 400) for y in (1500, 1800, 2100)]
ROUGH = {"gl": GlParameters(max_runs=50_000)}
METHODS = ["marcs", "samson", "gl", "iwrap"]


def drifting(image, points, **options):
    return marcs(image, turbines(points), **options).filter(accident="drifting_allision")


def by_turbine(frequencies, points):
    return np.array([total(frequencies, structure_id=f"T{index}") for index in range(len(points))])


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


@cache
def narrow_lane(length_m=150.0):
    return typed(route(LANE, sigma_m=100), [ships(length_m=length_m)])


def adrift(method, points=((0, 9000),), length_m=150.0, **surroundings):
    image, environment = narrow_lane(length_m), Environment(**surroundings)
    found = assess(
        method, image, turbines(points), environment, ROUGH.get(method), accidents="drifting_allision"
    )
    return found.totals["drifting_allision"]


def steady(from_deg, speed_kn):
    """Wind from within five degrees of one direction, at one speed."""
    share = np.zeros((36, 1))
    share[from_deg // 10] = 1
    return WindRose(np.arange(0.0, 360, 10), np.array([speed_kn - 0.01, speed_kn + 0.01]), share)


@cache
def unaided(method):
    """In a light southerly wind, with no tug and no chart."""
    return adrift(method, wind=steady(180, 12))


@pytest.mark.parametrize("method", METHODS)
def test_a_tug_that_is_always_in_time_saves_as_often_as_it_is_ready(method):
    wind, noticed = steady(180, 12), 0.98 if method == "gl" else 1
    saved = 1 - adrift(method, wind=wind, tugs=(tug((0, 9000), availability=0.5),)) / unaided(method)
    assert saved == pytest.approx(0.5 * noticed, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "useless",
    [
        tug((0, 9000), bollard_pull_t=1.0),
        tug((0, 9000), escorts=("tanker",)),
        tug((0, 30_000), range_nm=10.0),
        tug((0, 50_000), speed_kn=0.1),
    ],
    ids=["weak", "escorts others", "out of range", "slow"],
)
def test_a_tug_that_cannot_help_changes_nothing(method, useless):
    wind = steady(180, 12)
    assert adrift(method, wind=wind, tugs=(useless,)) == pytest.approx(unaided(method), rel=1e-9)


def test_an_escort_needs_no_time_to_come():
    far, wind = {"place": (0, -50_000), "speed_kn": 1.0, "availability": 1.0}, steady(180, 12)
    assert adrift("marcs", wind=wind, tugs=(tug(**far, escorts=("cargo",)),)) == 0
    assert adrift("marcs", wind=wind, tugs=(tug(**far),)) > 0


def test_in_a_gale_a_tug_holds_only_ships_up_to_its_class():
    """RAMA 2006, Table II.5: class 2 holds 62,000 DWT. These ships have about 18,000 and 140,000."""
    near = {
        "wind": steady(180, 35),
        "points": [(0, 30_000)],
        "tugs": (tug((0, 30_000), bollard_pull_t=65.0, availability=1.0),),
    }
    assert adrift("marcs", **near) == 0
    assert adrift("marcs", length_m=300.0, **near) > 0


def test_above_beaufort_4_no_tug_of_gl_works_inside_a_farm():
    """Ships pass close by the first turbine after half an hour, and reach the second hours later."""
    image, structures = typed(route([(-100, 0), (100, 0)], sigma_m=10)), turbines([(650, 1500), (0, 12_000)])

    def left(speed_kn):
        calm = Environment(wind=steady(180, speed_kn))
        towed = replace(calm, tugs=(tug((0, 12_000), bollard_pull_t=300.0, availability=1.0),))
        straight = GlParameters(max_runs=20_000, wind_current_share=0)
        a, b = (
            assess("gl", image, structures, each, straight).totals["drifting_allision"]
            for each in (towed, calm)
        )
        return a / b

    assert (left(16), left(22)) == pytest.approx((0.02, 1))


def test_only_that_rule_lets_a_new_turbine_raise_the_drifting_of_gl_and_the_run_says_so():
    image = typed(route([(-100, 0), (100, 0)], sigma_m=10))
    ready = tug((0, 12_000), bollard_pull_t=300.0, availability=0.5)
    sea = Environment(wind=steady(180, 22), tugs=(ready,))

    def at_old_turbine(points, **given):
        parameters = GlParameters(standard_error=0.03, wind_current_share=0, **given)
        found = assess("gl", image, turbines(points), sea, parameters, accidents="drifting_allision")
        return total(found.frequencies, structure_id="T0"), " ".join(note.text for note in found.notes)

    alone, said_alone = at_old_turbine([(0, 12_000)])
    (behind, said), (towed, said_towed) = (
        at_old_turbine([(0, 12_000), (650, 1500)], **given) for given in ({}, {"farm_reach_m": 0})
    )
    # The tug saves 0.98 x 0.5 of the ships. A ratio of two runs has a standard error of up to 4 %.
    assert (behind / alone, towed / alone) == pytest.approx((1 / 0.51, 1), rel=0.13)
    assert "49% of the drifting allisions of gl" in said
    assert "farm" not in said_alone + said_towed


@pytest.mark.parametrize(
    ("surroundings", "drags"),
    [
        ({}, 0.01),
        ({"depths": depths((40, box(-20_000, -5000, 20_000, 20_000)))}, 0.01),
        ({"depths": depths((15, box(-20_000, -5000, 20_000, 20_000)))}, 0.01),
        ({"depths": depths((80, box(-20_000, -5000, 20_000, 20_000)))}, 1),
        (
            {
                "depths": depths(
                    (80, box(-20_000, -5000, 20_000, 20_000)), (40, box(-20_000, 3000, 20_000, 3800))
                )
            },
            1,
        ),
        (
            {
                "depths": depths(
                    (80, box(-20_000, -5000, 20_000, 20_000)), (40, box(-20_000, 3000, 20_000, 4000))
                )
            },
            0.01,
        ),
        ({"rock": shape(box(-20_000, -5000, 20_000, 20_000))}, 0.95),
        ({"rock": shape(box(-20_000, -5000, 20_000, 5000))}, 0.01),
    ],
    ids=["uncharted", "40 m", "15 m", "80 m", "800 m of bank", "1000 m of bank", "rock", "rock, then mud"],
)
@pytest.mark.parametrize("method", ["marcs", "samson", "gl"])
def test_anchors_hold_by_depth_and_seabed(method, surroundings, drags, request):
    if request.node.callspec.id == "gl-800 m of bank":
        drags = 0.01  # DNV 2021 asks for no half mile of suitable water.
    wind = steady(180, 12)
    assert adrift(method, wind=wind, **surroundings) / unaided(method) == pytest.approx(drags / 0.01)


@pytest.mark.parametrize(
    ("method", "drags"), [("marcs", 0.01), ("samson", 0.01), ("gl", 0.01), ("iwrap", 0.3)]
)
def test_only_its_parameter_decides_on_anchoring_in_uncharted_water(method, drags):
    wind, far_deep = steady(180, 12), depths((80, box(-31_000, -35_000, -30_000, -34_000)))
    usual = unaided(method)
    assert adrift(method, wind=wind, depths=far_deep) == pytest.approx(usual)

    never = ROUGH.get(method, risk_core.METHODS[method].parameters()).model_copy(
        update={"anchor_uncharted": False}
    )
    scene = narrow_lane(), turbines([(0, 9000)]), Environment(wind=wind, depths=far_deep)
    found = assess(method, *scene, never, accidents="drifting_allision")
    assert usual / found.totals["drifting_allision"] == pytest.approx(drags)
    assert "no drifting ship can anchor in uncharted water" in found.notes[0].text


def test_iwrap_anchors_within_seven_draughts():
    """The ship draws 150 / 17 = 8.8 m, so the limit is 61.8 m."""
    shallow, deep = (
        adrift("iwrap", depths=depths((depth_m, box(-40_000, -5000, 40_000, 20_000)))) for depth_m in (61, 63)
    )
    assert shallow / deep == pytest.approx(0.3)


def test_a_steady_current_carries_the_ships_of_gl():
    calm, points = steady(0, 1), [(0, 3000)]
    assert adrift("gl", points, wind=calm) == 0
    assert adrift("gl", points, wind=calm, current=Current(steady_kn=1.0, steady_towards_deg=0)) > 0


def test_gl_is_seeded_and_stops_at_its_standard_error():
    def run(**given):
        parameters = GlParameters(**{"standard_error": 0.02, **given})
        return assess(
            "gl", typed(route(LANE)), turbines(FARM), None, parameters, accidents="drifting_allision"
        )

    first, again, other, cut_short = run(), run(), run(seed=2), run(standard_error=0.0001, max_runs=10_000)
    per_year, error = first.totals["drifting_allision"], first.standard_errors["drifting_allision"]
    assert first.frequencies.equals(again.frequencies)
    assert 0 < error <= 0.02 * per_year
    assert 0 < abs(other.totals["drifting_allision"] - per_year) < 4 * error
    assert "Raise max_runs" in cut_short.notes[-1].text


def test_the_standard_error_of_gl_is_the_scatter_between_seeds():
    image, structures = typed(route(LANE)), turbines(FARM)
    runs = [
        assess(
            "gl",
            image,
            structures,
            None,
            GlParameters(seed=seed, max_runs=5000),
            accidents="drifting_allision",
        )
        for seed in range(30)
    ]
    scatter = np.std([run.totals["drifting_allision"] for run in runs], ddof=1)
    # Thirty seeds know their scatter to 13 %.
    assert np.mean([run.standard_errors["drifting_allision"] for run in runs]) == pytest.approx(
        scatter, rel=0.35
    )
