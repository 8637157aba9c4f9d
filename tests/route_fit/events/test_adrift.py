from datetime import timedelta

import numpy as np
import pytest

from tests.builders import START
from tests.route_fit.events.made_up import land_north_of, seen, track

SAILS = (60, 90, 12)
DRIFTS = (60, 180, 1.5, 90)
NOT_UNDER_COMMAND, AT_ANCHOR = 2, 1


def reasons(tracks, ships=None, **surroundings):
    found = seen(tracks, ships, **surroundings)
    assert found.adrift.is_empty()
    return set(found.set_aside["reason"])


@pytest.mark.parametrize(
    ("drift", "sign"),
    [
        (DRIFTS, "heading"),
        ((60, 180, 1.5, None, NOT_UNDER_COMMAND), "status"),
        ((60, 180, 1.5, None), "speed"),
    ],
)
def test_a_breakdown_is_found_whole_across_midnight(drift, sign):
    found = seen([track(1, (-25_000, 0), [SAILS, drift, SAILS], start_min=1440 - 65)])
    (spell,) = found.adrift.rows(named=True)
    assert spell["start_utc"] == START + timedelta(minutes=1440 - 5)
    assert (spell["duration_h"], spell["drift_speed_kn"], spell["towards_deg"]) == (1, 1.5, 180)
    assert spell["sign"] == sign
    assert found.hours.rows() == [("cargo", 3)]


@pytest.mark.parametrize(
    "legs",
    [
        [SAILS, (60, 90, 3), SAILS],
        [SAILS, (10, 180, 2, 90), SAILS],
        [(120, 90, 12, 90, NOT_UNDER_COMMAND)],
        [SAILS, (60, 90, 2.5, None)],
    ],
    ids=["slow steaming", "a short stop", "a status left on", "slow steaming with no heading"],
)
def test_a_ship_under_power_is_not_adrift(legs):
    assert reasons([track(1, (-25_000, 0), legs)]) == set()


@pytest.mark.parametrize("status", [0, AT_ANCHOR])
def test_a_ship_that_swings_at_anchor_is_not_adrift_whatever_its_status(status):
    # Half a turn of 280 m radius in 40 minutes, with the bow to the anchor.
    swing = [(1, course, 0.71, (course + 90) % 360, status) for course in np.linspace(0, 180, 40)]
    assert reasons([track(1, (-25_000, 0), [SAILS, *swing])]) == {"anchored"}


@pytest.mark.parametrize(
    ("ship", "drift", "reason"),
    [
        (("fishing", 25.0, None), DRIFTS, "fishing"),
        (("unknown", None, None), (*DRIFTS, 7), "fishing"),
        (("service", 40.0, None), DRIFTS, "at_work"),
        (("unknown", None, None), (60, 180, 1.5, None), "unclear"),
    ],
)
def test_ships_that_drift_at_their_work_are_set_aside(ship, drift, reason):
    assert reasons([track(1, (-25_000, 0), [SAILS, drift])], {1: ship}) == {reason}


def test_ships_that_wait_are_set_aside():
    steams_back = (12, 0, 7.5)
    again_and_again = track(1, (-25_000, 0), [SAILS, *[DRIFTS, steams_back] * 3])
    together = [track(mmsi, (-25_000, 2000 * mmsi), [SAILS, DRIFTS], 90 * mmsi) for mmsi in (1, 2, 3)]
    from_rest = track(1, (0, 0), [(90, 0, 0), DRIFTS])
    for tracks in ([again_and_again], together, [from_rest]):
        assert reasons(tracks) == {"waiting"}


def test_a_ship_that_is_moved_off_its_berth_is_in_harbour():
    berthing = track(1, (0, 0), [(90, 0, 0), DRIFTS])
    assert reasons([berthing], land=land_north_of(200)) == {"harbour"}


def test_hours_count_only_where_a_drift_could_be_seen():
    blind = (60, 90, 12, None, None)
    tracks = [
        track(mmsi, (0, 5000 * mmsi), [leg]) for mmsi, leg in enumerate([blind, blind, SAILS, SAILS], 1)
    ]
    ships = {2: ("unknown", None, None), 3: ("other", 60.0, None), 4: ("fishing", 20.0, None)}
    assert dict(seen(tracks, ships).hours.rows()) == {"cargo": 1, "other": 1, "unknown": 0}
