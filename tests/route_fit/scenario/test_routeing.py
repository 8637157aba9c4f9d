"""Detours and routeing measures."""

import numpy as np
import polars as pl
import pytest
import shapely

from route_fit import reroute
from tests.builders import degrees, farm, route, ships, typed
from tests.route_fit.scenario.seas import EAST, WEST, assert_sound, crossings, lines


def in_degrees(shape):
    return shapely.transform(shape, lambda xy: degrees(xy).to_numpy())


def measures(*rows):
    rows = [(kind, name, bearing, in_degrees(shape).wkt) for kind, name, bearing, shape in rows]
    schema = {"kind": pl.String, "name": pl.String, "direction_deg": pl.Float64, "wkt": pl.String}
    return pl.DataFrame(rows, schema, orient="row")


def scheme(west=-25_000, east=25_000, north=0):
    """Lanes of 3 km on either side of a zone of 2 km."""
    return measures(
        ("traffic_lane", None, 90.0, shapely.box(west, north - 4000, east, north - 1000)),
        ("separation_zone", "Off Nowhere", None, shapely.box(west, north - 1000, east, north + 1000)),
        ("traffic_lane", None, 270.0, shapely.box(west, north + 1000, east, north + 4000)),
    )


def two_lanes():
    return typed(route([(-45_000, 0), (45_000, 0)], offset_m=2500, sigma_m=400), [ships(direction="both")])


def one_way(image, sense):
    """The centre lines of the links that lead east, for 1, or west."""
    return shapely.MultiLineString(
        [line for line in lines(image).geoms if sense * np.diff(line.xy[0])[0] > 0]
    )


AS_LINES = measures(
    ("traffic_lane", None, None, shapely.LineString([(-25_000, -2500), (25_000, -2500)])),
    ("traffic_lane", "Off Nowhere", None, shapely.LineString([(25_000, 2500), (-25_000, 2500)])),
)


@pytest.mark.parametrize(
    ("farm_y", "routeing", "side"),
    [(-300, scheme(), 1), (2000, scheme(), -1), (-4500, scheme(), 1), (-2000, AS_LINES, 1)],
)
def test_both_lanes_of_a_scheme_move_together_and_the_result_says_so_first(farm_y, routeing, side):
    before, planned = two_lanes(), farm(0, farm_y)
    after = reroute(before, planned, routeing=routeing)
    assert_sound(before, after, planned)
    (south, east, *_), (north, west, *_) = crossings(after, 100)
    assert (east, west) == (1, -1)
    assert min(side * (south - farm_y), side * (north - farm_y)) > 3852
    assert north - south < 5600
    assert one_way(after, 1).distance(one_way(after, -1)) > 0.95 * 5000
    assert after.notes[0].text.startswith("The scheme itself would have to be moved")
    assert "'Off Nowhere'" in after.notes[0].text


def test_a_scheme_moves_to_the_side_that_has_room_for_both_lanes():
    land = in_degrees(shapely.box(-60_000, 7500, 60_000, 40_000))
    after = reroute(two_lanes(), farm(0, -500), routeing=scheme(), land=land)
    (south, *_), (north, *_) = crossings(after, 100)
    assert south + 4750 < north < -4300


def test_a_side_that_is_forced_on_one_lane_holds_for_the_scheme():
    after = reroute(two_lanes(), farm(0, -500), routeing=scheme(), detour=[{"links": [1], "side": "south"}])
    (south, east, *_), (north, *_) = crossings(after, 100)
    assert east == 1
    assert south + 4750 < north < -4300


def test_lanes_that_look_like_a_scheme_are_pointed_out_if_the_study_has_no_routeing():
    assert any("give the study its routeing" in note.text for note in reroute(two_lanes(), farm(0, 0)).notes)


def test_the_scheme_is_named_also_where_nothing_is_rerouted():
    assert "scheme itself" in reroute(two_lanes(), farm(0, 0), routeing=scheme(), reroute=False).notes[0].text


def test_a_farm_that_leaves_room_beside_a_scheme_does_not_move_it():
    after = reroute(two_lanes(), farm(0, -6100 - 500), routeing=scheme())
    assert not any("itself" in note.text for note in after.notes)
    assert -4000 < crossings(after, 100)[0][0] < -1000


def test_ships_keep_to_their_lane_up_to_the_end_of_the_scheme():
    before, planned, zone = two_lanes(), farm(11_000, -1500), shapely.box(-25_000, -1000, 2000, 1000)
    assert lines(reroute(before, planned, detour=[{"side": "north"}])).intersects(zone)
    after = reroute(before, planned, routeing=scheme(east=2000), detour=[{"side": "north"}])
    assert_sound(before, after, planned)
    assert not lines(after).intersects(zone)
    assert not any("itself" in note.text for note in after.notes)


@pytest.mark.parametrize(
    "routeing",
    [
        measures(("area_to_be_avoided", None, None, shapely.box(-9000, 2000, 9000, 12_000))),
        measures(("inshore_traffic_zone", None, None, shapely.box(-9000, 2000, 9000, 12_000))),
        measures(("traffic_lane", None, 270.0, shapely.box(-20_000, 2500, 20_000, 9000))),
    ],
    ids=["avoided", "inshore", "against a lane"],
)
def test_a_detour_takes_the_longer_side_to_respect_a_measure(routeing):
    before, planned = typed(route([WEST, EAST])), farm(0, -500)
    assert crossings(reroute(before, planned), 100)[0][0] > 0
    assert crossings(reroute(before, planned, routeing=routeing), 100)[0][0] < 0


def test_a_measure_that_cannot_be_respected_is_named():
    routeing = measures(("area_to_be_avoided", "Reef", None, shapely.box(-9000, 2000, 9000, 20_000)))
    after = reroute(
        typed(route([WEST, EAST])),
        farm(0, -500),
        routeing=routeing,
        detour=[{"via": degrees([(0, 6000)]).rows()}],
    )
    assert any("respects the area to be avoided 'Reef'" in note.text for note in after.notes)


def test_only_the_shoals_near_a_detour_are_looked_at(monkeypatch):
    """A survey of 2,000 shoals lies 25 km off, and one shoal shuts the nearer side."""
    shoals = [
        shapely.Point(x, y).buffer(100)
        for x in range(-20_000, 20_000, 400)
        for y in range(25_000, 33_000, 400)
    ]
    shoals.append(shapely.box(-6000, 1500, 6000, 12_000))
    depths = pl.DataFrame({"wkt": shapely.to_wkt(in_degrees(np.array(shoals))).tolist(), "depth_m": 3.0})
    widened, buffer = [], shapely.buffer
    monkeypatch.setattr(
        shapely,
        "buffer",
        lambda shapes, *a, **k: (
            widened.append(shapely.get_num_coordinates(shapes).sum()) or buffer(shapes, *a, **k)
        ),
    )
    after = reroute(typed(route([WEST, EAST])), farm(0, -1000), depths=depths)
    assert crossings(after, 100)[0][0] < -4000
    assert max(widened) < 1000
