import math
from datetime import timedelta

import numpy as np
import pytest

from route_fit.events import shifted_passes
from tests.builders import AREA, KNOT_MS, START, degrees
from tests.route_fit.events.made_up import land_north_of, points_of, seen, track

MILE = 1852.0
TUG, TRAWLER, UNKNOWN = ("service", 28.0, None), ("fishing", 25.0, None), ("unknown", None, None)


def test_a_crossing_between_two_reports_has_the_closest_approach_of_the_closed_form():
    # Both sail at 12 kn, and the second is 500 m short of the crossing when the first is on it.
    east = track(1, (-5000, 0), [(30, 90, 12)], step_s=600)
    north = track(2, (0, -5500), [(30, 0, 12)], step_s=600)
    (found,) = seen([east, north]).encounters.rows(named=True)
    assert found["distance_m"] == pytest.approx(500 / math.sqrt(2), abs=0.1)
    assert found["time_utc"] == START + timedelta(seconds=round(5250 / (12 * KNOT_MS)))
    assert found["relative_speed_kn"] == pytest.approx(12 * math.sqrt(2), abs=0.01)
    assert (found["lon"], found["lat"]) == pytest.approx(degrees([(125, -125)]).row(0), abs=1e-5)
    assert (found["situation"], found["kind"], found["passed"]) == ("crossing", "passing", True)


@pytest.mark.parametrize(
    ("origin", "course", "knots", "situation"),
    [((-3000, 400), 90, 18, "overtaking"), ((15_000, 400), 270, 12, "head_on")],
)
def test_the_situation_follows_the_courses(origin, course, knots, situation):
    found = seen([track(1, (0, 0), [(60, 90, 12)]), track(2, origin, [(60, course, knots)])]).encounters
    assert found["situation", "distance_m"].rows() == [(situation, 400)]


def test_a_ship_at_rest_a_ship_beyond_a_mile_and_a_ship_outside_the_area_make_no_encounter():
    tracks = [
        track(1, (0, 0), [(60, 90, 12)]),
        track(2, (5000, 100), [(60, 0, 0.1)]),
        track(3, (15_000, -MILE - 5), [(60, 270, 12)]),
        track(4, (70_000, 0), [(20, 90, 12)]),
        track(5, (75_000, 100), [(20, 270, 12)]),
    ]
    assert seen(tracks).encounters.is_empty()


def test_two_ships_that_meet_twice_have_two_encounters():
    ferries = [
        track(1, (0, 0), [(30, 90, 12), (30, 270, 12)]),
        track(2, (11_000, 300), [(30, 270, 12), (30, 90, 12)]),
    ]
    assert seen(ferries).encounters["distance_m"].to_list() == [300, 300]


@pytest.mark.parametrize(
    ("ships", "knots", "hours", "kind"),
    [
        ({1: TUG}, 6, 1, "tow"),
        ({1: TRAWLER, 2: TRAWLER}, 3.5, 1, "pair_trawling"),
        ({1: UNKNOWN, 2: UNKNOWN}, 5, 3, "in_company"),
        ({}, 13, 3, "passing"),
    ],
)
def test_ships_that_keep_company_are_told_apart(ships, knots, hours, kind):
    pair = [track(mmsi, (-30_000 - 400 * mmsi, 0), [(60 * hours, 90, knots)]) for mmsi in (1, 2)]
    assert seen(pair, ships).encounters["kind"].to_list() == [kind]


def test_a_tow_is_told_by_its_status_and_a_tug_that_only_passes_is_no_tow():
    tow = [track(1, (0, 0), [(60, 90, 5)], status=11), track(2, (-400, 0), [(60, 90, 5)])]
    passing = [track(3, (0, 9000), [(60, 90, 10)]), track(4, (9000, 9150), [(60, 270, 10)])]
    found = seen(tow + passing, {1: UNKNOWN, 3: TUG}).encounters
    assert dict(found["mmsi_a", "kind"].rows()) == {1: "tow", 3: "passing"}


@pytest.mark.parametrize(
    ("boat", "kind"),
    [
        (("service", 18.0, None), "pilot"),
        (("unknown", None, "DANPILOT JULIET"), "pilot"),
        (UNKNOWN, "passing"),
    ],
)
def test_a_pilot_boat_comes_alongside_and_leaves(boat, kind):
    minute_m = 8 * KNOT_MS * 60
    pilot = track(1, (10 * minute_m, -30 - 10 * minute_m), [(10, 0, 8), (4, 90, 8), (10, 180, 16)])
    assert seen([pilot, track(2, (0, 0), [(30, 90, 8)])], {1: boat}).encounters["kind"].to_list() == [kind]


def test_a_harbour_is_where_ships_lie_by_the_shore_and_a_strait_is_none():
    def meeting(first, x):
        return [
            track(first, (x - 2000, 0), [(10, 90, 12)]),
            track(first + 1, (x + 2000, 100), [(10, 270, 12)]),
        ]

    berthed = track(9, (0, 500), [(60, 0, 0)])
    found = seen([*meeting(1, 0), *meeting(3, 10_000), berthed], land=land_north_of(700)).encounters
    assert dict(found["mmsi_a", "kind"].rows()) == {1: "harbour", 3: "passing"}


def test_boats_among_turbines_are_at_work():
    pair = [track(1, (-2000, 0), [(10, 90, 12)]), track(2, (2000, 100), [(10, 270, 12)])]
    assert seen(pair, {1: UNKNOWN}, structures=[(0, 300)]).encounters["kind"].to_list() == ["work_boats"]


def test_the_hot_spot_is_the_busy_crossing():
    def crossing(number, x):
        start = 30 * number
        return [
            track(2 * number + 1, (x - 2000, 0), [(10, 90, 12)], start),
            track(2 * number + 2, (x, -2200), [(10, 0, 12)], start),
        ]

    places = [20_000] * 8 + [-30_000, -10_000]
    found = seen([each for number, x in enumerate(places) for each in crossing(number, x)])
    assert found.encounters["hot_spot"].to_list() == [1] * 8 + [None, None]
    assert found.hot_spots["encounters", "crossing"].rows() == [(8, 8)]
    assert np.hypot(*(AREA.to_metres(found.hot_spots)[0] - (20_000, 0))) < 500


def test_shifted_passes_are_those_of_the_closed_form_although_the_ships_never_met():
    # Eastbound ships sail on one day, and northbound ships a month later. A pair passes within r if
    # their times at the crossing differ by under r √2 / v, and that has the chance 2 r √2 / (v T).
    ships, days = 30, 2
    east = [track(1 + n, (-4000, 0), [(20, 90, 12)], 40 * n, 300) for n in range(ships)]
    north = [track(101 + n, (0, -4000), [(20, 0, 12)], 30 * 1440 + 40 * n, 300) for n in range(ships)]
    expected = ships**2 * 2 * 463 * math.sqrt(2) / (12 * KNOT_MS * days * 86400)
    found = shifted_passes(points_of(east + north), AREA, days * 86400, shifts=120)
    crossing = found.row(1, named=True)
    assert crossing["situation"] == "crossing"
    assert crossing["passes"] == pytest.approx(expected, abs=3 * math.sqrt(expected / 120))
    assert crossing["low"] < expected < crossing["high"]
    assert found.filter(situation="head_on")["passes"].item() == 0


def test_one_ship_never_passes_itself():
    ferry = track(1, (0, 0), [(30, 90, 12), (30, 270, 12)] * 20)
    assert shifted_passes(points_of([ferry]), AREA, 3600, shifts=3)["passes"].sum() == 0


def test_tracks_of_one_position_or_of_ships_at_rest_give_empty_tables():
    for tracks in ([track(1, (0, 0), [(60, 0, 0)])], [track(1, (0, 0), [(5, 0, 9)]).head(1)]):
        assert all(table.is_empty() for table in seen(tracks))
        assert shifted_passes(points_of(tracks), AREA, 3600)["passes"].sum() == 0
