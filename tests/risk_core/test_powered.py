from math import erf, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from risk_core import MarcsParameters, marcs
from risk_core._scene.shadow import first_hits
from tests.builders import KNOT_MS, YEAR_S, route, ships, total, turbines, typed, with_grid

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
    assert first_hits(*np.array(intervals, float).reshape(-1, 2).T.copy()[:, None]).tolist() == [expected]


def test_a_bend_that_is_drawn_as_an_arc_can_be_missed():
    courses = np.radians(np.arange(4, 90, 4))
    arc = np.cumsum(100 * np.column_stack([np.cos(courses), np.sin(courses)]), axis=0)
    frequencies = powered(typed(route([(-20_000, 0), (0, 0), *arc])), [(4000, 0)])
    assert total(frequencies, link_id=1) == pytest.approx(closed_form(-20, 20), rel=1e-6)


@pytest.mark.parametrize("apart_m", [1e-7, 1000])
def test_the_ships_of_overlapping_cells_add_up(apart_m):
    image = typed(route([(-20_000, 30_000), (20_000, 30_000)]))
    one, two = (with_grid(image, [(2000, 2000), (2000 + apart_m, 2000)][:n]) for n in (1, 2))
    assert total(powered(two, [(2500, 2000)])) == pytest.approx(2 * total(powered(one, [(2500, 2000)])))
