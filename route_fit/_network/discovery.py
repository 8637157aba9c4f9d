"""Find routes by following the ships that pass the busiest place, for as long as they stay together."""

import heapq
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from data_contracts.geometry import Axis
from data_contracts.kernels import kernel
from data_contracts.units import Bools, Floats, Ints
from route_fit._network.assign import assign
from route_fit._network.draft import Draft
from route_fit._network.evidence import Evidence
from route_fit._network.lanes import OFF_LINK, Lane, fit_lane, members_by_link
from route_fit._network.pruning import shortest_route_m
from route_fit._tracks.samples import SPACING_M, Samples

# Places to start from are cells of position and course, crossed by a third of the ships that a lane needs.
_SEED_SECTORS, _SEED_SHARE = 24, 0.32
# Ships pass a place together if their courses agree this well, within a window at least this wide.
_SAME_COURSE_RAD, _WINDOW_CELLS = np.radians(12), 0.6
# A ship has left the group when its course or its offset is this far from the others'.
_STRAY_COURSE_RAD, _STRAY_SIGMAS, _STRAY_M = np.radians(30), 4.0, 500.0
# The route ends where the group has shrunk to this share, or has fanned out by this factor.
_MIN_SHARE, _MAX_WIDENING = 0.65, 3.0
# A bend gets a waypoint where a straight link would be this far from the ships' mean path.
_BEND_SIGMAS, _BEND_M = 0.4, 150.0
# No route is longer than the widest area.
_MAX_STEPS = 6000
_SIGMA_PER_MAD = 1.4826


def discover_routes(
    draft: Draft, evidence: Evidence, min_passages: float, cell_m: float, origin: Floats, *, channels: bool
) -> None:
    """Add chains of links for the samples that are on none, the busiest first. Chains do not yet meet.

    They start from cells of position and course. Larger cells find lanes that are wide and quiet. The
    cells have a corner at `origin`. With `channels`, places that only slow ships pass are tried too.
    """
    samples, free = draft.samples, draft.link_of() == OFF_LINK
    weight = evidence.in_channel if channels else evidence.weight
    for seed in _seeds(samples, weight, free, min_passages, cell_m, origin):
        group = _group_at(samples, free, seed, _WINDOW_CELLS * cell_m)
        if weight[group].sum() < min_passages:
            continue
        lanes = _follow_both_ways(draft, free, group, min_passages)
        if not lanes or len(group) * evidence.mean(group, min(x.sigma_m for x in lanes)) < min_passages:
            continue
        link_of = assign(samples, lanes, free)
        free &= link_of == OFF_LINK
        waypoints = [
            draft.add_waypoint(place) for place in (lanes[0].axis.start, *(x.axis.end for x in lanes))
        ]
        for (start, end), members in zip(
            pairwise(waypoints), members_by_link(link_of, len(lanes)), strict=True
        ):
            draft.add(start, end, members)


def _seeds(
    samples: Samples, lane_weight: Floats, free: Bools, min_passages: float, cell_m: float, origin: Floats
) -> Iterator[Ints]:
    """The free samples of the fullest cell, again and again. `free` changes between one and the next."""
    pool = np.flatnonzero(free)
    sector = np.floor(samples.bearing_rad[pool] / (2 * np.pi) * _SEED_SECTORS) % _SEED_SECTORS
    column, row = np.floor((samples.xy[pool] - origin) / cell_m).T
    cell_of = np.unique((column * 1e5 + row) * _SEED_SECTORS + sector, return_inverse=True)[1]
    order, counts, weights = (
        pool[np.argsort(cell_of, kind="stable")],
        np.bincount(cell_of),
        np.bincount(cell_of, lane_weight[pool]),
    )
    ends, fewest = np.cumsum(counts), _SEED_SHARE * min_passages * cell_m / SPACING_M
    queue = [(-int(counts[cell]), int(cell)) for cell in np.flatnonzero(weights >= fewest)]
    heapq.heapify(queue)
    while queue:
        count, cell = heapq.heappop(queue)
        seed = order[ends[cell] - counts[cell] : ends[cell]]
        seed = seed[free[seed]]
        if len(seed) == -count:
            yield seed
        elif lane_weight[seed].sum() >= fewest:
            heapq.heappush(queue, (-len(seed), cell))


def _group_at(samples: Samples, free: Bools, seed: Ints, least_m: float) -> Ints:
    """One sample for each passage through a gate at the seed. The gate widens until it holds the lane."""
    origin, ahead = _gate_of(samples.xy, samples.chord, seed)
    crossing = _crossing(samples.xy, *samples.blocks, free, origin, ahead)
    return _in_window(samples.xy, samples.bearing_rad, crossing, origin, ahead, least_m)


@kernel(fast_math=True)
def _gate_of(xy: Floats, chord: Floats, seed: Ints) -> tuple[Floats, Floats]:
    """The samples' mean place and direction."""
    origin, ahead = np.zeros(2), np.zeros(2)
    for i in seed:
        for axis in range(2):
            origin[axis] += xy[i, axis] / len(seed)
            ahead[axis] += chord[i, axis]
    ahead[0], ahead[1] = ahead[0] / np.hypot(ahead[0], ahead[1]), ahead[1] / np.hypot(ahead[0], ahead[1])
    return origin, ahead


@kernel(fast_math=True)
def _crossing(xy: Floats, edges: Ints, boxes: Floats, free: Bools, origin: Floats, ahead: Floats) -> Ints:
    """A free sample for each passage through the line that lies across `ahead` at `origin`."""
    crossing, count, before = np.empty(len(xy), np.int64), 0, -2
    x, y, east, north = origin[0], origin[1], ahead[0], ahead[1]
    for block in range(len(boxes)):
        off_m = abs((boxes[block, 0] - x) * east + (boxes[block, 1] - y) * north)
        if off_m > SPACING_M / 2 + boxes[block, 2] * abs(east) + boxes[block, 3] * abs(north):
            continue
        for i in range(edges[block], edges[block + 1]):
            if free[i] and abs((xy[i, 0] - x) * east + (xy[i, 1] - y) * north) <= SPACING_M / 2:
                crossing[count] = i
                count, before = count + (i > before + 1), i
    return crossing[:count]


@kernel(fast_math=True)
def _in_window(
    xy: Floats, bearing: Floats, crossing: Ints, origin: Floats, ahead: Floats, least_m: float
) -> Ints:
    count = len(crossing)
    group, offsets_m, turns = np.empty(count, np.int64), np.empty(count), np.empty(count)
    centre_m, window_m, course, inside = 0.0, least_m, np.arctan2(ahead[0], ahead[1]), 0
    for _ in range(12):
        inside, was = 0, inside
        for i in crossing:
            group[inside] = i
            offsets_m[inside] = (xy[i, 0] - origin[0]) * ahead[1] - (xy[i, 1] - origin[1]) * ahead[0]
            turns[inside] = (bearing[i] - course + np.pi) % (2 * np.pi) - np.pi
            inside += abs(offsets_m[inside] - centre_m) <= window_m and abs(turns[inside]) <= _SAME_COURSE_RAD
        if inside in (0, was):
            break
        centre_m, sigma_m = _median_and_sigma(offsets_m[:inside])
        course += _median(turns[:inside])
        window_m = max(3 * sigma_m * (1 + 1 / np.sqrt(inside)), least_m)
    return group[:inside]


def _follow_both_ways(draft: Draft, free: Bools, group: Ints, min_passages: float) -> list[Lane]:
    samples = draft.samples
    fewest = max(_MIN_SHARE * len(group), min_passages - 1)
    (behind, sigmas_behind, back), (ahead, sigmas_ahead, forth) = (
        _follow(samples.xy, samples.chord, samples.run, free, group, step, fewest) for step in (-1, 1)
    )
    path = np.vstack([behind[:0:-1], ahead])
    if not len(behind) or len(path) * SPACING_M < shortest_route_m(0, len(group) / min_passages):
        return []
    sigma_m = float(np.median(np.concatenate([sigmas_behind, sigmas_ahead])))
    if np.hypot(*(path[-1] - path[0])) < shortest_route_m(sigma_m, len(group) / min_passages):
        return []
    corners = shapely.get_coordinates(
        shapely.simplify(shapely.LineString(path), max(_BEND_SIGMAS * sigma_m, _BEND_M))
    )
    at = [int(np.argmin(np.hypot(*(path - corner).T))) for corner in corners]
    lanes = []
    for a, b in pairwise(at):
        steps = np.arange(a, b + 1) - (len(behind) - 1)
        members = (group[:, None] + steps)[(steps > -back[:, None]) & (steps < forth[:, None])]
        lanes.append(
            fit_lane(Axis(path[a], path[b]), samples, members, (a == 0, b == len(path) - 1), draft.ring)
        )
    return lanes


@kernel(fast_math=True)
def _follow(
    xy: Floats, chord: Floats, run: Ints, free: Bools, group: Ints, step: int, fewest: float
) -> tuple[Floats, Floats, Ints]:
    """The group's centre and spread at each step until it breaks up, and how many steps each ship stays."""
    centres, sigmas, stayed = np.empty((_MAX_STEPS, 2)), np.empty(_MAX_STEPS), np.zeros(len(group), np.int64)
    ships, count, values = np.arange(len(group)), len(group), np.empty((3, len(group)))
    x = y = 0.0
    for station in range(_MAX_STEPS):
        for j in range(count):
            values[0, j], values[1, j] = chord[group[ships[j]] + station * step]
        course = np.arctan2(_median(values[0, :count]), _median(values[1, :count]))
        for j in range(count):
            i = group[ships[j]] + station * step
            values[2, j] = xy[i, 0] * np.cos(course) - xy[i, 1] * np.sin(course)
        middle_m, sigma_m = _median_and_sigma(values[2, :count])
        together = 0
        for j in range(count):
            onward_m = values[0, j] * np.sin(course) + values[1, j] * np.cos(course)
            on_course = onward_m >= np.cos(_STRAY_COURSE_RAD) * np.hypot(values[0, j], values[1, j])
            if on_course and abs(values[2, j] - middle_m) <= _STRAY_SIGMAS * sigma_m + _STRAY_M:
                ships[together] = ships[j]
                together += 1
        if together < fewest or (station and sigma_m > _MAX_WIDENING * sigmas[0] + _STRAY_M):
            return centres[:station], sigmas[:station], stayed
        count, east, north = 0, 0.0, 0.0
        for ship in ships[:together]:
            i = group[ship] + station * step
            stayed[ship] = station + 1
            if not station:
                x, y = x + xy[i, 0] / together, y + xy[i, 1] / together
            if 0 <= i + step < len(run) and run[i + step] == run[i] and free[i + step]:
                ships[count] = ship
                count, east, north = (
                    count + 1,
                    east + xy[i + step, 0] - xy[i, 0],
                    north + xy[i + step, 1] - xy[i, 1],
                )
        centres[station, 0], centres[station, 1], sigmas[station] = x, y, sigma_m
        if count < fewest:
            break
        # The centre moves as its ships do, so that it does not jump when one of them leaves.
        x, y = x + east / count, y + north / count
    return centres[: station + 1], sigmas[: station + 1], stayed


@kernel(inline=True, fast_math=True)
def _median(values: Floats) -> float:
    """By Shell's sort, which compiles in a tenth of the time of numba's own median."""
    ordered, gap = values.copy(), len(values)
    while gap > 1:
        gap = max(gap // 3, 1)
        for i in range(gap, len(ordered)):
            value, j = ordered[i], i
            while j >= gap and ordered[j - gap] > value:
                ordered[j], j = ordered[j - gap], j - gap
            ordered[j] = value
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


@kernel(inline=True, fast_math=True)
def _median_and_sigma(values: Floats) -> tuple[float, float]:
    median = _median(values)
    return median, _SIGMA_PER_MAD * _median(np.abs(values - median))
