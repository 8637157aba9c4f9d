"""Add a waypoint where one straight link does not describe its ships, and remove one where it would."""

import numpy as np

from data_contracts._geometry import Axis
from data_contracts._units import Floats, Ints
from route_fit._network.lanes import Draft, Lane, measure
from route_fit._tracks.samples import Samples

# A link shorter than this is a corner, not a leg.
_STUB_M, _STUB_SIGMAS = 1200.0, 2.0
_MAX_BINS, _CORNER_SIGMAS = 24, 2.0
# Detail finer than this is lost on a structure and a ship of ordinary size.
_DETAIL_M = 200.0
# The square of the number of standard errors that a misfit must exceed.
_SIGNIFICANCE = 6.0
# A waypoint must remove this much squared relative error in the flow, times the length that has it.
# The second figure is divided by the passages: a quiet lane is known less well and matters less.
_WORTH_M, _WORTH_PASSAGE_M = 30.0, 1200.0
_MIN_MISFIT = 0.004
# A waypoint goes only if it is worth clearly less than it takes to add one, so that the rounds settle.
_KEEP_ABOVE = 0.6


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
        if start == end or not _is_nearly_straight(draft.lane(a), draft.lane(b)):
            continue
        members = np.sort(np.concatenate([draft.members[a], draft.members[b]]))
        if misfit(draft.trial(start, end, members), draft.samples, members)[0] < _KEEP_ABOVE:
            draft.remove(a)
            draft.remove(b)
            draft.add(start, end, members)


def misfit(lane: Lane, samples: Samples, members: Ints) -> tuple[float, float]:
    """What the best further waypoint is worth, where 1 pays for it, and how far along the link it lies.

    These are score tests for a kink in the centre, a kink in the width and a step in the traffic. Their
    errors are taken between passages, so a ship that wanders is not mistaken for a bend.
    """
    (first, last), length_m = lane.whole, lane.axis.length_m
    bins = int(min((last - first) * length_m / (stub_m(lane.sigma_m) / 2), _MAX_BINS))
    knots = np.linspace(first, last, bins + 1)[1:-1]
    knots = knots[np.minimum(knots, 1 - knots) * length_m > stub_m(lane.sigma_m)]
    along, offset_m, weight = measure(lane.axis, samples, members)
    within = (along > first) & (along < last)
    if bins < 3 or not len(knots) or not within.any():
        return 0.0, 0.5
    z = np.clip(lane.normal.standardise(along, offset_m), -3.5, 3.5)[within]
    passage, weight = samples.stretches(members)[within], weight[within]
    cell = passage * bins + np.minimum((along[within] - first) / (last - first) * bins, bins - 1).astype(int)

    def table(values: Floats | float) -> Floats:
        return np.asarray(np.bincount(cell, weight * values, (passage[-1] + 1) * bins), float).reshape(
            -1, bins
        )

    present, middles = table(1.0), first + (np.arange(bins) + 0.5) / bins * (last - first)
    mass = present.sum(axis=0)
    line = np.column_stack([np.ones(bins), middles])
    kinks, steps = np.maximum(middles[:, None] - knots, 0), (middles[:, None] > knots).astype(float)
    root = np.sqrt(mass)[:, None]
    kinks -= line @ np.linalg.lstsq(root * line, root * kinks)[0]
    # Near a bend the ships on its inside are already on the next link, so traffic is compared further in.
    inner = np.minimum(middles, 1 - middles) * length_m >= min(_CORNER_SIGMAS * lane.sigma_m, length_m / 4)
    steps = inner[:, None] * (steps - steps[inner].mean(axis=0))
    scale = (mass @ kinks**2) * mass.sum() + 1e-12
    sharpness = lane.sigma_m**2 / (lane.sigma_m**2 + _DETAIL_M**2)
    # The squared relative error in the flow is half that of the centre, and three quarters that of the width.
    error = (
        0.5 * sharpness * _beyond_chance(table(z) @ kinks) / scale
        + 0.75 * sharpness**2 * _beyond_chance(table(np.abs(z) / np.sqrt(2 / np.pi) - 1) @ kinks) / scale
        + _beyond_chance(present @ steps) * bins / ((steps**2).sum(axis=0) * mass.sum() ** 2 + 1e-12)
    )
    price = max((_WORTH_M + _WORTH_PASSAGE_M / lane.passages) / length_m, _MIN_MISFIT)
    return float(error.max() / price), float(knots[error.argmax()])


def _beyond_chance(scores: Floats) -> Floats:
    """The square of each column's sum over the passages, less what chance may have given."""
    count = len(scores)
    variance = scores.var(axis=0) * count**2 / max(count - 1, 1)
    return np.asarray(np.maximum(scores.sum(axis=0) ** 2 - _SIGNIFICANCE * variance, 0))


def _is_nearly_straight(a: Lane, b: Lane) -> bool:
    bend_m = abs(Axis(a.axis.start, b.axis.end).locate(a.axis.end)[1])
    return bool(bend_m < a.sigma_m + b.sigma_m + 2 * _DETAIL_M and a.axis.ahead @ b.axis.ahead > 0.7)
