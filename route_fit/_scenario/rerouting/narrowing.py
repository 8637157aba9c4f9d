"""Narrow the lanes that have an obstacle on each side."""

from collections import defaultdict

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts.units import Floats
from route_fit._scenario.chart import Chart
from route_fit._scenario.line import Line, lines_of, norm, starboard
from route_fit._scenario.rerouting.network import Leg, LegNetwork

# A lane is six standard deviations wide, as in DNV 2006, section 6.3.
_WIDTH_SIGMAS = 6.0
_STEP_M = 400.0
# Less narrowing than this is within the error of any fit.
_WORTHWHILE = 0.95
# A tight place this near the end of a leg narrows only that end.
_NEAR_END = 0.15


def narrow(
    network: LegNetwork, legs: list[Leg], chart: Chart, max_sigma_m: float | None, *, strays_too: bool
) -> list[float]:
    """Make each lane fit the gap that it passes through, and give the factors used.

    A moved lane is also held to `max_sigma_m` where it passes a planned outline.
    """
    reached = [leg.shape.buffer(_reach_m(leg) + 1, quad_segs=2) for leg in legs if _may_narrow(leg, chart)]
    chart = chart.near(shapely.union_all([shapely.Polygon(), *reached]))
    wanted = {leg: _factors(leg, network, chart, max_sigma_m) for leg in legs}
    factors: dict[Leg, Floats] = defaultdict(lambda: np.ones(2), {leg: f.copy() for leg, f in wanted.items()})
    # Ships close up on the leg before, and spread again on the leg after.
    for (a, b), ships in network.turns.items():
        if a in wanted and b in wanted and ships > 1e-6:
            if ships > 0.3 * a.ships:
                factors[a][1] = min(factors[a][1], _to_match(a, 1, b, 0, wanted[b][0]))
            if ships > 0.3 * b.ships:
                factors[b][0] = min(factors[b][0], _to_match(b, 0, a, 1, wanted[a][1]))
    narrowed = {leg: ends for leg, ends in factors.items() if ends.min() < 1}
    for leg, ends in narrowed.items():
        scaled = leg.distribution.scaled if strays_too else leg.distribution.core_scaled
        leg.distribution, leg.has_own_distribution = scaled(ends), True
    return [float(ends.min()) for ends in narrowed.values()]


def _to_match(leg: Leg, end: int, other: Leg, other_end: int, factor: float) -> float:
    return (
        1.0
        if factor == 1
        else max(factor, factor * other.distribution.sigma_m[other_end] / leg.distribution.sigma_m[end])
    )


def _reach_m(leg: Leg) -> float:
    return _WIDTH_SIGMAS * float(leg.distribution.sigma_m.max())


def _may_narrow(leg: Leg, chart: Chart) -> bool:
    return leg.link_id is None or bool(chart.built.dwithin(leg.shape, _reach_m(leg)))


def _factors(leg: Leg, network: LegNetwork, chart: Chart, max_sigma_m: float | None) -> Floats:
    """By how much each end of a leg has to be narrowed."""
    line, is_new = Line(leg.centre.ends), leg.link_id is None
    if not _may_narrow(leg, chart):
        return np.ones(2)
    reach_m = _reach_m(leg)
    along_m = line.stations_m(_STEP_M)
    places, along = line.at(along_m), along_m / line.length_m
    planned_m = _room_m(places, leg, reach_m, [chart.built])
    other_m = _room_m(
        places, leg, reach_m, [chart.shore(leg.depth_m).solid, *(farm.shape for farm in chart.existing)]
    )
    allowed_m = np.minimum(planned_m, other_m).sum(axis=0) / _WIDTH_SIGMAS
    # Where a lane has not moved, it already has the width that its old surroundings allow.
    observed = shapely.MultiLineString([network.whole[link].shape for link in leg.load])
    has_stayed = shapely.dwithin(observed, shapely.points(places), leg.distribution.sigma_m.min())
    allowed_m[has_stayed & ~(planned_m < other_m).any(axis=0)] = np.inf
    if is_new and max_sigma_m:
        for outline in chart.planned:
            passing = shapely.dwithin(outline.shape, shapely.points(places), 1.5 * outline.clearance_m)
            allowed_m[passing] = np.minimum(allowed_m[passing], max_sigma_m)
    needed = allowed_m / np.interp(along, (0, 1), leg.distribution.sigma_m)
    ends = np.array([needed[near].min(initial=1) for near in (along < 1 - _NEAR_END, along > _NEAR_END)])
    return np.where(ends < _WORTHWHILE, ends, 1)


def _room_m(places: Floats, leg: Leg, reach_m: float, obstacles: list[BaseGeometry]) -> Floats:
    """`[side, place]`: how far it is abeam to an obstacle. One that the lane itself crosses is none."""
    room_m = np.full((2, len(places)), np.inf)
    for obstacle in obstacles:
        parts = shapely.get_parts(obstacle)
        if not len(parts := parts[shapely.dwithin(leg.shape, parts, reach_m)]):
            continue
        outside, tree = np.flatnonzero(~shapely.intersects_xy(obstacle, *places.T)), shapely.STRtree(parts)
        for room, side in zip(room_m, (-1, 1), strict=True):
            beams = lines_of(np.stack([places, places + side * reach_m * starboard(leg.ahead)], axis=1))
            beam, part = tree.query(beams[outside], "intersects")
            rows = outside[beam]
            xy, index = shapely.get_coordinates(
                shapely.intersection(parts[part], beams[rows]), return_index=True
            )
            np.minimum.at(room, rows[index], norm(xy - places[rows[index]]))
    return room_m
