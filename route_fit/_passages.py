"""Decide where each ship was on a link, and on which, for whole stretches of its track at a time."""

import numba
import numpy as np
import polars as pl

from data_contracts._units import Floats, Ints
from route_fit._network import OFF_LINK, Lane
from route_fit._samples import SPACING_M, Samples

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


def assign(samples: Samples, lanes: list[Lane]) -> Ints:
    """The index of each sample's lane, or `OFF_LINK`: the likeliest sequence for each run."""
    link_of = np.full(len(samples), OFF_LINK)
    if not lanes or not len(samples):
        return link_of
    starts, ends = {tuple(lane.axis.start) for lane in lanes}, {tuple(lane.axis.end) for lane in lanes}
    shapes = np.array(
        [_shape(lane, tuple(lane.axis.start) in ends, tuple(lane.axis.end) in starts) for lane in lanes]
    )
    edges = np.flatnonzero(np.diff(samples.run, prepend=-1, append=-1))
    _assign_runs(edges, samples.xy, samples.bearing_rad, shapes, link_of)
    return link_of


def list_passages(samples: Samples, link_of: Ints) -> pl.DataFrame:
    """One row per unbroken stay on a link: `link`, and its `first` and `last` sample, in sailing order."""
    edges = np.flatnonzero(
        np.diff(link_of, prepend=-2, append=-2) | np.diff(samples.run, prepend=-1, append=-1)
    )
    first = edges[:-1]
    stays = pl.DataFrame(
        {"run": samples.run[first], "link": link_of[first], "first": first, "last": edges[1:] - 1}
    )
    return stays.filter(pl.col("link") != OFF_LINK)


def list_changes(passages: pl.DataFrame) -> pl.DataFrame:
    """One row per change of link: `from_link`, `to_link`, and the samples at which it `left` and `joined`."""
    return (
        passages.select(
            from_link="link",
            to_link=pl.col("link").shift(-1),
            left="last",
            joined=pl.col("first").shift(-1),
            same_run=pl.col("run").shift(-1) == pl.col("run"),
        )
        .filter("same_run", pl.col("from_link") != pl.col("to_link"))
        .filter((pl.col("joined") - pl.col("left")) * SPACING_M <= _MAX_TURN_GAP_M)
    )


def _shape(lane: Lane, is_fed: bool, is_continued: bool) -> list[float]:
    """A lane as the row of numbers that `_judge` unpacks."""
    line = lane.centre_line
    costs = (_WAYPOINT_COST if linked else _END_COST for linked in (is_fed, is_continued))
    return [
        *line.start,
        *line.ahead,
        line.length_m,
        line.bearing_rad,
        *lane.normal.spread_m,
        lane.course_sd_rad,
        *costs,
    ]


@numba.njit(cache=True)
def _assign_runs(edges: Ints, xy: Floats, bearing: Floats, shapes: Floats, link_of: Ints) -> None:
    for run in range(len(edges) - 1):
        first, end = edges[run], edges[run + 1]
        # The last state is "on no link": it scores zero and is free to enter and to leave.
        score, enter, leave = np.zeros((3, end - first, len(shapes) + 1))
        for i in range(end - first):
            for k in range(len(shapes)):
                score[i, k], enter[i, k], leave[i, k] = _judge(xy[first + i], bearing[first + i], shapes[k])
        states = likeliest_states(score, enter, leave)
        link_of[first:end] = np.where(states == len(shapes), OFF_LINK, states)


@numba.njit(cache=True, inline="always")
def _judge(xy: Floats, bearing: float, shape: Floats) -> tuple[float, float, float]:
    """The log-odds of a sample on a lane against the background, and the cost to join and to leave there."""
    x, y, ahead_x, ahead_y, length_m, course, sigma_from, sigma_to, course_sd, join_cost, leave_cost = shape
    turn = abs(bearing - course)
    turn = min(turn, 2 * np.pi - turn)
    if turn > np.pi / 2:
        return -np.inf, 0.0, 0.0
    east, north = xy[0] - x, xy[1] - y
    along_m, offset_m = east * ahead_x + north * ahead_y, east * ahead_y - north * ahead_x
    within_m = min(max(along_m, 0.0), length_m)
    sigma_m = sigma_from + (sigma_to - sigma_from) * within_m / length_m
    # On the outside of a bend ships are past the end of one link before they reach the next.
    end_m = sigma_m / 2 + SPACING_M / 2
    distance2 = (offset_m / sigma_m) ** 2 + ((along_m - within_m) / end_m) ** 2
    if distance2 > 100:
        return -np.inf, 0.0, 0.0
    # Student's t with 4 degrees of freedom for the course, whose tails are heavy.
    odds = np.log(_BACKGROUND_WIDTH_M / sigma_m / course_sd) - distance2 / 2
    odds -= 2.5 * np.log1p((turn / course_sd) ** 2 / 4) + (turn / _OFF_COURSE_RAD) ** 2 / 2
    odds -= _OVERHANG_COST * (along_m != within_m)
    return (
        max(odds, _WORST_SCORE) * SPACING_M / _EVIDENCE_M,
        join_cost if along_m < 3 * end_m else _MIDWAY_COST,
        leave_cost if along_m > length_m - 3 * end_m else _MIDWAY_COST,
    )


@numba.njit(cache=True)
def likeliest_states(score: Floats, enter: Floats, leave: Floats) -> Ints:
    """Viterbi's algorithm: the states with the highest total score, less the costs of each stay."""
    steps, states = score.shape
    came_from = np.empty((steps, states), np.int64)
    best = score[0] - enter[0]
    for i in range(1, steps):
        leaver, left = 0, -np.inf
        for k in range(states):
            if best[k] - leave[i - 1, k] > left:
                leaver, left = k, best[k] - leave[i - 1, k]
        for k in range(states):
            stays = best[k] >= left - enter[i, k]
            came_from[i, k] = k if stays else leaver
            best[k] = (best[k] if stays else left - enter[i, k]) + score[i, k]
    path = np.empty(steps, np.int64)
    path[-1] = np.argmax(best - leave[-1])
    for i in range(steps - 1, 0, -1):
        path[i - 1] = came_from[i, path[i]]
    return path
