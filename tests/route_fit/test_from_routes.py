import numpy as np
import pytest

from data_contracts import InputError
from data_contracts.geometry import centre_lines
from tests.builders import route, ships, typed

LEGS = [(0, 0), (10_000, 0), (20_000, 0)]


def test_both_directions_split_evenly_and_keep_to_their_own_starboard():
    image = typed(route(LEGS, sigma_m=[100, 200, 300], offset_m=400), [ships(direction="both")])
    assert image.links["from_waypoint", "to_waypoint", "ships_per_year"].rows() == [
        *((1, 2, 5000), (2, 3, 5000), (3, 2, 5000), (2, 1, 5000))
    ]
    assert image.turns.rows() == [(1, 2, 5000), (3, 4, 5000)]
    np.testing.assert_allclose(
        [line.start[1] for line in centre_lines(image).values()], [-400, -400, 400, 400]
    )
    assert image.lateral.filter(link_id=3)["kind", "weight", "spread_from_m", "spread_to_m"].rows() == [
        ("normal", 0.98, 300, 200),
        ("uniform", 0.02, 900, 600),
    ]


def test_rows_of_one_class_are_pooled_with_their_ship_hours_kept():
    image = typed(route(LEGS[:2]), [ships(speed_kn=10.0), ships(speed_kn=15.0, length_m=190.0)])
    assert image.link_traffic["ships_per_year", "speed_kn", "length_m"].row(0) == pytest.approx(
        (20_000, 12, 170)
    )


@pytest.mark.parametrize(
    ("routes", "fleets", "message"),
    [
        (route(LEGS, "north"), [ships("nort")], "route 'nort', which has no waypoints. Did you mean 'north'"),
        ([route(LEGS), route(LEGS, "B")], [ships()], "Route 'B' has no ships"),
        (route(LEGS[:1]), [ships()], "one waypoint"),
        (route([(0, 0), (0, 0), (9, 9)]), [ships()], "twice in a row"),
        (route(LEGS), [ships(ships_per_year=0.0)], "No route has any ships"),
    ],
)
def test_routes_and_ships_must_agree(routes, fleets, message):
    with pytest.raises(InputError, match=message):
        typed(routes, fleets)


def test_a_loop_turns_where_it_closes():
    assert typed(route([(0, 0), (9000, 0), (0, 9000), (0, 0)])).turns.rows()[-1] == (3, 1, 10_000)


def test_routes_that_meet_end_to_end_are_pointed_out():
    image = typed([route(LEGS[:2]), route([LEGS[1], (10_000, 9000)], "B")])
    assert any("'A', 'B' end on another route" in note.text for note in image.notes)
