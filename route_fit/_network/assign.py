"""Decide where each ship was on a link, and on which, for whole stretches of its track at a time."""

import numpy as np

from data_contracts.kernels import kernel
from data_contracts.units import Bools, Floats, Ints
from route_fit._network.lanes import OFF_LINK, Lane
from route_fit._tracks.samples import SPACING_M, Samples

# A link competes with traffic that may be anywhere across this width, on any course.
_BACKGROUND_WIDTH_M = 60_000.0
# Samples closer than this are not independent evidence.
_EVIDENCE_M = 2000.0
# The log-odds against joining or leaving a link: where another continues it, at a loose end, and elsewhere.
_WAYPOINT_COST, _END_COST, _MIDWAY_COST = 0.05, 1.0, 3.5
# The log-odds against being past the end of a link, which hands a ship over at the waypoint.
_OVERHANG_COST = 2.0
# One wild sample, such as a turn to give way, must not end a passage.
_WORST_SCORE = -12.0
# A ship may be on no link for this far between two links and still have turned from one to the other.
_MAX_TURN_GAP_M = 5000.0
# A ship that holds a course this far from the link's is crossing it.
_OFF_COURSE_RAD = np.radians(15)
# Lanes have heavy tails, and their ships are the ones that hit turbines: a share is this many times wider.
_SKIRT_SHARE, _SKIRT_WIDTH = 0.03, 3.0
# Beyond the first the skirt is all that is left of a lane, and beyond the second nothing is.
_CORE_SIGMAS, _REACH_SIGMAS = 6.5, 10.0
# Lanes within reach are looked up once for this many samples.
_BLOCK = 12


def assign(samples: Samples, lanes: list[Lane], allowed: Bools | None = None) -> Ints:
    """The index of each sample's lane, or `OFF_LINK`: the likeliest sequence for each run."""
    link_of = np.full(len(samples), OFF_LINK)
    if lanes and len(samples):
        run = samples.run if allowed is None else np.where(allowed, samples.run, -1)
        _assign_runs(run, samples.xy, samples.bearing_rad, np.array([lane.shape for lane in lanes]), link_of)
    return link_of


def list_stays(samples: Samples, link_of: Ints) -> tuple[Ints, Ints, Ints, Bools]:
    """For each unbroken stay on a link, in sailing order: the link, its first and its last sample, and
    whether the ship sails straight from it into the next stay."""
    edges = np.flatnonzero(
        np.diff(link_of, prepend=-2, append=-2) | np.diff(samples.run, prepend=-1, append=-1)
    )
    on = link_of[edges[:-1]] != OFF_LINK
    first, last = edges[:-1][on], edges[1:][on] - 1
    link, continues = link_of[first], np.zeros(len(first), bool)
    continues[:-1] = (first[1:] - last[:-1]) * SPACING_M <= _MAX_TURN_GAP_M
    continues[:-1] &= (np.diff(samples.run[first]) == 0) & (np.diff(link) != 0)
    return link, first, last, continues


@kernel(fast_math=True)
def judge(east: float, north: float, bearing: float, shapes: Floats, k: int) -> tuple[float, float, float]:
    """The log-odds of a sample on lane `k` against the background, and the costs to join and leave there."""
    turn = abs(bearing - shapes[k, 5])
    turn = min(turn, 2 * np.pi - turn)
    if turn > np.pi / 2:
        return -np.inf, 0.0, 0.0
    x, y, length_m, course_sd = east - shapes[k, 0], north - shapes[k, 1], shapes[k, 4], shapes[k, 8]
    along_m, offset_m = x * shapes[k, 2] + y * shapes[k, 3], x * shapes[k, 3] - y * shapes[k, 2]
    within_m = min(max(along_m, 0.0), length_m)
    sigma_m = shapes[k, 6] + (shapes[k, 7] - shapes[k, 6]) * within_m / length_m
    # On the outside of a bend ships are past the end of one link before they reach the next.
    end_m = sigma_m / 2 + SPACING_M / 2
    across2, past2 = (offset_m / sigma_m) ** 2, ((along_m - within_m) / end_m) ** 2
    if across2 + past2 > _REACH_SIGMAS**2:
        return -np.inf, 0.0, 0.0
    # The density across is the skirt's, times this. So it takes one exponential, and none far out.
    skirt = -across2 / 2 / _SKIRT_WIDTH**2
    peak = _SKIRT_SHARE / _SKIRT_WIDTH + (np.exp(-across2 / 2 - skirt) if across2 < _CORE_SIGMAS**2 else 0.0)
    # Student's t with 4 degrees of freedom for the course, whose tails are heavy.
    student = 1 + (turn / course_sd) ** 2 / 4
    odds = skirt + np.log(_BACKGROUND_WIDTH_M * peak / (sigma_m * course_sd * student**2 * np.sqrt(student)))
    odds -= past2 / 2 + (turn / _OFF_COURSE_RAD) ** 2 / 2 + _OVERHANG_COST * (along_m != within_m)
    join_cost = _MIDWAY_COST if along_m > 3 * end_m else _END_COST if shapes[k, 9] else _WAYPOINT_COST
    leave_cost = (
        _MIDWAY_COST if along_m < length_m - 3 * end_m else _END_COST if shapes[k, 10] else _WAYPOINT_COST
    )
    return max(odds, _WORST_SCORE) * SPACING_M / _EVIDENCE_M, join_cost, leave_cost


@kernel(fast_math=True)
def _assign_runs(run: Ints, xy: Floats, bearing: Floats, shapes: Floats, link_of: Ints) -> None:
    """Viterbi's algorithm. Being on no link scores zero, and is free to enter and to leave.

    `free` is the best score of a path that has just left its last state. For each sample, `state` is that
    state and `since` is where the path entered it, which is all that is needed to trace the path back.
    """
    state, since = np.full(len(run), OFF_LINK), np.arange(len(run))
    best, entered = np.empty(len(shapes)), np.zeros(len(shapes), np.int64)
    near, found, free, looked = np.empty(len(shapes), np.int64), 0, 0.0, 0
    for i in range(len(run)):
        if run[i] < 0:
            continue
        if i == 0 or run[i] != run[i - 1]:
            best[:], free, looked = -np.inf, 0.0, i - _BLOCK
        if i - looked >= _BLOCK:
            found, looked = _within_reach(xy[i, 0], xy[i, 1], shapes, near, best), i
        before = free
        for j in range(found):
            k = near[j]
            score, join_cost, leave_cost = judge(xy[i, 0], xy[i, 1], bearing[i], shapes, k)
            if before - join_cost > best[k]:
                best[k], entered[k] = before - join_cost, i
            best[k] += score
            if best[k] - leave_cost > free:
                free, state[i], since[i] = best[k] - leave_cost, k, entered[k]
    last = len(run) - 1
    while last >= 0:
        for i in range(since[last], last + 1):
            link_of[i] = state[last]
        last = since[last] - 1


@kernel(inline=True, fast_math=True)
def _within_reach(east: float, north: float, shapes: Floats, near: Ints, best: Floats) -> int:
    """List the lanes that the next block of samples can reach, and close the paths on all others."""
    found, block_m = 0, 1.5 * _BLOCK * SPACING_M
    for k in range(len(shapes)):
        x, y = east - shapes[k, 0], north - shapes[k, 1]
        along_m, offset_m = x * shapes[k, 2] + y * shapes[k, 3], x * shapes[k, 3] - y * shapes[k, 2]
        reach_m = _REACH_SIGMAS * max(shapes[k, 6], shapes[k, 7], SPACING_M) + block_m
        if abs(offset_m) < reach_m and -reach_m < along_m < shapes[k, 4] + reach_m:
            near[found] = k
            found += 1
        else:
            best[k] = -np.inf
    return found
