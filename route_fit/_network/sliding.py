"""Slide each waypoint of a nearly straight route to where its two links describe their ships best.

Such a waypoint marks a change of width or of traffic, so no crossing of centre lines fixes its place. Left
where it was first put, it would depend on the order in which the routes happened to be found.
"""

import numpy as np

from data_contracts.geometry import Axis
from data_contracts.units import Floats, Ints
from route_fit._network.bends import DETAIL_M, is_nearly_straight, stub_m
from route_fit._network.draft import Draft
from route_fit._network.lanes import Lane, measure
from route_fit._tracks.samples import SPACING_M, Samples

# A slice of a lane is long enough to hold two samples of each passage.
_SLICE_M = 2 * SPACING_M
# A stray counts as if it were this many sigmas out.
_FURTHEST_SIGMAS = 3.0
# Near a bend the ships on its inside are already on the next link, so they are counted further in.
_CORNER_SIGMAS = 2.0
# Places with about this share more error than the best are averaged with it, so that no near tie decides.
_AS_GOOD = 0.1


def slide_waypoints(draft: Draft) -> None:
    """Move the waypoints between links that only continue each other."""
    for waypoint in draft.waypoints():
        arriving, leaving = draft.arriving(waypoint), draft.leaving(waypoint)
        if len(arriving) != 1 or len(leaving) != 1:
            continue
        (a,), (b,) = arriving, leaving
        first, second, (start, _), (_, end) = draft.lane(a), draft.lane(b), draft.ends[a], draft.ends[b]
        if start == end or not is_nearly_straight(first, second):
            continue
        axis = Axis(first.axis.start, second.axis.end)
        at_m, off_m = map(float, axis.locate(draft.places[waypoint]))
        members = np.sort(np.concatenate([draft.members[a], draft.members[b]]))
        best_m = _best_place(axis, (first, second), at_m, draft.samples, members)
        if abs(best_m - at_m) < _SLICE_M:
            continue
        off_m = float(np.interp(best_m, [0, at_m, axis.length_m], [0, off_m, 0]))
        middle = draft.add_waypoint(axis.start + best_m * axis.ahead + off_m * axis.starboard)
        beyond = axis.locate(draft.samples.xy[members])[0] > best_m
        draft.remove(a)
        draft.remove(b)
        draft.add(start, middle, members[~beyond])
        draft.add(middle, end, members[beyond])


def _best_place(axis: Axis, lanes: tuple[Lane, Lane], at_m: float, samples: Samples, members: Ints) -> float:
    """How far along `axis` the waypoint that is now at `at_m` leaves the least squared error in the flow."""
    first, second = lanes
    low_m, high_m = first.whole[0] * at_m, at_m + second.whole[1] * (axis.length_m - at_m)
    edges_m = np.linspace(low_m, high_m, int((high_m - low_m) / _SLICE_M) + 1)
    allowed = (edges_m > max(stub_m(first.sigma_m), low_m + 2 * _SLICE_M)) & (
        edges_m < min(axis.length_m - stub_m(second.sigma_m), high_m - 2 * _SLICE_M)
    )
    if not allowed.any():
        return at_m
    ships, centre_m, sigma_m = _profile(axis, lanes, edges_m, samples, members)
    middle_m = (edges_m[1:] + edges_m[:-1]) / 2
    precision = ships / (sigma_m**2 + DETAIL_M**2)
    is_counted = (middle_m > _CORNER_SIGMAS * first.normal.spread_m[0]) & (
        middle_m < axis.length_m - _CORNER_SIGMAS * second.normal.spread_m[1]
    )
    # As in `bends`, a shift of the centre errs by half of its square and one of the width by three quarters.
    error = (
        0.5 * _error_of_two_lines(middle_m / axis.length_m, centre_m, precision)
        + 0.75 * _error_of_two_lines(middle_m / axis.length_m, sigma_m, precision)
        + _error_of_two_lines(np.zeros(len(ships)), ships, is_counted / ships.mean())
    )
    error = error[allowed]
    closeness = np.exp((error.min() - error) / max(_AS_GOOD * error.min(), 1e-9))
    return float(np.average(edges_m[allowed], weights=closeness))


def _profile(
    axis: Axis, lanes: tuple[Lane, Lane], edges_m: Floats, samples: Samples, members: Ints
) -> tuple[Floats, Floats, Floats]:
    """The passages through each slice between `edges_m`, and the mean and deviation of their offsets."""
    along, offset_m, share = measure(axis, samples, members)
    along_m = along * axis.length_m
    ends_m, centres_m = axis.locate(np.vstack([lane.centre_line.ends for lane in lanes]))
    ends_m[1:3] = ends_m[1:3].mean()
    usual_m = np.interp(along_m, ends_m, centres_m)
    reach_m = _FURTHEST_SIGMAS * np.interp(along_m, ends_m, np.hstack([x.normal.spread_m for x in lanes]))
    offset_m = offset_m.clip(usual_m - reach_m, usual_m + reach_m)
    slices = np.searchsorted(edges_m, along_m)
    seen, first, second = (
        np.bincount(slices, share * offset_m**power, len(edges_m) + 1)[1:-1] for power in range(3)
    )
    total = seen + 1e-12
    centre_m = first / total
    sigma_m = np.sqrt(np.maximum(second / total - centre_m**2, 0))
    return total * axis.length_m / np.diff(edges_m), centre_m, sigma_m


def _error_of_two_lines(x: Floats, y: Floats, weight: Floats) -> Floats:
    """For each cut from before the first point to after the last, the squares left by a line on each side."""
    terms = weight * np.array([np.ones(len(x)), x, y, x * x, x * y, y * y])
    before = np.hstack([np.zeros((6, 1)), terms.cumsum(axis=1)])
    w, wx, wy, wxx, wxy, wyy = np.stack([before, before[:, -1:] - before], axis=1)
    w = np.maximum(w, 1e-30)
    xx, xy, yy = wxx - wx * wx / w, wxy - wx * wy / w, wyy - wy * wy / w
    return np.asarray((yy - xy**2 / (np.maximum(xx, 0) + 1e-9 * w)).sum(axis=0))
