"""Add a waypoint where one straight link does not describe its ships, and remove one where it would."""

import numpy as np

from data_contracts.geometry import Axis
from data_contracts.kernels import kernel
from data_contracts.units import Floats, Ints
from route_fit._network.draft import Draft
from route_fit._network.lanes import Lane, measure
from route_fit._tracks.samples import Samples

# A link shorter than this is a corner, not a leg.
_STUB_M, _STUB_SIGMAS = 1200.0, 2.0
_MAX_BINS, _CORNER_SIGMAS = 24, 2.0
# Detail finer than this is lost on a structure and a ship of ordinary size.
DETAIL_M = 200.0
# The square of the number of standard errors that a misfit must exceed.
_SIGNIFICANCE = 6.0
# A waypoint must remove this much squared relative error in the flow, times the length that has it.
# The second figure is divided by the passages: a quiet lane is known less well and matters less.
_WORTH_M, _WORTH_PASSAGE_M = 30.0, 1200.0
_MIN_MISFIT = 0.004
# One that removes this much from the centre and the width is added even if it may be chance. Few passages
# prove little, but a long, quiet lane must still narrow where its ships pass between two farms.
_SURE_M = 1500.0
# A waypoint goes only if it is worth clearly less than it takes to add one, so that the rounds settle.
_KEEP_ABOVE = 0.6
# A link up to this many stubs long is a rounded corner, if a sharp one shifts its ships under so many sigmas.
_CORNER_STUBS, _CORNER_SHIFT = 2.5, 0.6


def stub_m(sigma_m: float) -> float:
    """The shortest link of this width."""
    return _STUB_M + _STUB_SIGMAS * sigma_m


def add_waypoints(draft: Draft) -> None:
    """Split each link once where its centre, its width or its number of ships departs most from a line."""
    for link in list(draft.ends):
        lane = draft.lane(link)
        worth, along = misfit(lane, draft.samples, draft.members[link])
        if worth > 1:
            line = lane.centre_line
            draft.split(link, line.start + along * (line.end - line.start))


def remove_waypoints(draft: Draft) -> None:
    """Make one link of two that only continue each other."""
    for waypoint in draft.waypoints():
        arriving, leaving = draft.arriving(waypoint), draft.leaving(waypoint)
        if len(arriving) != 1 or len(leaving) != 1:
            continue
        (a,), (b,) = arriving, leaving
        start, end = draft.ends[a][0], draft.ends[b][1]
        if start == end or not is_nearly_straight(draft.lane(a), draft.lane(b)):
            continue
        members = np.sort(np.concatenate([draft.members[a], draft.members[b]]))
        if misfit(draft.trial(start, end, members), draft.samples, members)[0] < _KEEP_ABOVE:
            draft.remove(a)
            draft.remove(b)
            draft.add(start, end, members)


def sharpen_corners(draft: Draft) -> None:
    """Make one waypoint of a short link that only rounds a corner."""
    for link in list(draft.ends):
        if link not in draft.ends or draft.lane(link).axis.length_m > _CORNER_STUBS * stub_m(
            draft.lane(link).sigma_m
        ):
            continue
        lane, (start, end) = draft.lane(link), draft.ends[link]
        before, after = draft.arriving(start), draft.leaving(end)
        if (len(before), len(after), len(draft.at(start)), len(draft.at(end))) != (1, 1, 2, 2):
            continue
        a, b = draft.lane(before[0]).centre_line, draft.lane(after[0]).centre_line
        turn = float(b.ahead @ a.starboard)
        if abs(turn) < 0.1:
            continue
        corner = b.start - a.locate(b.start)[1] / turn * b.ahead
        places = draft.samples.xy[draft.members[link]]
        is_first = (places - corner) @ (a.ahead + b.ahead) < 0
        shift_m = (
            np.where(is_first, a.locate(places)[1], b.locate(places)[1]) - lane.centre_line.locate(places)[1]
        )
        is_beside = 0 < lane.axis.locate(corner)[0] < lane.axis.length_m
        if is_beside and np.mean(shift_m**2) < _CORNER_SHIFT**2 * (lane.sigma_m**2 + DETAIL_M**2):
            members = draft.members[link]
            draft.give(before[0], members[is_first])
            draft.give(after[0], members[~is_first])
            draft.merge((start, end), corner)


def misfit(lane: Lane, samples: Samples, members: Ints) -> tuple[float, float]:
    """What the best further waypoint is worth, where 1 pays for it, and how far along the link it lies.

    These are score tests for a kink in the centre, a kink in the width and a step in the traffic. Their
    errors are taken between passages, so a ship that wanders is not mistaken for a bend.
    """
    (first, last), length_m, shortest_m = lane.whole, lane.axis.length_m, stub_m(lane.sigma_m)
    bins = int(min((last - first) * length_m / (shortest_m / 2), _MAX_BINS))
    if bins < 3 or length_m < 2 * shortest_m:
        return 0.0, 0.5
    rows = measure(lane.axis, samples, members)
    rows[1] = lane.normal.standardise(rows[0], rows[1])
    corner = min(_CORNER_SIGMAS * lane.sigma_m / length_m, 0.25)
    sharpness = lane.sigma_m**2 / (lane.sigma_m**2 + DETAIL_M**2)
    sums = _by_passage_and_bin(rows, samples.stretches(members), first, last, bins)
    proven, along = _worst_knot(sums, first, last, shortest_m / length_m, corner, sharpness, _SIGNIFICANCE)
    # With corners as long as the link nothing is counted, so this is of the centre and the width alone.
    seen, seen_along = _worst_knot(sums, first, last, shortest_m / length_m, 1.0, sharpness, 0.0)
    price = max((_WORTH_M + _WORTH_PASSAGE_M / lane.passages) / length_m, _MIN_MISFIT)
    return max((proven / price, along), (seen / max(_SURE_M / length_m, price), seen_along))


@kernel(fast_math=True)
def _by_passage_and_bin(rows: Floats, passage: Ints, first: float, last: float, bins: int) -> Floats:
    """Three weighted sums: of the offset in sigmas, of its excess size, and of the ships themselves."""
    sums = np.zeros((3, passage[-1] + 1, bins))
    for j in range(len(passage)):
        if first < rows[0, j] < last:
            place = min(int((rows[0, j] - first) / (last - first) * bins), bins - 1)
            z, weight = min(max(rows[1, j], -3.5), 3.5), rows[2, j]
            sums[0, passage[j], place] += weight * z
            sums[1, passage[j], place] += weight * (abs(z) / np.sqrt(2 / np.pi) - 1)
            sums[2, passage[j], place] += weight
    return sums


@kernel(fast_math=True)
def _worst_knot(
    sums: Floats, first: float, last: float, stub: float, corner: float, sharpness: float, significance: float
) -> tuple[float, float]:
    """The most squared relative error in the flow that one waypoint removes, and where it lies."""
    bins, best, where = sums.shape[2], 0.0, 0.5
    middle, mass, kink, step = np.empty(bins), np.zeros(bins), np.empty(bins), np.empty(bins)
    total, mean = 1e-12, 0.0
    for b in range(bins):
        middle[b] = first + (b + 0.5) / bins * (last - first)
        for passage in range(sums.shape[1]):
            mass[b] += sums[2, passage, b]
        total, mean = total + mass[b], mean + mass[b] * middle[b]
    mean /= total
    for edge in range(1, bins):
        knot = first + edge / bins * (last - first)
        if min(knot, 1 - knot) <= stub:
            continue
        # The kink is taken less the line that fits it best, and the step less its mean.
        level, slope, spread, inner, beyond = 0.0, 0.0, 1e-12, 1e-12, 0.0
        for b in range(bins):
            kink[b] = max(middle[b] - knot, 0.0)
            level, slope = level + mass[b] * kink[b], slope + mass[b] * kink[b] * (middle[b] - mean)
            spread += mass[b] * (middle[b] - mean) ** 2
            # Near a bend the ships on its inside are already on the next link, so count further in.
            step[b] = min(middle[b], 1 - middle[b]) >= corner
            inner, beyond = inner + step[b], beyond + step[b] * (b >= edge)
        kink_size = step_size = 1e-12
        for b in range(bins):
            kink[b] -= level / total + slope / spread * (middle[b] - mean)
            step[b] *= (b >= edge) - beyond / inner
            kink_size, step_size = kink_size + mass[b] * kink[b] ** 2, step_size + step[b] ** 2
        # A shift of the centre errs by half of its square in sigmas, and one of the width by three quarters.
        shape = 0.5 * _beyond_chance(sums[0], kink, significance)
        shape += 0.75 * sharpness * _beyond_chance(sums[1], kink, significance)
        error = sharpness * shape / (kink_size * total)
        error += _beyond_chance(sums[2], step, significance) * bins / (step_size * total**2)
        if error > best:
            best, where = error, knot
    return best, where


@kernel(inline=True, fast_math=True)
def _beyond_chance(table: Floats, contrast: Floats, significance: float) -> float:
    """The square of a contrast's sum over the passages, less what chance may have given."""
    count, total, squares = len(table), 0.0, 0.0
    for passage in range(count):
        score = 0.0
        for b in range(len(contrast)):
            score += table[passage, b] * contrast[b]
        total, squares = total + score, squares + score**2
    return max(total**2 - significance * (count * squares - total**2) / max(count - 1, 1), 0.0)


def is_nearly_straight(a: Lane, b: Lane) -> bool:
    bend_m = abs(Axis(a.axis.start, b.axis.end).locate(a.axis.end)[1])
    return bool(bend_m < a.sigma_m + b.sigma_m + 2 * DETAIL_M and a.axis.ahead @ b.axis.ahead > 0.7)
