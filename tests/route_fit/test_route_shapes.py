"""Where waypoints lie on a straight route, which slow ships have a lane, and what a redrawn area changes."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.known_sea import AREA, Route, sail, track_set
from data_contracts import Area
from route_fit import image_from_tracks
from route_fit._network.bends import misfit
from route_fit._network.draft import Draft
from route_fit._network.find import _whole_degree
from route_fit._network.sliding import _error_of_two_lines, slide_waypoints
from route_fit._tracks.samples import SPACING_M, Samples, ring_of

EAST_M = np.arange(-40_000 + SPACING_M / 2, 40_000, SPACING_M)


def draft_of(north_m, *waypoints_m):
    """Links along the x axis, with a row of `north_m` for each ship that sails east."""
    run = np.repeat(np.arange(len(north_m)), len(EAST_M))
    xy = np.column_stack([np.tile(EAST_M, len(north_m)), north_m.ravel()])
    chord, ones = np.tile([SPACING_M, 0.0], (len(run), 1)), np.ones(len(run))
    draft = Draft(Samples(run, run, run, xy, chord, SPACING_M * ones, 60 * ones, ones), ring_of(AREA))
    ends_m = [-40_000.0, *waypoints_m, 40_000.0]
    for east_m in ends_m:
        draft.add_waypoint(np.array([east_m, 0.0]))
    for link in range(len(ends_m) - 1):
        draft.add(link, link + 1, np.flatnonzero((xy[:, 0] > ends_m[link]) & (xy[:, 0] <= ends_m[link + 1])))
    return draft


@pytest.mark.parametrize("was_m", [-25_000.0, 0.0, 30_000.0])
def test_a_waypoint_slides_to_the_waist_of_its_lane(was_m):
    sigma_m = np.interp(EAST_M, [-40_000, 12_000, 40_000], [1200, 400, 1000])
    draft = draft_of(np.outer(np.random.default_rng(0).normal(size=40), sigma_m), was_m)
    slide_waypoints(draft)
    (waypoint,) = (waypoint for waypoint in draft.waypoints() if len(draft.at(waypoint)) == 2)
    assert draft.places[waypoint][0] == pytest.approx(12_000, abs=1000)
    assert [draft.lane(link).passages for link in draft.ends] == pytest.approx([40, 40], rel=0.02)


def test_the_error_of_two_lines_is_that_of_two_fits():
    x, y, weight = np.random.default_rng(1).random((3, 12))

    def error(part):
        return np.polyfit(x[part], y[part], 1, w=weight[part] ** 0.5, full=True)[1].item()

    expected = [error(slice(cut)) + error(slice(cut, None)) for cut in range(3, 10)]
    np.testing.assert_allclose(_error_of_two_lines(x, y, weight)[3:10], expected, rtol=1e-5)


@pytest.mark.parametrize(("waist", "is_split"), [(0.1, True), (1.0, False)])
def test_a_long_quiet_lane_narrows_although_two_ships_alone_show_it(waist, is_split):
    north_m = np.outer([-300, -200, -100, 100, 200, 300, -2500, 2500], np.ones(len(EAST_M)))
    north_m[-2:] *= np.interp(EAST_M, [-40_000, 0, 40_000], [1, waist, 1])
    draft = draft_of(north_m)
    assert (misfit(draft.lane(0), draft.samples, draft.members[0])[0] > 1) == is_split


@pytest.mark.parametrize(("sigma_m", "links"), [(50, 1), (600, 0)])
def test_a_few_slow_ships_show_a_lane_only_in_a_narrow_channel(sigma_m, links):
    voyages = sail({"slow": Route(((0, 0), (12, 3)), sigma_m, 4)}, 3, np.random.default_rng(2))
    slow = [replace(v, seconds=v.seconds[0] + 4 * (v.seconds - v.seconds[0])) for v in voyages]
    assert len(image_from_tracks(track_set(slow, 3), AREA).links) == links


def test_the_cells_of_the_search_stay_put_when_the_area_is_redrawn():
    for area in (Area(12.8, 54.45, 15.2, 55.6), Area(12.9, 54.4, 15.25, 55.7)):
        assert area.to_degrees(_whole_degree(area)[None]).row(0) == pytest.approx((14, 55))
