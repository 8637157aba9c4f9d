"""Edits that turn separate chains of links into one network. Each keeps the samples' links up to date."""

import numpy as np
import polars as pl

from data_contracts._geometry import Axis, angle_between
from data_contracts._units import Bools, Floats, Ints
from route_fit._network import OFF_LINK, Lane, Network
from route_fit._passages import list_changes, list_passages
from route_fit._samples import SPACING_M, Samples

# Two links meet if this many ships, and this share of the quieter link's, change from one to the other.
_MIN_CHANGES, _MIN_CHANGING_SHARE = 3, 0.3
# Anything sharper is a call at a harbour, not a turn on a route.
_MAX_TURN_RAD = np.radians(110)
# Places this close along a link are one junction.
_REACH_M, _REACH_SIGMAS = 2500.0, 3.0
# How strongly a waypoint holds its place against sliding to where nearly parallel lines cross.
_ANCHORING = 0.02
# A waypoint is needless if the straight line past it is this close.
_STRAIGHT_SIGMAS, _STRAIGHT_M = 0.3, 100.0
# Traffic and width are the same on both sides of it if they differ by less than these shares, or by chance.
_SAME_TRAFFIC, _SAME_WIDTH = 0.15, 0.25
# A link shorter than this is a corner, not a leg.
_STUB_SIGMAS, _STUB_M = 2.0, 1200.0


def keep_links(network: Network, link_of: Ints, keep: Bools) -> tuple[Network, Ints]:
    """The network with only the chosen links, and without waypoints that none of them uses."""
    used, ends = np.unique(network.ends[keep], return_inverse=True)
    new_index = np.append(np.where(keep, np.cumsum(keep) - 1, OFF_LINK), OFF_LINK)
    return Network(network.waypoints[used], ends.reshape(-1, 2)), new_index[link_of]


def centre_waypoints(network: Network, lanes: list[Lane]) -> Network:
    """Move each waypoint to where the centre lines of its links meet."""
    waypoints = network.waypoints.copy()
    for index in np.unique(network.ends):
        links, sides = np.nonzero(network.ends == index)
        waypoints[index] = _meeting_point([lanes[link] for link in links], sides)
    return _unless_folded(network, Network(waypoints, network.ends))


def trim_loose_ends(network: Network, lanes: list[Lane], samples: Samples, link_of: Ints) -> Network:
    """Slide each waypoint that has only one link to where half of that link's ships begin or end."""
    passages = list_passages(samples, link_of).partition_by("link", as_dict=True)
    waypoints, degree = network.waypoints.copy(), np.bincount(network.ends.ravel())
    for link, side in zip(*np.nonzero(degree[network.ends] == 1), strict=True):
        axis, outward = lanes[link].axis, 2 * side - 1
        reached_m = axis.locate(samples.xy[passages[link,]["last" if side else "first"].to_numpy()])[0]
        half = int(lanes[link].passages / 2)
        end_m = outward * (np.sort(outward * reached_m)[::-1][min(half, len(reached_m) - 1)] + SPACING_M / 2)
        waypoints[network.ends[link, side]] = axis.start + end_m * axis.ahead
    return _unless_folded(network, Network(waypoints, network.ends))


def join_links(network: Network, lanes: list[Lane], samples: Samples, link_of: Ints) -> tuple[Network, Ints]:
    """Give a shared waypoint to links between which many ships change. A fork or merge splits its trunk."""
    link_of = link_of.copy()
    changed: set[int] = set()  # Their lanes no longer fit them, so they wait for the next round.
    for a, b, left_m, joined_m in _busy_changes(lanes, samples, link_of):
        (start, arrival), (departure, end) = network.ends[[a, b]]
        if arrival == departure or start == end or changed & {a, b}:
            continue
        at_end = lanes[a].axis.length_m - left_m < _reach_m(lanes[a])
        at_start = joined_m < _reach_m(lanes[b])
        if at_end and at_start:
            touched = set(np.nonzero(np.isin(network.ends, (arrival, departure)))[0].tolist())
            if not changed & touched and (merged := _merged(network, lanes, arrival, departure)):
                network = merged
                changed |= touched
        elif at_end or at_start:
            branch, trunk, side = (a, b, 1) if at_end else (b, a, 0)
            junction, place = network.ends[branch, side], _branching_point(lanes[trunk], lanes[branch], side)
            if place is not None and np.sum(network.ends == junction) == 1:
                axis, members = lanes[trunk].axis, lanes[trunk].members
                beyond = members[axis.locate(samples.xy[members])[0] > axis.locate(place)[0]]
                link_of[beyond] = len(network.ends)
                network = _split(network, trunk, junction, place)
                changed |= {a, b, len(network.ends) - 1}
    return network, link_of


def _merged(network: Network, lanes: list[Lane], keep: int, drop: int) -> Network | None:
    """The network with two waypoints made one, unless that would pull a link off its ships."""
    links, sides = np.nonzero(np.isin(network.ends, (keep, drop)))
    place = _meeting_point([lanes[link] for link in links], sides)
    fits = (_may_end_at(lanes[link], int(side), place) for link, side in zip(links, sides, strict=True))
    if len(set(links)) < len(links) or not all(fits):
        return None
    waypoints = network.waypoints.copy()
    waypoints[keep] = place
    return Network(waypoints, np.where(network.ends == drop, keep, network.ends))


def _split(network: Network, link: int, waypoint: int, place: Floats) -> Network:
    """The network with a link cut in two at a waypoint. The second part is the last link."""
    waypoints, ends = network.waypoints.copy(), np.vstack([network.ends, [waypoint, network.ends[link, 1]]])
    waypoints[waypoint], ends[link, 1] = place, waypoint
    return Network(waypoints, ends)


def straighten(network: Network, lanes: list[Lane], link_of: Ints) -> tuple[Network, Ints]:
    """Make one link of two that only continue each other in a straight line."""
    ends, link_of, keep = network.ends.copy(), link_of.copy(), np.ones(len(lanes), bool)
    changed: set[int] = set()
    for waypoint in np.flatnonzero(np.bincount(network.ends.ravel()) == 2):
        arriving, leaving = (np.flatnonzero(network.ends[:, side] == waypoint) for side in (1, 0))
        if len(arriving) != 1 or changed & {*arriving, *leaving}:
            continue
        a, b = int(arriving[0]), int(leaving[0])
        if ends[a, 0] != ends[b, 1] and _continues(lanes[a], lanes[b]):
            ends[a, 1], keep[b] = ends[b, 1], False
            link_of[lanes[b].members] = a
            changed.update((a, b))
    return keep_links(Network(network.waypoints, ends), link_of, keep)


def collapse_stubs(network: Network, lanes: list[Lane], link_of: Ints) -> tuple[Network, Ints]:
    """Shrink each very short link to one waypoint."""
    waypoints, ends = network.waypoints.copy(), network.ends.copy()
    moved: set[int] = set()
    for link, lane in enumerate(lanes):
        start, end = network.ends[link]
        if lane.axis.length_m < _STUB_M + _STUB_SIGMAS * lane.normal.spread_m.mean() and not moved & {
            start,
            end,
        }:
            waypoints[start] = (lane.axis.start + lane.axis.end) / 2
            ends[ends == end] = start
            moved.update((start, end))
    # Links that the change has laid on top of each other become one.
    _, first, twin_of = np.unique(ends, axis=0, return_index=True, return_inverse=True)
    keep = (ends[:, 0] != ends[:, 1]) & (first[twin_of] == np.arange(len(ends)))
    return keep_links(Network(waypoints, ends), np.append(first[twin_of], OFF_LINK)[link_of], keep)


def _continues(a: Lane, b: Lane) -> bool:
    sigma_m = (a.normal.spread_m[1] + b.normal.spread_m[0]) / 2
    bend_m = abs(Axis(a.axis.start, b.axis.end).locate(a.axis.end)[1])
    share = a.axis.length_m / (a.axis.length_m + b.axis.length_m)
    tapered_m = np.interp(share, (0, 1), (a.normal.spread_m[0], b.normal.spread_m[1]))
    chance = 1 / np.sqrt(min(a.passages, b.passages))
    return bool(
        bend_m < max(_STRAIGHT_SIGMAS, chance) * sigma_m + _STRAIGHT_M
        and abs(np.log(a.passages / b.passages)) < max(_SAME_TRAFFIC, 1.5 * chance)
        and abs(np.log(tapered_m / sigma_m)) < max(_SAME_WIDTH, 2 * chance)
    )


def _busy_changes(lanes: list[Lane], samples: Samples, link_of: Ints) -> list[tuple[int, int, float, float]]:
    """Pairs of links, the busiest first, with how far along each the ships leave and join."""
    changes = (
        list_changes(list_passages(samples, link_of)).group_by("from_link", "to_link").agg("left", "joined")
    )
    busy = []
    for a, b, left, joined in changes.sort(
        -pl.col("left").list.len().cast(int), "from_link", "to_link"
    ).rows():
        enough = max(_MIN_CHANGES, _MIN_CHANGING_SHARE * min(lanes[a].passages, lanes[b].passages))
        turn = abs(angle_between(lanes[b].axis.bearing_rad, lanes[a].axis.bearing_rad))
        if len(left) >= enough and turn <= _MAX_TURN_RAD:
            left_m, joined_m = (
                lanes[a].axis.locate(samples.xy[left])[0],
                lanes[b].axis.locate(samples.xy[joined])[0],
            )
            busy.append((a, b, float(np.median(left_m)), float(np.median(joined_m))))
    return busy


def _reach_m(lane: Lane) -> float:
    return min(_REACH_M + _REACH_SIGMAS * float(lane.normal.spread_m.mean()), lane.axis.length_m / 2)


def _meeting_point(lanes: list[Lane], sides: Ints) -> Floats:
    """The point nearest to the lanes' centre lines, in least squares weighted by their traffic."""
    matrix, vector = np.zeros((2, 2)), np.zeros(2)
    for lane, side in zip(lanes, sides, strict=True):
        line = lane.centre_line
        pull = lane.passages * (np.outer(line.starboard, line.starboard) + _ANCHORING * np.eye(2))
        matrix += pull
        vector += pull @ (line.end if side else line.start)
    return np.asarray(np.linalg.solve(matrix, vector), float)


def _may_end_at(lane: Lane, side: int, place: Floats) -> bool:
    """Whether the link would still lie on its ships."""
    along_m, offset_m = lane.centre_line.locate(place)
    length_m = along_m if side else lane.axis.length_m - along_m
    return bool(
        length_m > lane.axis.length_m / 3 and abs(offset_m) < 2 * lane.normal.spread_m[side] + 2 * SPACING_M
    )


def _branching_point(trunk: Lane, branch: Lane, side: int) -> Floats | None:
    """Where a branch meets the trunk's axis, unless that is at an end of the trunk or far off."""
    tip = branch.centre_line.end if side else branch.centre_line.start
    sine = float(branch.centre_line.ahead @ trunk.axis.starboard)
    to_crossing_m = -float(trunk.axis.locate(tip)[1]) / sine if sine else 0.0
    limit_m = _reach_m(branch) + _reach_m(trunk)
    along_m = float(
        trunk.axis.locate(tip + np.clip(to_crossing_m, -limit_m, limit_m) * branch.centre_line.ahead)[0]
    )
    place = trunk.axis.start + along_m * trunk.axis.ahead
    inside = _REACH_M < along_m < trunk.axis.length_m - _REACH_M
    return place if inside and _may_end_at(branch, side, place) else None


def _unless_folded(before: Network, after: Network) -> Network:
    """Put back the waypoints of any link that the move would shrink to little or turn round."""
    waypoints = after.waypoints.copy()
    was = np.diff(before.waypoints[before.ends], axis=1)[:, 0]
    while True:
        now = np.diff(waypoints[before.ends], axis=1)[:, 0]
        folded = (now * was).sum(axis=1) < (was * was).sum(axis=1) / 3
        if not folded.any():
            return Network(waypoints, before.ends)
        waypoints[before.ends[folded]] = before.waypoints[before.ends[folded]]
