"""Find routes by following the ships that pass the busiest place, for as long as they stay together."""

import heapq
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from data_contracts._geometry import Axis, angle_between
from data_contracts._units import Bools, Floats, Ints
from route_fit._network import OFF_LINK, Lane, fit_lane, members_by_link
from route_fit._passages import assign
from route_fit._samples import SPACING_M, Samples

# Places to start from are cells of position and course, crossed by at least two ships.
_SEED_CELL_M, _SEED_SECTORS, _MIN_SEED_SAMPLES = 2000.0, 24, 8
# Ships pass a place together if their courses agree this well, within a window at least this wide.
_SAME_COURSE_RAD, _MIN_WINDOW_M = np.radians(12), 1200.0
# A ship has left the group when its course or its offset is this far from the others'.
_STRAY_COURSE_RAD, _STRAY_SIGMAS, _STRAY_M = np.radians(30), 4.0, 500.0
# The route ends where the group has shrunk to this share, or has fanned out by this factor.
_MIN_SHARE, _MAX_WIDENING = 0.65, 3.0
# A bend gets a waypoint where a straight link would be this far from the ships' mean path.
_BEND_SIGMAS, _BEND_M = 0.4, 150.0
# A route is longer than this, and several times longer than it is wide.
_MIN_LENGTH_M, _MIN_LENGTH_SIGMAS = 5000.0, 6.0
_SIGMA_PER_MAD = 1.4826


def discover_routes(samples: Samples, min_passages: int) -> list[tuple[Floats, list[Lane]]]:
    """Chains of links, the busiest first: each one's waypoints and lanes. Chains do not yet meet."""
    routes = []
    free = np.ones(len(samples), bool)
    pool = np.flatnonzero(free)
    for seed in _seeds(samples, free):
        group = _group_at(samples, pool, seed)
        if len(group) < min_passages:
            continue
        found = _follow_both_ways(samples, free, group, min_passages)
        if found is None:
            continue
        _, lanes = found
        taken = pool[assign(samples.only(free), lanes) != OFF_LINK]
        if len(taken):
            routes.append(found)
            free[taken] = False
            pool = np.flatnonzero(free)
    return routes


def shortest_route_m(sigma_m: float) -> float:
    """Anything shorter is a patch of traffic, not a route."""
    return max(_MIN_LENGTH_M, _MIN_LENGTH_SIGMAS * sigma_m)


def _seeds(samples: Samples, free: Bools) -> Iterator[Ints]:
    """The free samples of the fullest cell, again and again. `free` changes between one and the next."""
    sector = np.floor(samples.bearing_rad / (2 * np.pi) * _SEED_SECTORS) % _SEED_SECTORS
    column, row = np.floor(samples.xy / _SEED_CELL_M).T
    cells, cell_of = np.unique((column * 1e5 + row) * _SEED_SECTORS + sector, return_inverse=True)
    members = members_by_link(cell_of, len(cells))
    queue = [(-len(inside), cell) for cell, inside in enumerate(members) if len(inside) >= _MIN_SEED_SAMPLES]
    heapq.heapify(queue)
    while queue:
        count, cell = heapq.heappop(queue)
        seed = members[cell][free[members[cell]]]
        if len(seed) == -count:
            yield seed
        elif len(seed) >= _MIN_SEED_SAMPLES:
            heapq.heappush(queue, (-len(seed), cell))


def _group_at(samples: Samples, pool: Ints, seed: Ints) -> Ints:
    """One sample for each passage through a gate at the seed. The gate widens until it holds the lane."""
    origin, ahead = samples.xy[seed].mean(axis=0), samples.chord[seed].mean(axis=0)
    gate = Axis(origin, origin + ahead)
    along_m, offset_m = gate.locate(samples.xy[pool])
    at_gate = np.abs(along_m) <= SPACING_M / 2
    crossing, offset_m = pool[at_gate], offset_m[at_gate]
    once = np.diff(crossing, prepend=-2) > 1
    course = angle_between(samples.bearing_rad[crossing], gate.bearing_rad)
    centre_m, window_m, mean_course = 0.0, _MIN_WINDOW_M, 0.0
    for _ in range(8):
        inside = once & (np.abs(offset_m - centre_m) <= window_m)
        inside &= np.abs(course - mean_course) <= _SAME_COURSE_RAD
        if not inside.any():
            break
        centre_m, sigma_m = _median_and_sigma(offset_m[inside])
        mean_course = float(np.median(course[inside]))
        window_m = max(3 * sigma_m * (1 + 1 / np.sqrt(inside.sum())), _MIN_WINDOW_M)
    return crossing[inside]


def _follow_both_ways(
    samples: Samples, free: Bools, group: Ints, min_passages: int
) -> tuple[Floats, list[Lane]] | None:
    fewest = max(_MIN_SHARE * len(group), min_passages - 1)
    behind, ahead = (_follow(samples, free, group, step, fewest) for step in (-1, 1))
    stations = [*behind[:0:-1], *ahead]
    if len(stations) * SPACING_M < _MIN_LENGTH_M:
        return None
    sigma_m = np.median([sigma for _, sigma, _ in stations])
    path = np.array([centre for centre, _, _ in stations])
    corners = shapely.get_coordinates(
        shapely.simplify(shapely.LineString(path), max(_BEND_SIGMAS * sigma_m, _BEND_M))
    )
    if np.hypot(*(path[-1] - path[0])) < shortest_route_m(float(sigma_m)):
        return None
    at = [int(np.argmin(np.hypot(*(path - corner).T))) for corner in corners]
    return corners, [
        fit_lane(
            Axis(path[a], path[b]), samples, np.concatenate([ships for _, _, ships in stations[a : b + 1]])
        )
        for a, b in pairwise(at)
    ]


def _follow(
    samples: Samples, free: Bools, group: Ints, step: int, fewest: float
) -> list[tuple[Floats, float, Ints]]:
    """The group's centre, its spread and its samples at each step, until it breaks up."""
    stations: list[tuple[Floats, float, Ints]] = []
    centre = samples.xy[group].mean(axis=0)
    while True:
        course = Axis(centre, centre + np.median(samples.chord[group], axis=0) + 1e-9)
        offset_m = course.locate(samples.xy[group])[1]
        middle_m, sigma_m = _median_and_sigma(offset_m)
        together = np.abs(offset_m - middle_m) <= _STRAY_SIGMAS * sigma_m + _STRAY_M
        together &= np.abs(angle_between(samples.bearing_rad[group], course.bearing_rad)) <= _STRAY_COURSE_RAD
        if together.sum() < fewest or (stations and sigma_m > _MAX_WIDENING * stations[0][1] + _STRAY_M):
            return stations
        group = group[together]
        centre = centre if stations else samples.xy[group].mean(axis=0)
        stations.append((centre, sigma_m, group))
        onward = np.clip(group + step, 0, len(samples) - 1)
        goes_on = (onward != group) & (samples.run[onward] == samples.run[group]) & free[onward]
        if goes_on.sum() < fewest:
            return stations
        # The centre moves as its ships do, so that it does not jump when one of them leaves.
        centre = centre + (samples.xy[onward] - samples.xy[group])[goes_on].mean(axis=0)
        group = onward[goes_on]


def _median_and_sigma(values: Floats) -> tuple[float, float]:
    median = float(np.median(values))
    return median, _SIGMA_PER_MAD * float(np.median(np.abs(values - median)))
