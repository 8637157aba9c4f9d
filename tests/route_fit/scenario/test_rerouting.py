from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import shapely

from data_contracts import InputError
from route_fit import reroute
from route_fit._scenario.outlines import Outline
from route_fit._scenario.rerouting import reroute_links
from route_fit._scenario.rerouting.orders import Order
from tests.builders import AREA, farm, route, ships, turbines, typed
from tests.route_fit.scenario.seas import (
    EAST,
    NM,
    WEST,
    assert_sound,
    bends_deg,
    chart,
    crossings,
    hull,
    lines,
)


def two_way(offset_m, sigma_m=400.0):
    return typed(route([WEST, EAST], offset_m=offset_m, sigma_m=sigma_m), [ships(direction="both")])


def coast(north_m):
    """Land to the north of a line, with a margin of sea at both ends of the lane."""
    return shapely.box(-200_000, north_m, 200_000, 200_000)


def junction():
    """Cargo ships from the west and tankers from the south-west share one link to the east."""
    image = typed(
        [route([WEST, (0, 0)], "A"), route([(-25_000, -20_000), (0, 0)], "B"), route([(0, 0), EAST], "C")],
        [
            ships("A"),
            ships("B", ship_type="tanker", ships_per_year=4000.0),
            ships("C"),
            ships("C", ship_type="tanker", ships_per_year=4000.0),
        ],
    )
    turns = pl.DataFrame({"from_link": [1, 2], "to_link": 3, "ships_per_year": [10_000.0, 4000.0]})
    return replace(image, turns=turns, links=image.links.with_columns(route=None))


def test_a_farm_on_a_lane_is_passed_on_the_nearer_side_at_the_clearance():
    before, planned = typed(route([WEST, EAST])), farm(0, -500)
    after = reroute(before, planned)
    assert_sound(before, after, planned)
    assert lines(after).distance(hull(planned)) < 1900
    assert lines(after).bounds[1] == pytest.approx(0, abs=1e-3)
    assert set(after.links["moved_from"]) == {1}
    assert len(bends_deg(after)) <= 3
    assert max(bends_deg(after)) < 20


def test_the_extra_miles_are_those_of_the_tangents_to_a_circle():
    """A platform on a lane: two tangents from the lane's ends, which meet abreast of it."""
    after, detours = reroute_links(typed(route([(-12_000, 0), (12_000, 0)])), chart(turbines([(0, -1)])))
    extra_nm = 2 * (12_000 / np.cos(np.arcsin(NM / 12_000)) - 12_000) / NM
    (detour,) = detours.rows(named=True)
    assert detour["extra_nm"] == pytest.approx(extra_nm, rel=0.05)
    assert detour["extra_nm"] == pytest.approx((lines(after).length - 24_000) / NM)
    assert detour["extra_nm_per_year"] == pytest.approx(10_000 * detour["extra_nm"])
    assert detour["extra_hours_per_year"] == pytest.approx(detour["extra_nm_per_year"] / 12)
    assert (detour["route"], detour["heading"], detour["side"]) == ("A", "east", "north of the farm")
    assert (detour["bends"], detour["ships_per_year"]) == (1, pytest.approx(10_000))


def test_a_farm_on_a_junction_parts_the_routes_that_met_there():
    before, planned = junction(), farm(0, -1000)
    after, detours = reroute_links(before, chart(planned))
    assert_sound(before, after, planned)
    assert detours["side"].str.slice(0, 5).to_list() == ["north", "south"]
    (_, _, south, _), (_, _, north, _) = crossings(after)
    assert (south, north) == pytest.approx((4000, 10_000))
    assert max(bends_deg(after)) < 40


def test_new_links_know_which_observed_links_their_ships_come_from():
    after = reroute(junction(), farm(0, -1000))
    new = after.links.filter(pl.col("link_id") > 3)
    shares = after.link_origins.group_by("link_id").agg(pl.sum("share")).sort("link_id")
    assert shares["link_id"].to_list() == new["link_id"].to_list()
    np.testing.assert_allclose(shares["share"], 1)
    tankers_only = after.link_traffic.filter((pl.col("ship_type") == "tanker").all().over("link_id"))
    assert set(after.link_origins.join(tankers_only, on="link_id")["origin_link"]) == {2, 3}
    twice = reroute(after, farm(-12_000, 2000))
    assert set(twice.link_origins["origin_link"]) == {1, 2, 3}


def test_a_farm_between_two_lanes_moves_each_outwards():
    before, planned = two_way(2500), farm(0, 0)
    after = reroute(before, planned)
    assert_sound(before, after, planned)
    (south, east, *_), (north, west, *_) = crossings(after)
    assert (east, west) == (1, -1)
    assert -4600 < south < -3852 < 3852 < north < 4600


@pytest.mark.parametrize(("farm_y", "offset_m"), [(-3000, 600), (1500, 600), (-1500, -600)])
def test_opposite_directions_keep_their_sides_and_their_distance(farm_y, offset_m):
    before, planned = two_way(offset_m), farm(0, farm_y)
    after = reroute(before, planned)
    assert_sound(before, after, planned)
    for x in range(-25_000, 25_001, 5000):
        (low, direction, *_), (high, *_) = crossings(after, x)
        assert direction == np.sign(offset_m)
        assert high - low > 900


def test_a_lane_that_is_clear_gives_way_to_its_opposite():
    before, planned = two_way(1000), farm(0, -2900)
    after, detours = reroute_links(before, chart(planned))
    assert_sound(before, after, planned)
    assert sorted(detours["heading", "reason"].rows()) == [("east", "blocked"), ("west", "gives_way")]
    (low, direction, *_), (high, *_) = crossings(after)
    assert direction == 1
    assert high - low > 1300


def test_directions_that_shared_one_line_still_do():
    after = reroute(two_way(0), farm(0, 0))
    (low, *_), (high, *_) = crossings(after)
    assert high == pytest.approx(low, abs=1)


def test_a_farm_against_a_coast_is_passed_to_seaward():
    before, planned, land = typed(route([WEST, EAST])), farm(0, -1000), coast(3000)
    after, _ = reroute_links(before, chart(planned, land=land))
    assert_sound(before, after, planned)
    assert crossings(after)[0][0] < -4852
    assert lines(after).distance(land) >= NM / 2


def test_a_detour_goes_round_an_island_in_its_way():
    before, planned, island = (
        typed(route([WEST, EAST])),
        farm(0, -1500),
        shapely.Point(-8000, 2000).buffer(700),
    )
    assert lines(reroute(before, planned)).distance(island) < NM / 2
    in_degrees = shapely.Polygon(AREA.to_degrees(shapely.get_coordinates(island)).rows())
    after = reroute(before, planned, land=in_degrees)
    assert_sound(before, after, planned)
    assert lines(after).distance(island) >= 0.98 * NM / 2


@pytest.mark.parametrize(("length_m", "side"), [(60.0, "north"), (250.0, "south")])
def test_a_shoal_stops_only_the_ships_that_are_too_deep_for_it(length_m, side):
    before = typed(route([WEST, EAST]), [ships(length_m=length_m)])
    shoal = shapely.box(-6000, 1500, 6000, 30_000)
    _, detours = reroute_links(before, chart(farm(0, -1000), depths=[(shoal, 9.0)]))
    assert detours["side"].item() == f"{side} of the farm"


@pytest.mark.parametrize(("offset_m", "north_m"), [(0, 6000), (600, 6500)])
def test_a_detour_keeps_clear_of_an_existing_farm(offset_m, north_m):
    before, planned, existing = two_way(offset_m), farm(0, -500), farm(0, north_m, prefix="E")
    after = reroute(before, planned, existing)
    assert_sound(before, after, planned)
    assert lines(after).distance(hull(existing)) >= NM
    assert lines(after).bounds[1] < -4000


def test_one_detour_serves_two_farms_and_a_closed_area():
    before, planned = (
        typed(route([WEST, EAST])),
        pl.concat([farm(-9000, -1000), farm(9000, -1000, prefix="U")]),
    )
    closed = shapely.box(-1000, -3000, 1000, 4000)
    sea = chart(planned)
    sea = replace(sea, planned=[*sea.planned, Outline(("Range",), closed, 500, is_closed=True)])
    after, detours = reroute_links(before, sea)
    assert_sound(before, after, planned)
    assert 500 <= lines(after).distance(closed) < 700
    assert detours["side"].item() == "north of the farm, north of Range"


def test_a_lane_keeps_its_place_in_the_bay_of_a_bent_farm():
    arms = [(x, y) for x in range(0, 20_001, 1000) for y in range(0, 20_001, 1000) if min(x, y) <= 2000]
    before = typed(route([(8000, 8000), (30_000, 30_000)]))
    assert reroute(before, turbines(arms)).links.equals(before.links)


def test_a_blocked_route_joins_a_lane_that_already_goes_round():
    before = typed(
        [route([WEST, EAST], "A"), route([WEST, (0, 4600), EAST], "B")],
        [ships("A", ship_type="tanker", speed_kn=10.0), ships("B")],
    )
    planned = farm(0, 0)
    after = reroute(before, planned)
    assert_sound(before, after, planned)
    assert after.links["link_id", "ships_per_year"].rows() == [(2, 20_000), (3, 20_000)]
    assert after.link_traffic.filter(ship_type="tanker")["speed_kn"].to_list() == pytest.approx([10, 10])


def test_a_lane_that_is_squeezed_is_narrowed_to_a_sixth_of_the_gap():
    before, sea = typed(route([WEST, EAST], sigma_m=1500)), chart(farm(0, -3000), land=coast(3500))
    ((_, _, _, sigma_m),) = crossings(reroute_links(before, sea, passing="centre_line").image)
    assert sigma_m == pytest.approx(4500 / 6, rel=0.05)
    assert crossings(reroute_links(before, sea, narrows=False).image)[0][3] == pytest.approx(1500)


def test_a_lane_between_two_new_farms_is_narrowed_only_there():
    planned = pl.concat([farm(0, -4400), farm(0, 4400, prefix="U")])
    before = typed(route([WEST, EAST], sigma_m=1500))
    after = reroute(before, planned, passing="centre_line")
    assert lines(after).length == pytest.approx(60_000)
    assert not bends_deg(after)
    assert [crossings(after, x)[0][3] for x in (-25_000, 0, 25_000)] == pytest.approx(
        [1500, 800, 1500], rel=0.03
    )


def test_by_its_centre_line_a_lane_with_open_water_on_one_side_keeps_its_width_unless_told():
    before, sea = typed(route([WEST, EAST], sigma_m=1500)), chart(farm(0, -1000))
    for max_sigma_m, sigma_m in ((None, pytest.approx(1500)), (900, pytest.approx(900, rel=0.03))):
        after, _ = reroute_links(before, sea, passing="centre_line", max_sigma_m=max_sigma_m)
        assert crossings(after)[0][3] == sigma_m


def test_the_width_still_varies_from_end_to_end():
    after = reroute(typed(route([WEST, EAST], sigma_m=[200, 800])), farm(0, 0))
    assert [crossings(after, x)[0][3] for x in (-29_999, 0, 29_999)] == pytest.approx(
        [200, 500, 800], rel=0.01
    )


def test_a_forced_side_is_taken_although_it_is_longer():
    before, planned = two_way(500), farm(0, -1500)
    after, detours = reroute_links(before, chart(planned), [Order(route="A", side="south")])
    assert_sound(before, after, planned)
    assert set(detours["side", "reason"].rows()) == {("south of the farm", "forced")}
    assert [direction for _, direction, *_ in crossings(after)] == [1, -1]


@pytest.mark.parametrize(
    ("side", "farm_y", "is_idle"), [("south", 0, False), ("east", 0, True), ("south", 9000, True)]
)
def test_a_side_that_no_route_can_take_is_not_dropped_in_silence(side, farm_y, is_idle):
    after, _ = reroute_links(typed(route([WEST, EAST])), chart(farm(0, farm_y)), [Order(side=side)])
    assert any("detour[1] changes nothing" in note.text for note in after.notes) == is_idle


def test_forced_waypoints_mark_the_middle_of_a_two_way_lane():
    before, planned, via = two_way(500), farm(0, 0), np.array([(-6000, 9000.0), (6000, 9000.0)])
    after, _ = reroute_links(before, chart(planned), [Order(via=via)])
    assert_sound(before, after, planned)
    assert np.array(crossings(after))[:, :2] == pytest.approx(np.array([(8500, 1), (9500, -1)]), abs=1)


@pytest.mark.parametrize(
    ("order", "words"),
    [
        (Order(route="AA", side="north"), "no route 'AA'. Use one of: A"),
        (Order(links=(7,), side="north"), "no link 7"),
        (Order(route="A", side="east"), "along its course"),
        (Order(via=np.array([(0, 3000.0)])), "waypoint 1 of via is within the clearance"),
        (Order(route="A", side="north"), "forced side or waypoints lead to no open water"),
    ],
)
def test_an_order_that_cannot_be_followed_is_refused(order, words):
    with pytest.raises(InputError, match=words):
        reroute_links(typed(route([WEST, EAST])), chart(farm(0, 0), land=coast(3000)), [order])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"land": coast(3500) | shapely.box(-200_000, -200_000, 200_000, -3500)}, "no gap to the coast"),
        ({"land": coast(3500), "depths": [(shapely.box(-5000, -200_000, 5000, -2500), 4.0)]}, "m of water"),
    ],
)
def test_with_no_way_round_the_error_names_the_route_and_the_reason(more, words):
    with pytest.raises(InputError, match=f"Route 'A' .link 1, heading east, 10,000 ships a year.*{words}"):
        reroute_links(typed(route([WEST, EAST])), chart(farm(0, 0), **more))


def test_a_route_that_is_shut_in_is_an_error():
    ring = [(14_000 * np.sin(a), 14_000 * np.cos(a)) for a in np.linspace(0, 2 * np.pi, 14, endpoint=False)]
    with pytest.raises(InputError, match="no way round the farm: one of its ends is shut in"):
        reroute(typed(route([(0, 0), EAST])), turbines(ring), clearance_m=4000)


def test_a_harbour_within_the_clearance_is_an_error():
    with pytest.raises(InputError, match="it ends at the coast"):
        reroute_links(typed(route([(0, -30_000), (0, 3000)])), chart(farm(0, 0), land=coast(3200)))


@pytest.mark.parametrize("points", [[WEST, (0, 0)], [(500, 0), WEST], [(-1500, 0), (1500, 0)]])
def test_a_link_that_ends_in_the_farm_keeps_its_miles(points):
    before, planned = typed(route(points)), farm(0, -500)
    after = reroute(before, planned)
    assert lines(after).distance(hull(planned)) >= NM
    assert lines(after).bounds[::2] == pytest.approx(lines(before).bounds[::2], abs=1500)
    assert lines(after).length == pytest.approx(lines(before).length, rel=0.06)
    assert any("on links 1 begins or ends among" in note.text for note in after.notes)


@pytest.mark.parametrize("waypoint_x", [-3500, 0, 6000])
def test_a_waypoint_in_or_near_the_farm_leaves_no_kink(waypoint_x):
    assert max(bends_deg(reroute(typed(route([WEST, (waypoint_x, 0), EAST])), farm(0, -300)))) < 20


def test_a_bend_is_not_cut_short_on_the_far_side_of_the_farm():
    after = reroute(typed(route([(-30_000, -12_000), (0, 0), (30_000, -12_000)])), farm(0, -3000))
    assert lines(after).bounds[3] > 0


def test_a_round_trip_is_still_one():
    before = typed(route([(0, 0), (15_000, 8000), (0, 22_000), (-15_000, 8000), (0, 0)]))
    assert_sound(before, reroute(before, farm(0, 0)), farm(0, 0))


def test_links_that_are_clear_stay_as_they_are():
    before = typed([route([WEST, EAST], "A"), route([(-30_000, 15_000), (30_000, 15_000)], "B")])
    assert "No link comes within" in reroute(before, farm(0, 4000)).notes[-1].text
    after = reroute(before, farm(0, 0))
    for table in ("links", "lateral", "link_traffic"):
        assert getattr(after, table).filter(link_id=2).equals(getattr(before, table).filter(link_id=2))


@pytest.mark.parametrize("seed", range(5))
def test_wherever_the_farm_stands_all_links_clear_it_and_the_same_ships_arrive(seed):
    random = np.random.default_rng(seed)
    before = typed(
        [
            route([WEST, (-3000, 0), (0, 1000), EAST], "A", sigma_m=[300, 400, 500, 900], offset_m=400),
            route([(0, 30_000), (0, 1000), EAST], "B"),
            route([(-20_000, -20_000), (20_000, 25_000)], "C"),
        ],
        [ships("A", "both"), ships("B", ship_type="tanker"), ships("C", "reverse")],
    )
    planned, clearance_m = farm(*random.uniform(-1, 1, 2) * (12_000, 8000)), random.choice([500, 1852, 3000])
    assert_sound(before, reroute(before, planned, clearance_m=clearance_m), planned, clearance_m)
