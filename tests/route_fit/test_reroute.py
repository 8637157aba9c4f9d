import numpy as np
import polars as pl
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from data_contracts import InputError
from data_contracts._geometry import angle_between, centre_lines
from route_fit import reroute
from tests.builders import AREA, farm, route, ships, turbines, typed

WEST, EAST = (-30_000, 0), (30_000, 0)


def lines(image):
    return shapely.MultiLineString([[line.start, line.end] for line in centre_lines(image).values()])


def outline(structures):
    return shapely.MultiPoint(AREA.to_metres(structures)).convex_hull


def net_arrivals(image):
    """Ships by class that end at each waypoint, less those that begin there."""
    traffic = image.link_traffic.join(image.links.drop("ships_per_year"), on="link_id")
    ends = [
        traffic.select("ship_type", waypoint=f"{end}_waypoint", net=sign * pl.col("ships_per_year"))
        for end, sign in (("to", 1), ("from", -1))
    ]
    return set(pl.concat(ends).group_by("waypoint", "ship_type").sum().filter(pl.col("net") != 0).rows())


def sharpest_turn_deg(image):
    course = {link: line.bearing_rad for link, line in centre_lines(image).items()}
    return max(abs(np.degrees(angle_between(course[a], course[b]))) for a, b, _ in image.turns.rows())


def test_a_lane_goes_round_the_nearer_side_at_the_clearance():
    planned = farm(0, -500)
    after = reroute(typed(route([WEST, EAST])), planned)
    assert 1852 <= lines(after).distance(outline(planned)) < 1900
    assert lines(after).bounds[1] == pytest.approx(0, abs=1e-3)
    assert after.links["moved_from"].to_list() == [1, 1, 1]
    assert after.turns.rows() == [(2, 3, 10_000), (3, 4, 10_000)]


@given(st.integers(-12_000, 12_000), st.integers(-8000, 8000), st.sampled_from([500, 1852, 3000]))
def test_wherever_the_farm_stands_all_links_clear_it_and_the_same_ships_arrive(x, y, clearance_m):
    before = typed(
        [
            route([WEST, (-3000, 0), (0, 1000), EAST], "A", sigma_m=[300, 400, 500, 900], offset_m=400),
            route([(0, 30_000), (0, 1000), EAST], "B"),
            route([(-20_000, -20_000), (20_000, 25_000)], "C"),
        ],
        [ships("A", "both"), ships("B", ship_type="tanker"), ships("C", "reverse")],
    )
    planned = farm(x, y)
    after = reroute(before, planned, clearance_m=clearance_m)
    assert lines(after).distance(outline(planned)) >= clearance_m
    assert net_arrivals(after) == net_arrivals(before)
    ends = {
        link: (start, end)
        for link, start, end in after.links["link_id", "from_waypoint", "to_waypoint"].rows()
    }
    assert all(ends[a][1] == ends[b][0] for a, b, _ in after.turns.rows())
    assert len(after.links) - len(after.turns) == len(before.links) - len(before.turns)


@pytest.mark.parametrize("waypoint_x", [-5000, -3500, 0, 3000, 6000])
def test_a_waypoint_in_or_near_the_farm_leaves_no_kink(waypoint_x):
    after = reroute(typed(route([WEST, (waypoint_x, 0), EAST])), farm(0, -300))
    assert sharpest_turn_deg(after) < 20


def test_a_bend_is_not_cut_short_on_the_far_side_of_the_farm():
    after = reroute(typed(route([(-30_000, -12_000), (0, 0), (30_000, -12_000)])), farm(0, -3000))
    assert lines(after).bounds[3] > 0


@pytest.mark.parametrize(("offset_m", "north_m"), [(0, 6000), (2500, 11_000)])
def test_a_detour_keeps_out_of_an_existing_farm(offset_m, north_m):
    existing = farm(0, north_m, prefix="E")
    before = typed(route([WEST, EAST], offset_m=offset_m), [ships(direction="both")])
    after = reroute(before, farm(0, -500), existing)
    assert lines(after).distance(outline(existing)) >= 1852
    assert lines(after).bounds[1] < -4000


def test_the_width_still_varies_from_end_to_end():
    after = reroute(typed(route([WEST, EAST], sigma_m=[200, 800])), farm(0, 0))
    spreads = after.lateral.filter(kind="normal")["spread_from_m", "spread_to_m"].to_numpy()
    assert (spreads[0, 0], spreads[-1, 1]) == (200, 800)
    np.testing.assert_allclose(spreads[1:, 0], spreads[:-1, 1])


def test_links_that_are_clear_stay_as_they_are():
    before = typed(route([WEST, EAST]))
    after = reroute(before, farm(0, 4000))
    assert after.links.equals(before.links)
    assert "No link comes within" in after.notes[-1].text


def test_no_way_round_is_an_error():
    ring = [(14_000 * np.sin(a), 14_000 * np.cos(a)) for a in np.linspace(0, 2 * np.pi, 14, endpoint=False)]
    with pytest.raises(InputError, match="Link 1 has no way round"):
        reroute(typed(route([(0, 0), EAST])), turbines(ring), clearance_m=4000)


def test_a_route_that_ends_in_the_farm_is_flagged():
    after = reroute(typed(route([WEST, (0, 0)])), farm(0, 0))
    assert any("Links [1] begin or end among" in note.text for note in after.notes)
