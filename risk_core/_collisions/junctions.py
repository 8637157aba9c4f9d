"""Which streams of ships cross, merge or meet in a bend where links join."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from data_contracts.geometry import angle_between
from risk_core._collisions.sums import HEAD_ON_RAD, OVERTAKING_RAD
from risk_core._scene.lanes import Lane
from risk_core._scene.link_graph import LinkGraph

_KEEP_TO_STARBOARD_RAD = 1e-6


class Meeting(NamedTuple):
    """The share of the pairs of ships from two links that meet at their waypoint, and at what angle."""

    situation: str
    a: int
    b: int
    angle_rad: float
    share: float


def meetings(graph: LinkGraph, lanes: Sequence[Lane]) -> Iterator[Meeting]:
    """Each pair of streams through each waypoint. The two directions of a bend may each have their own."""
    for a, b, at_one_waypoint in graph.arrivals():
        in_a, in_b = lanes[a].course_rad, lanes[b].course_rad
        if (angle := _apart(in_a, in_b)) < OVERTAKING_RAD:
            continue
        exits = product(_exits(graph, lanes, a), _exits(graph, lanes, b))
        for (out_a, share_a, begins_a), (out_b, share_b, begins_b) in exits:
            a_onto_b, b_onto_a = _apart(out_a, in_b) > HEAD_ON_RAD, _apart(out_b, in_a) > HEAD_ON_RAD
            angles = (angle, _apart(out_a, in_b), _apart(in_a, out_b), _apart(out_a, out_b))
            oblique = next((each for each in angles if OVERTAKING_RAD <= each <= HEAD_ON_RAD), None)
            if a_onto_b and b_onto_a:
                # Of the two streams, only the one that turns to starboard can run on across the other.
                begins = begins_a if angle_between(out_a, in_a) > 0 else begins_b
                if angle <= HEAD_ON_RAD:
                    yield Meeting("bend", a, b, angle, share_a * share_b * begins)
            elif oblique is None or not at_one_waypoint:
                continue
            elif _apart(out_a, out_b) < OVERTAKING_RAD:
                yield Meeting("merging", a, b, oblique, share_a * share_b)
            elif _paths_cross(
                in_a, in_b + np.pi if a_onto_b else out_a, in_b, in_a + np.pi if b_onto_a else out_b
            ):
                yield Meeting("crossing", a, b, oblique, share_a * share_b)


def _apart(a_rad: float, b_rad: float) -> float:
    return abs(float(angle_between(a_rad, b_rad)))


def _exits(graph: LinkGraph, lanes: Sequence[Lane], link: int) -> list[tuple[float, float, float]]:
    """The onward courses, each with its share of the ships and the share of those that begin a bend.

    Where nothing is known of how they go on, they go straight.
    """
    onward = graph.onward[link]
    known = [
        (lanes[b].course_rad, n / sum(onward.values()), graph.begins_bend(link, b)) for b, n in onward.items()
    ]
    return known or [(lanes[link].course_rad, 1.0, 0.0)]


def _paths_cross(in_a: float, out_a: float, in_b: float, out_b: float) -> bool:
    """Two paths cross if their ends alternate round the waypoint. On a shared leg, ships keep right."""
    a_from, b_from = (course + np.pi - _KEEP_TO_STARBOARD_RAD for course in (in_a, in_b))
    a_to, b_to = (course + _KEEP_TO_STARBOARD_RAD for course in (out_a, out_b))
    first, second = ((end - a_from) % (2 * np.pi) < (a_to - a_from) % (2 * np.pi) for end in (b_from, b_to))
    return first != second
