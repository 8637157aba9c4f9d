from dataclasses import replace
from math import erf, exp, sqrt

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from risk_core import Environment, MarcsParameters, WindRose, assess, marcs
from risk_core._powered.shielding import first_hits_behind
from tests.builders import KNOT_MS, YEAR_S, route, ships, total, turbines, typed, with_grid
from tests.risk_core.scenes import box, depths, polygon, rectangle, shape

LANE = [(-20_000, 0), (20_000, 0)]
BEND = [(-20_000, 0), (0, 0), (0, 20_000)]


def closed_form(port_m, starboard_m, sigma_m=500):
    """DNV 2006, sections 6.3 and 7.1.1, for 10,000 ships."""
    normal = (erf(starboard_m / sigma_m / sqrt(2)) - erf(port_m / sigma_m / sqrt(2))) / 2
    uniform = max(min(starboard_m, 3 * sigma_m) - max(port_m, -3 * sigma_m), 0) / (6 * sigma_m)
    return 10_000 * 3e-4 * (0.98 * normal + 0.02 * uniform)


def powered(image, points, **parameters):
    frequencies = marcs(image, turbines(points), parameters=MarcsParameters(**parameters))
    return frequencies.filter(accident="powered_allision")


@pytest.mark.parametrize("distance_m", [0, 800, 1490, 2500])
def test_one_turbine_beside_one_route_matches_the_closed_form(distance_m):
    # The turbine is 10 m wide, and the ship 1.2 x 25 m.
    expected = closed_form(distance_m - 20, distance_m + 20)
    assert total(powered(typed(route(LANE)), [(0, -distance_m)])) == pytest.approx(expected, rel=1e-6)


def test_the_offset_is_to_starboard_and_sigma_varies_along_the_link():
    image = typed(route(LANE, sigma_m=[200, 600], offset_m=300))
    assert total(powered(image, [(10_000, -1000)])) == pytest.approx(closed_form(680, 720), rel=1e-6)


def test_a_turbine_shields_what_lies_behind_it():
    frequencies = powered(typed(route(LANE)), [(2000, -830), (1000, -800), (0, -800)])
    hits = [total(frequencies, structure_id=name) for name in ("T2", "T1", "T0")]
    assert hits == pytest.approx([closed_form(780, 820), 0, closed_form(820, 850)], rel=1e-6, abs=1e-10)


@pytest.mark.parametrize(("minutes", "share"), [(19, 1), (21, 0)])
def test_a_missed_turn_runs_on_for_twenty_minutes(minutes, share):
    frequencies = powered(typed(route(BEND)), [(12 * KNOT_MS * 60 * minutes, -300)])
    assert total(frequencies, situation="missed_turn") == pytest.approx(
        share * closed_form(280, 320), rel=1e-6
    )
    assert total(frequencies, situation="on_route") == 0


def test_no_turn_is_missed_where_the_route_ends_or_goes_straight_on():
    assert powered(typed(route(BEND[:2])), [(3000, 0)]).is_empty()
    split = powered(typed(route([LANE[0], (0, 0), LANE[1]])), [(3000, 0)])
    assert total(split) == pytest.approx(closed_form(-20, 20), rel=1e-6)


def test_grid_traffic_hits_by_the_water_that_it_sweeps():
    image = typed(route([(-20_000, 30_000), (20_000, 30_000)]))
    swept_m2 = 0.5 * 6 * KNOT_MS * YEAR_S * (10 + 1.2 * 10)
    frequencies = powered(with_grid(image, [(2000, 2000)]), [(3900, 100), (4100, 100)])
    assert frequencies["structure_id", "link_id"].rows() == [("T0", None)]
    assert total(frequencies) == pytest.approx(3e-4 * swept_m2 / 4000**2)
    assert powered(with_grid(image, [(2000, 2000)], underway=False), [(3900, 100)]).is_empty()


def test_each_class_has_its_own_width():
    image = typed(route(LANE), [ships(), ships(ship_type="tanker", beam_m=50.0)])
    assert total(powered(image, [(0, 0)]), ship_type="tanker") == pytest.approx(
        closed_form(-35, 35), rel=1e-6
    )


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=12))
def test_first_hits_agree_with_counting(intervals):
    covered, expected = set(), []
    for low, high in intervals:
        expected.append(len(set(range(low, high)) - covered))
        covered.update(range(low, high))
    low, high = np.array(intervals, float).reshape(-1, 2).T.copy()[:, None]
    assert first_hits_behind(low, high, np.ones(len(intervals), bool)).tolist() == [expected]


def test_a_bend_that_is_drawn_as_an_arc_is_missed_once():
    courses = np.radians(np.arange(4, 90, 4))
    arc = np.cumsum(100 * np.column_stack([np.cos(courses), np.sin(courses)]), axis=0)
    # The second turbine stands on the course of one of the arc's later links.
    later = arc[10] + 40 * (arc[10] - arc[9])
    frequencies = powered(typed(route([(-20_000, 0), (0, 0), *arc])), [(4000, 0), later])
    assert frequencies["link_id"].unique().to_list() == [1]
    assert total(frequencies, structure_id="T0") == pytest.approx(closed_form(-20, 20), rel=1e-6)


@pytest.mark.parametrize("apart_m", [1e-7, 1000])
def test_the_ships_of_overlapping_cells_add_up(apart_m):
    image = typed(route([(-20_000, 30_000), (20_000, 30_000)]))
    one, two = (with_grid(image, [(2000, 2000), (2000 + apart_m, 2000)][:n]) for n in (1, 2))
    assert total(powered(two, [(2500, 2000)])) == pytest.approx(2 * total(powered(one, [(2500, 2000)])))


def found(method, image, structures=None, **surroundings):
    accidents = ["powered_allision", "powered_grounding"]
    return assess(method, image, structures, Environment(**surroundings), accidents=accidents).frequencies


def test_a_shadow_lasts_into_the_next_link_but_not_round_a_bend():
    straight = powered(typed(route([LANE[0], (0, 0), LANE[1]])), [(-5000, -800), (5000, -800)])
    assert total(straight, structure_id="T1") == pytest.approx(0, abs=1e-10)
    bent = powered(typed(route(BEND)), [(-5000, -800), (800, 5000)])
    assert total(bent, structure_id="T1", situation="on_route") == pytest.approx(closed_form(780, 820))


@pytest.mark.parametrize(("orientation_deg", "breadth_m"), [(90, 30), (0, 120), (45, 150 / sqrt(2))])
def test_a_rectangle_is_as_broad_as_the_lane_sees_it(orientation_deg, breadth_m):
    frequencies = found("marcs", typed(route(LANE)), rectangle((0, -700), 120, 30, orientation_deg))
    assert total(frequencies) == pytest.approx(
        closed_form(685 - breadth_m / 2, 715 + breadth_m / 2), rel=1e-6
    )


def test_a_polygon_takes_all_ships_on_its_breadth_once():
    outline = [(0, -500), (900, -400), (900, -1300), (500, -700), (0, -1200)]
    assert total(found("marcs", typed(route(LANE)), polygon(outline))) == pytest.approx(
        closed_form(385, 1315), rel=1e-5
    )


def test_a_shoal_shields_from_the_ships_that_draw_more():
    """The cargo ship draws 8.8 m, and the fishing boat 4.3 m."""
    image = typed(route(LANE), [ships(), ships(ship_type="fishing", length_m=30.0)])
    frequencies = found(
        "marcs", image, turbines([(3000, -800)]), depths=depths((6, box(0, -1000, 500, -600)))
    )
    hits = [total(frequencies, accident="powered_allision", ship_type=name) for name in ("cargo", "fishing")]
    assert hits == pytest.approx([0, closed_form(780, 820)])


@pytest.mark.parametrize("west_m", [0, -30_000], ids=["ahead", "all along"])
def test_iwrap_grounds_the_ships_whose_track_is_over_a_shoal(west_m):
    frequencies = found("iwrap", typed(route(LANE)), depths=depths((6, box(west_m, -9000, 30_000, -1000))))
    assert total(frequencies, situation="on_route") == pytest.approx(
        closed_form(987.5, 9000) * 1.6 / 3, rel=1e-3
    )


@pytest.mark.parametrize(("method", "causation", "half_m"), [("gl", 3e-4, 20), ("iwrap", 1.6e-4, 17.5)])
def test_a_missed_turn_of_category_two_fades_with_the_position_checks(method, causation, half_m):
    expected = closed_form(300 - half_m, 300 + half_m) * causation / 3e-4 * exp(-2000 / (180 * 12 * KNOT_MS))
    assert total(
        found(method, typed(route(BEND)), turbines([(2000, -300)])), situation="missed_turn"
    ) == pytest.approx(expected)


def test_passenger_ships_blunder_a_twentieth_as_often_in_iwrap():
    frequencies = found(
        "iwrap", typed(route(LANE), [ships(), ships(ship_type="passenger")]), turbines([(0, 0)])
    )
    assert total(frequencies, ship_type="cargo") == pytest.approx(
        20 * total(frequencies, ship_type="passenger")
    )


GROUNDING = 0.95 * 3.07e-4 + 0.05 * 8.57e-4  # RAMA 2006, Table II.1.


@pytest.mark.parametrize(("coast_m", "share"), [(7000, 1), (7800, 0)])
def test_marcs_grounds_those_that_miss_a_turn_within_twenty_minutes_of_land(coast_m, share):
    frequencies = found("marcs", typed(route(BEND)), land=shape(box(coast_m, -9000, 20_000, 9000)))
    assert total(frequencies, situation="missed_turn") == pytest.approx(share * 10_000 * GROUNDING)


@pytest.mark.parametrize(("from_deg", "onshore"), [(180, 0.3), (0, 0)])
def test_marcs_counts_a_shore_alongside_when_the_wind_is_on_it(from_deg, onshore):
    share = np.zeros((8, 2))
    share[from_deg // 45] = 0.7, 0.3
    wind = WindRose(np.arange(0.0, 360, 45), np.array([0, 20, np.inf]), share)
    frequencies = found("marcs", typed(route(LANE)), land=shape(box(-5000, 5000, 5000, 9000)), wind=wind)
    # The shore is 10 km long, and is looked for every 50 m.
    dangers = 10_000 * 10_000 / (12 * KNOT_MS * 1200)
    assert total(frequencies, situation="alongside") == pytest.approx(
        dangers * onshore * GROUNDING, rel=50 / 10_000
    )


@pytest.mark.parametrize(("method", "vts"), [("marcs", 0.45), ("samson", 0.45), ("gl", 0.4), ("iwrap", 0.45)])
def test_a_vts_acts_on_the_structures_in_its_area(method, vts):
    image, structures = typed(route(LANE)), turbines([(-5000, 300), (5000, -300)])
    usual, with_vts = (
        found(method, image, structures, vts=zone) for zone in (None, shape(box(0, -900, 9000, 900)))
    )
    ratios = [total(with_vts, structure_id=name) / total(usual, structure_id=name) for name in ("T0", "T1")]
    assert ratios == pytest.approx([1, vts])


@pytest.mark.parametrize("method", ["marcs", "samson", "iwrap"])
def test_service_boats_may_drift_into_turbines_but_do_not_blunder_into_them(method):
    image = with_grid(typed(route([(-20_000, 30_000), (20_000, 30_000)])), [(2000, 2000)])
    image = replace(image, density=image.density.with_columns(service=pl.lit(True)))
    assessment = assess(method, image, turbines([(2000, 2000)]))
    on_grid = assessment.frequencies.filter(situation="area")
    assert total(on_grid, accident="powered_allision") == 0 < total(on_grid, accident="drifting_allision")
    assert any("Project vessels" in note.text for note in assessment.notes)


def test_ships_get_out_of_a_harbour_that_the_coastline_does_not_show():
    frequencies = found(
        "iwrap", typed(route(LANE)), turbines([(0, 0)]), land=shape(box(-30_000, -9000, -19_000, 9000))
    )
    assert total(frequencies, accident="powered_grounding") == 0
    assert total(frequencies) == pytest.approx(closed_form(-17.5, 17.5) * 1.6 / 3)


def test_a_ferry_that_turns_back_misses_no_turn():
    there_and_back = typed(route([LANE[0], (0, 0), (-20_000, 500)]))
    assert total(powered(there_and_back, [(2000, 0)])) == 0
