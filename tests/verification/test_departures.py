"""Where a method's default is a choice, and the options that its source prints."""

import tomllib

import numpy as np
import polars as pl
import pytest
import shapely
from pydantic import ValidationError

from data_contracts import InputError
from pipelines._demo import horns_rev
from risk_core import (
    METHODS,
    Current,
    Environment,
    GlParameters,
    MarcsParameters,
    SubArea,
    Tug,
    WindRose,
    assess,
)
from risk_core._equations.drifting import drift_velocity, tug_passage_h
from risk_core.decision import Uncertainty, appraise
from tests.builders import route, ships, total, turbines, typed
from tests.risk_core.scenes import box, depths, shape, tug
from tests.verification.documented import as_printed, table
from tests.verification.test_horns_rev_2 import SYD_WAYPOINTS, image

DRIFTING = "drifting_allision"
LANE = [(-10_000, 0), (10_000, 0)]


def sea_of(depth_m):
    everywhere = shapely.box(3, 53, 11, 58).segmentize(0.1)
    return Environment(depths=pl.DataFrame({"depth_m": [depth_m], "wkt": [everywhere.wkt]}))


SEAS = {
    "40 m of water": sea_of(40.0),
    "70 m of water": sea_of(70.0),
    "0.5 kn sets north": Environment(current=Current(steady_kn=0.5)),
    "tug at Esbjerg": Environment(tugs=(Tug(lon=8.42, lat=55.46, bollard_pull_t=100),)),
}


@pytest.fixture(scope="module")
def syd():
    return image(SYD_WAYPOINTS), horns_rev.turbines("syd")


@pytest.mark.parametrize(("case", "cells"), table("Setting", "With the setting").items())
def test_the_size_of_each_departure(syd, case, cells):
    sea, method = next((sea for words, sea in SEAS.items() if words in case), None), cells["Method"]
    for column, given in (("Default", {}), ("With the setting", tomllib.loads(cells["Setting"]))):
        found = assess(method, *syd, sea, METHODS[method].parameters(**given), accidents=DRIFTING)
        assert found.totals[DRIFTING] == as_printed(cells[column])


def wind_from(degrees, knots, sectors=72):
    share = np.zeros((sectors, 1))
    share[round(degrees * sectors / 360)] = 1
    return WindRose(np.arange(sectors) * 360 / sectors, np.array([knots - 0.01, knots + 0.01]), share)


def adrift(method, fleet=None, points=((0, 3000),), sea=None, accident=DRIFTING, **given):
    parameters = METHODS[method].parameters(**{"max_runs": 30_000} if method == "gl" else {}, **given)
    return assess(method, typed(route(LANE), fleet), turbines(points), sea, parameters, accidents=accident)


def test_gl_says_how_much_of_its_figure_is_due_to_the_depth_limit():
    """An anchor would hold 79 % of the ships in a gale."""
    deep, shallow = (
        Environment(wind=wind_from(180, 35), depths=depths((m, box(-30_000, -9000, 30_000, 9000))))
        for m in (70, 40)
    )
    assert any("79% of the drifting allisions of gl" in note.text for note in adrift("gl", sea=deep).notes)
    assert not any("anchor_depth_m" in note.text for note in adrift("gl", sea=shallow).notes)


def test_the_speeds_of_table_a_4():
    speeds = {"container": 20, "roro": 20, "bulk": 14, "tanker": 14, "gas_tanker": 15, "fishing": 12}
    fleet = [ships(ship_type=name) for name in speeds]
    own, standard = (adrift("gl", fleet, standard_speeds=given).frequencies for given in (False, True))
    for name, knots in speeds.items():
        assert total(standard, ship_type=name) / total(own, ship_type=name) == pytest.approx(12 / knots)


def test_the_tugs_of_table_6_make_13_and_9_knots():
    assert [round(knots * GlParameters().tug_speed_share) for knots in (17, 12)] == [13, 9]


def test_a_tug_meets_a_drifting_ship():
    """From 12 nm at 10 kn: a ship that comes at 2 kn, leaves at 2, crosses at 6, and outruns it."""
    drifts = np.array([(-2.0, 0), (2, 0), (0, 6), (11, 0)])
    assert tug_passage_h(np.array([[12.0, 0]] * 4), drifts, 10).tolist() == pytest.approx(
        [1, 1.5, 1.5, np.inf]
    )


@pytest.mark.parametrize(("pull_t", "tug_class"), [(55, 1), (66, 2), (95, 4)])
def test_a_station_has_the_class_of_its_strongest_tug_as_in_table_2_4(pull_t, tug_class):
    """RAMA 2006 has class 1 for two of 55 t, class 2 for those of 45 to 66 t, and class 4 for one of 95 t."""
    assert np.searchsorted(MarcsParameters().tug_class_pull_t, pull_t, side="right") == tug_class


def test_the_breakdown_rates_of_rama_table_2_1():
    printed = {"oil_tanker": 3.6e-4, "roro": 5e-4, "bulk": 3e-4, "container": 5e-4, "passenger": 1.3e-5}
    fleet = [ships(ship_type=name) for name in printed]
    even = adrift("marcs", fleet, breakdowns_per_hour=1.0, ferry_breakdowns_per_hour=1.0).frequencies
    rama = adrift("marcs", fleet, breakdowns_by_type="rama").frequencies
    assert {
        name: total(rama, ship_type=name) / total(even, ship_type=name) for name in printed
    } == pytest.approx(printed)


def test_the_general_breakdown_rate_moves_only_the_types_without_their_own():
    fleet, given = [ships(), ships(ship_type="tanker")], {"breakdowns_by_type": {"tanker": 1e-3}}
    ranking = appraise([adrift("marcs", fleet, **given)])["parameter_ranking"]
    at_high = ranking.filter(figure=DRIFTING, parameter="marcs.breakdowns_per_hour")["at_high"].item()
    assert at_high == pytest.approx(
        adrift("marcs", fleet, breakdowns_per_hour=5e-4, **given).totals[DRIFTING]
    )
    assert appraise([adrift("marcs", fleet, breakdowns_by_type="rama")])["parameter_ranking"].is_empty()


def test_rates_by_type_that_cannot_be_used_are_refused():
    for given, words in (({"tankers": 1e-4}, "Did you mean 'tanker'"), ("RAMA 2006", "rates by ship type")):
        with pytest.raises(ValidationError, match=words):
            MarcsParameters(breakdowns_by_type=given)
    ranges = Uncertainty(ranges={"marcs": {"breakdowns_by_type": ({}, "rama")}})
    with pytest.raises(InputError, match="no number"):
        appraise([adrift("marcs")], uncertainty=ranges)


def test_leeway_and_current_add_as_vectors():
    assert drift_velocity(np.array(0.0), np.array(0.9), 90, 1.2) == pytest.approx((53.1301, 1.5))


@pytest.mark.parametrize("accident", [DRIFTING, "drift_grounding"])
def test_in_a_current_marcs_drifts_as_in_the_wind_that_gives_the_same_drift(accident):
    """0.9 kn north and 0.9 kn east make 1.273 kn north-east. The wind's 10° become 5° of drift."""
    land = shape(box(-30_000, 6000, 30_000, 9000))
    current = Environment(
        wind=wind_from(180, 12, 36), current=Current(steady_kn=0.9, steady_towards_deg=90), land=land
    )
    found = adrift("marcs", sea=current, accident=accident)
    same = Environment(wind=wind_from(225, 12), land=land)
    expected = adrift("marcs", sea=same, accident=accident, drift_speed_kn=(0.9 * 2**0.5,) * 4)
    assert found.totals[accident] == pytest.approx(expected.totals[accident], rel=0.01)
    assert (found.impacts["speed_kn"] * found.impacts["per_year"]).sum() == pytest.approx(
        1.273 * total(found.impacts), rel=0.01
    )


def test_each_method_says_what_it_leaves_out_of_the_current():
    def said(method, **current):
        return " ".join(
            note.text for note in adrift(method, sea=Environment(current=Current(**current))).notes
        )

    assert "leaves the tide out" in said("marcs", tide_kn=1.0)
    assert "leaves the current out" in said("iwrap", steady_kn=1.0)
    assert "current that the wind drives" in said("gl")
    assert "current" not in said("marcs", steady_kn=1.0) + said("gl", tide_kn=1.0) + said("iwrap")


def test_gl_has_the_same_drifts_with_and_without_a_structure_that_they_cannot_reach():
    image = typed([route(LANE), route([(-10_000, 40_000), (10_000, 40_000)], "B")])
    sea, parameters = Environment(wind=wind_from(180, 12, 8)), GlParameters(standard_error=0.05)
    alone, both = (
        assess("gl", image, turbines(points), sea, parameters, accidents=DRIFTING).frequencies
        for points in ([(0, 2000)], [(0, 2000), (0, -30_000)])
    )
    assert total(both) == pytest.approx(total(alone), rel=1e-12)


EAST = shape(box(0, -20_000, 30_000, 20_000))
POINTS = ((-4000, 3000), (4000, 3000))


@pytest.mark.parametrize("method", METHODS)
def test_a_structure_has_the_wind_of_its_sub_area(method):
    usual, gale = WindRose.north_sea(), wind_from(180, 35, 8)
    local, *even = (
        adrift(method, points=POINTS, sea=sea)
        for sea in (
            Environment(sub_areas=(SubArea(name="East", shape=EAST, wind=gale),)),
            Environment(wind=usual),
            Environment(wind=gale),
        )
    )
    expected = [total(each.frequencies, structure_id=f"T{n}") for n, each in enumerate(even)]
    for rows in (local.frequencies, local.impacts):
        assert [total(rows, structure_id=name) for name in ("T0", "T1")] == pytest.approx(expected)
    assert total(local.map) == pytest.approx(sum(expected))


def test_a_shore_has_the_wind_of_its_sub_area():
    land, onshore = shape(box(-30_000, 6000, 30_000, 9000)), wind_from(180, 12, 8)
    offshore = (SubArea(name="East", shape=EAST, wind=wind_from(0, 12, 8)),)
    half, whole = (
        adrift(
            "marcs",
            points=[(0, -9000)],
            sea=Environment(wind=onshore, land=land, sub_areas=areas),
            accident="drift_grounding",
        )
        for areas in (offshore, ())
    )
    assert total(half.frequencies) / total(whole.frequencies) == pytest.approx(0.5, rel=0.01)


def test_shelter_gives_the_waves_of_rama_table_2_9():
    """The line holds 31 t. The ship needs 27 t in sheltered water, and 35 t in semi-sheltered."""
    sea = {"wind": wind_from(180, 29.9, 8), "tugs": (tug((0, 9000), bollard_pull_t=52.0),)}
    area = SubArea(name="East", shape=EAST, shelter="sheltered")
    local, typed_in, usual = (
        adrift(
            "gl", points=[(4000, 12_000)], farm_reach_m=0, sea=Environment(**sea, sub_areas=areas), **given
        ).totals[DRIFTING]
        for areas, given in (((area,), {}), ((), {"wave_height_m": (1.2, 2.4, 4.2, 5.4)}), ((), {}))
    )
    assert local == pytest.approx(typed_in)
    assert local < usual / 2


def test_rogue_ships_in_half_of_a_lane():
    """With 10 % of rogues, 19 % of the encounters have one, and they count tenfold."""
    rogues = Environment(sub_areas=(SubArea(name="East", shape=EAST, rogue_share=0.1),))
    local, usual = (
        adrift("marcs", sea=sea, accident="collision").totals["collision"] for sea in (rogues, None)
    )
    assert local / usual == pytest.approx((1 + 2.71) / 2, rel=1e-3)
