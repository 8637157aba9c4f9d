"""Edits that turn separate chains of links into one network."""

from itertools import permutations

import numpy as np

from data_contracts.units import Floats, Ints
from route_fit._groups import groups_of
from route_fit._network.assign import list_stays
from route_fit._network.draft import Draft
from route_fit._network.lanes import Lane
from route_fit._tracks.samples import SPACING_M

# Two links meet if this many ships, and this share of the quieter link's, change from one to the other.
_MIN_CHANGES, _JOINING_SHARE = 3, 0.3
# They part again below this share.
_PARTING_SHARE = 0.15
# Anything sharper is a call at a harbour, not a turn on a route.
_MAX_TURN_RAD = np.radians(110)
# Places this close along a link are one junction.
_REACH_M, _REACH_SIGMAS = 2500.0, 3.0
# How strongly a waypoint holds its place against sliding to where nearly parallel lines cross.
_ANCHORING = 0.02

# A link's end is never pulled further than this off the middle of its ships.
_OFF_AXIS_SIGMAS, _OFF_AXIS_M = 1.0, 1200.0

_End = tuple[Lane, int]


def centre_waypoints(draft: Draft) -> None:
    """Move each waypoint to where the centre lines of its links meet."""
    places = {waypoint: _meeting_point(_ends_at(draft, waypoint)) for waypoint in draft.waypoints()}
    for waypoint, place in places.items():
        draft.move(waypoint, place)


def trim_loose_ends(draft: Draft) -> None:
    """Slide each waypoint that has only one link to where half of that link's ships begin or end."""
    for waypoint in draft.waypoints():
        (link, side), *others = draft.at(waypoint)
        if others:
            continue
        lane, members, outward = draft.lane(link), draft.members[link], 2 * side - 1
        edges = np.flatnonzero(np.diff(draft.samples.stretches(members), prepend=-1, append=-1))
        reached_m = lane.axis.locate(draft.samples.xy[members[edges[1:] - 1 if side else edges[:-1]]])[0]
        half = min(int(lane.passages / 2), len(reached_m) - 1)
        end_m = outward * (np.sort(outward * reached_m)[::-1][half] + SPACING_M / 2)
        draft.move(waypoint, lane.axis.start + end_m * lane.axis.ahead)


def part_links(draft: Draft) -> None:
    """Give links that meet, but between which hardly a ship changes, a waypoint each."""
    turns = {(a, b) for a, b, *_ in _changes(draft, _PARTING_SHARE, _MIN_CHANGES - 1)}
    for waypoint in draft.waypoints():
        ends = draft.at(waypoint)
        pairs = [
            (i, j)
            for (i, (a, arrives)), (j, (b, also_arrives)) in permutations(enumerate(ends), 2)
            if arrives and not also_arrives and (a, b) in turns
        ]
        if len(ends) <= 3 and len(pairs) == len(ends) - 1:  # They hang together, as most do.
            continue
        group = groups_of(np.array(pairs, np.int64).reshape(-1, 2), len(ends))
        for apart in range(1, group.max() + 1):
            draft.detach(waypoint, [link for (link, _), own in zip(ends, group, strict=True) if own == apart])


def join_links(draft: Draft) -> None:
    """Give a shared waypoint to links between which many ships change. A fork or merge splits its trunk."""
    for a, b, left, joined in _changes(draft, _JOINING_SHARE, _MIN_CHANGES):
        if a not in draft.ends or b not in draft.ends:  # It has been split, and waits for the next round.
            continue
        (start, arrival), (departure, end) = draft.ends[a], draft.ends[b]
        if arrival == departure or start == end:
            continue
        first, second = draft.lane(a), draft.lane(b)
        at_end = first.axis.length_m - np.median(first.axis.locate(draft.samples.xy[left])[0]) < _reach_m(
            first
        )
        at_start = np.median(second.axis.locate(draft.samples.xy[joined])[0]) < _reach_m(second)
        if at_end and at_start and _merge(draft, arrival, departure):
            continue
        if at_end and _branch(draft, b, (first, 1), arrival):
            continue
        if at_start:
            _branch(draft, a, (second, 0), departure)


def _merge(draft: Draft, one: int, other: int) -> bool:
    """Make two waypoints one, unless that would pull a link off its ships."""
    ends = _ends_at(draft, one) + _ends_at(draft, other)
    place = _meeting_point(ends)
    if {(one, other), (other, one)} & set(draft.ends.values()) or not _may_end_at(ends, place):
        return False
    draft.merge((one, other), place)
    return True


def _branch(draft: Draft, trunk: int, branch: _End, tip: int) -> bool:
    """Split a trunk where a branch meets it, unless that is at an end of the trunk or far off."""
    if tip in draft.ends[trunk]:
        return False
    (lane, side), main = branch, draft.lane(trunk).centre_line
    line = lane.centre_line
    sine = float(line.ahead @ main.starboard)
    to_crossing_m = -float(main.locate(line.ends[side])[1]) / sine if sine else 0.0
    limit_m = _reach_m(lane) + _reach_m(draft.lane(trunk))
    along_m = float(main.locate(line.ends[side] + np.clip(to_crossing_m, -limit_m, limit_m) * line.ahead)[0])
    place = main.start + along_m * main.ahead
    if not (_REACH_M < along_m < main.length_m - _REACH_M and _may_end_at(_ends_at(draft, tip), place)):
        return False
    draft.merge((tip, draft.split(trunk, place)), place)
    return True


def _changes(draft: Draft, share: float, fewest: int) -> list[tuple[int, int, Ints, Ints]]:
    """Pairs of links, the busiest first, with the samples at which ships leave the one and join the other."""
    link, first, last, continues = list_stays(draft.samples, draft.link_of())
    stays = np.flatnonzero(continues)
    pairs = link[stays] << 32 | link[stays + 1]
    kinds, counts = np.unique(pairs, return_counts=True)
    busy = []
    for count, pair in sorted(zip((-counts).tolist(), kinds.tolist(), strict=True)):
        if -count < fewest:
            break
        a, b = divmod(pair, 1 << 32)
        one, other = draft.lane(a), draft.lane(b)
        is_turn = one.axis.ahead @ other.axis.ahead >= np.cos(_MAX_TURN_RAD)
        if is_turn and -count >= share * min(one.passages, other.passages):
            own = stays[pairs == pair]
            busy.append((a, b, last[own], first[own + 1]))
    return busy


def _ends_at(draft: Draft, waypoint: int) -> list[_End]:
    return [(draft.lane(link), side) for link, side in draft.at(waypoint)]


def _reach_m(lane: Lane) -> float:
    return min(_REACH_M + _REACH_SIGMAS * lane.sigma_m, lane.axis.length_m / 2)


def _meeting_point(ends: list[_End]) -> Floats:
    """The point nearest to the lanes' centre lines, in least squares weighted by their traffic."""
    a = b = c = u = v = 0.0
    for lane, side in ends:
        x, y, east, north, length_m, *_ = lane.shape.tolist()
        x, y = x + side * length_m * east, y + side * length_m * north
        xx, xy, yy = (lane.passages * k for k in (north**2 + _ANCHORING, -east * north, east**2 + _ANCHORING))
        a, b, c, u, v = a + xx, b + xy, c + yy, u + xx * x + xy * y, v + xy * x + yy * y
    return np.asarray(np.array([c * u - b * v, a * v - b * u]) / (a * c - b * b))


def _may_end_at(ends: list[_End], place: Floats) -> bool:
    """Whether the links would still lie on their ships."""
    for lane, side in ends:
        along_m, offset_m = lane.centre_line.locate(place)
        length_m = along_m if side else lane.axis.length_m - along_m
        if (
            length_m < lane.axis.length_m / 3
            or abs(offset_m) > _OFF_AXIS_SIGMAS * lane.normal.spread_m[side] + _OFF_AXIS_M
        ):
            return False
    return True
