"""What one route asks of a detour: where it begins and ends, the water it needs, and the analyst's orders."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import InputError
from data_contracts.units import NAUTICAL_MILE_M, Floats
from route_fit._scenario.chart import Chart
from route_fit._scenario.line import Line, norm
from route_fit._scenario.rerouting.network import Leg, LegNetwork, Node
from route_fit._scenario.rerouting.routes import Route

# Ships are back on their course about this far beyond a farm.
APPROACH_M = 6 * NAUTICAL_MILE_M
# A found route ends where its ships spread out, not where they stop. This near a farm, its end may move.
_LOOSE_END_M = 3 * NAUTICAL_MILE_M
_HARBOUR_M = 2000.0
_STEP_M, _FURTHEST_M = 500.0, 200_000.0
# Water needed over draught, for squat and waves. Classes rarer than this share do not decide it.
_DEPTH_PER_DRAUGHT, _RARE = 1.2, 0.01
_SNAP_M = 1500.0


class Stop(NamedTuple):
    """A waypoint, and where a route's centre line passes it."""

    node: Node
    xy: Floats


@dataclass(frozen=True, eq=False)
class Way:
    """A path from stop to stop, on the given legs or, for None, on new ones."""

    stops: list[Stop]
    legs: list[Leg | None]

    @cached_property
    def line(self) -> Line:
        return Line(np.array([stop.xy for stop in self.stops]))


@dataclass(frozen=True, kw_only=True, eq=False)
class Trip:
    """`old` is the route's way, led on past the farm at each end that is `loose`.

    `shift_m` is about how far aside it has to go. The new way passes the places `via` in order, and does not
    cross `barrier`.
    """

    route: Route
    old: Way
    loose: tuple[bool, bool]
    depth_m: float
    shift_m: float
    via: tuple[Stop, ...] = ()
    barrier: BaseGeometry | None = None

    def trimmed(self, way: Way, network: LegNetwork) -> Way:
        """The way from abeam of the route's start to abeam of its end: no miles are lost or made up."""
        if not any(self.loose):
            return way
        line, old = way.line, self.old.line
        stations_m = line.stations_m(100)
        progress_m = np.maximum.accumulate(old.locate(line.at(stations_m)).along_m)
        from_m, to_m = np.interp(old.along_m[[1, -2]], progress_m, stations_m)
        from_m, to_m = from_m if self.loose[0] else 0.0, to_m if self.loose[1] else line.length_m
        if to_m - from_m < _STEP_M:
            from_m, to_m = max(from_m - _STEP_M, 0), min(to_m + _STEP_M, line.length_m)
        snap_m = min(_SNAP_M, (to_m - from_m) / 4)
        places = []
        for along_m in (from_m, to_m):
            nearest = int(np.abs(line.along_m - along_m).argmin())
            if abs(line.along_m[nearest] - along_m) <= snap_m:
                places.append((line.along_m[nearest], way.stops[nearest]))
            else:
                node = network.node_at(line.at(np.array(along_m)))
                places.append((along_m, Stop(node, node.xy)))
        (from_m, first), (to_m, last) = places
        inner = np.flatnonzero((line.along_m > from_m) & (line.along_m < to_m))
        stops = [first, *(way.stops[index] for index in inner), last]
        skipped = int(np.searchsorted(line.along_m, from_m, "right")) - 1
        legs = [
            leg if leg and (leg.start, leg.end) == (a.node, b.node) else None
            for leg, a, b in zip(way.legs[skipped:], stops, stops[1:], strict=False)
        ]
        return Way(stops, legs)


def plain_trip(route: Route, network: LegNetwork, chart: Chart) -> Trip:
    """The route's trip without any orders."""
    depth_m = _depth_needed_m(route, network, chart)
    stops = [Stop(node, xy) for node, xy in zip(route.nodes, route.line.corners, strict=True)]
    ends = ((stops[0], -route.legs[0].ahead, route.before), (stops[-1], route.legs[-1].ahead, route.after))
    first, last = (
        _beyond(route, stop.xy, outwards, chart, depth_m) if _is_loose(route, stop, linked, chart) else []
        for stop, outwards, linked in ends
    )
    legs: list[Leg | None] = [*[None] * len(first), *route.legs, *[None] * len(last)]
    old = Way([*first, *stops, *last], legs)
    shifts_m = [
        min(across_m.max(), -across_m.min()) + outline.clearance_m
        for outline in chart.blocking(shapely.LineString(old.line.corners))
        for across_m in [old.line.locate(shapely.get_coordinates(outline.shape)).starboard_m]
    ]
    loose = (bool(first), bool(last))
    return Trip(route=route, old=old, loose=loose, depth_m=depth_m, shift_m=max(shifts_m, default=0.0))


def _depth_needed_m(route: Route, network: LegNetwork, chart: Chart) -> float:
    """Enough for its deepest ships, but no more than it had: many draughts are estimates."""
    draught_m = max(
        network.draught_m[link][ships >= min(_RARE * ships.sum(), ships.max())].max()
        for load in route.loads
        for link, ships in load.items()
    )
    return min(
        _DEPTH_PER_DRAUGHT * float(draught_m), chart.least_depth_m(shapely.LineString(route.line.corners))
    )


def _is_loose(route: Route, stop: Stop, linked: Leg | None, chart: Chart) -> bool:
    point = shapely.Point(stop.xy)
    if any(outline.shape.dwithin(point, outline.clearance_m + 10) for outline in chart.planned):
        return True
    return (
        route.name is None
        and linked is None
        and any(outline.shape.dwithin(point, outline.clearance_m + _LOOSE_END_M) for outline in chart.planned)
        and not any(farm.shape.dwithin(point, farm.clearance_m) for farm in chart.existing)
        and not chart.land.dwithin(point, _LOOSE_END_M)
    )


def _beyond(route: Route, end: Floats, outwards: Floats, chart: Chart, depth_m: float) -> list[Stop]:
    """The place in open water for which the ships at a route's end are making, if the end has to move."""
    ahead = end + np.arange(_STEP_M, _FURTHEST_M, _STEP_M)[:, None] * outwards
    afloat = ahead[: np.append(shapely.intersects_xy(chart.land, *ahead.T), True).argmax()]
    is_open = np.append(chart.is_open(afloat, depth_m), False)
    if is_open.any():
        first = int(is_open.argmax())
        xy = afloat[first + min(int(is_open[first:].argmin()) - 1, int(APPROACH_M / _STEP_M))]
        return [Stop(Node(xy), xy)]
    if not (blocking := chart.blocking(shapely.Point(end))):
        return []
    reach_m = 2 * blocking[0].clearance_m
    corners = (
        chart.near(chart.built.buffer(reach_m + 2 * chart.shore_clearance_m)).corners(depth_m, reach_m).xy
    )
    if chart.land.dwithin(shapely.Point(end), _HARBOUR_M) or not len(corners):
        place = "{:.4f}, {:.4f}".format(*chart.area.to_degrees(end[None]).row(0))
        raise InputError(
            f"{route} has no way round {blocking[0].name}: it ends at the coast at {place}, which is within "
            f"{blocking[0].clearance_m:g} m of it. Lower clearance_m, or move the outline."
        )
    # The ships make for the coast behind the farm, and so for the corner that is nearest to it.
    xy = corners[norm(corners - (afloat[-1] if len(afloat) else end)).argmin()]
    return [Stop(Node(xy), xy)]
