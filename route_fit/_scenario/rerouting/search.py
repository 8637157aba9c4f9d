"""The cheapest way for one route, over its own legs, other lanes and new legs between corners."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from data_contracts.units import NAUTICAL_MILE_M, Bools, Floats, Ints
from route_fit._scenario.chart import Chart, Corners
from route_fit._scenario.line import bend_deg, dot, lines_of, norm, starboard, unit
from route_fit._scenario.rerouting.bends import GENTLE_DEG, apexes_of, in_steps
from route_fit._scenario.rerouting.chains import consecutive, shortest_chain
from route_fit._scenario.rerouting.network import Leg, LegNetwork
from route_fit._scenario.rerouting.opposites import Oncoming
from route_fit._scenario.rerouting.rules import Rules
from route_fit._scenario.rerouting.trip import APPROACH_M, Stop, Trip, Way

# All costs are metres of sailing. They are our choice, to give the detours that a navigator would plan.
# A new leg costs a little more than an established lane.
_NEW_LEG, _NEW_LEG_M = 0.02, 200.0
# A route lies where it does for reasons that the image does not show. Sailing off it costs this share at the
# distance that it has to move, or at the least distance here, and goes with the square of the distance.
_ASTRAY, _ASTRAY_M = 0.12, 4000.0
# Both that and its bends count for less on an established lane.
_ON_A_LANE = 0.4
# Ships would already cut a bend if they could, so each metre saved on the inside of one is charged this.
_SHORT_CUT = 2.0
# A bend costs a fixed amount, and more with the square of its angle: ships prefer a few gentle ones.
_BEND_M, _BEND_M_PER_DEG2, _STRAIGHT_DEG, _SHARPEST_DEG = 1000.0, 1.5, 1.0, 135.0
# Nobody plans to turn while making for a farm that a missed turn would reach (20 minutes at 12 knots).
_AIMED_M, _RUN_ON_M = 3000.0, 4 * NAUTICAL_MILE_M
# Nor to leave a straight course, or regain it, close to the farm.
_LATE_M, _REAL_BEND_DEG = 3000.0, 10.0
# Nor to turn twice within a mile.
_SHORT_M, _SHORT_LEG_M = 2500.0, NAUTICAL_MILE_M
_SHORTEST_M = 20.0
_JOINS = np.cos(np.radians(60))
# Among many lanes a route considers only the handiest, so that the work for each route is bounded.
_MOST_JOINABLE = 16
_SAMPLES = np.linspace(0, 1, 9)
_POLISHES = 4
# Within so many clearances of a farm, each degree of a bend over a gentle one costs this.
_BESIDE, _SHARP_M_PER_DEG = 2.5, 1000.0


def centre_offsets(axes: Floats, lines: Floats) -> tuple[Floats, Bools]:
    """How far to starboard of each end of `[leg, end, xy]` a line lies, and whether it runs along it."""
    across, normal = starboard(unit(axes[:, 1] - axes[:, 0])), starboard(unit(lines[:, 1] - lines[:, 0]))
    cosine = dot(across, normal)
    return dot(lines - axes, normal[:, None]) / np.maximum(cosine, 0.7)[:, None], cosine > 0.7


@dataclass(frozen=True, eq=False)
class _Edges:
    """The lanes come first and are `legs`; the rest are new. `ends` are those of the centre lines."""

    start: Ints
    end: Ints
    ends: Floats
    legs: list[Leg]


@dataclass(frozen=True, eq=False)
class Search:
    """`lanes` are the legs that are clear of what is planned and have ships."""

    trip: Trip
    chart: Chart
    network: LegNetwork
    lanes: Sequence[Leg]
    oncoming: Oncoming
    rules: Rules
    is_gentle: bool = False

    def rounded(self, way: Way) -> Way:
        """The way with its sharp bends beside a farm made in steps, where there is room for that."""
        gentle = replace(self, is_gentle=True)
        for _ in range(2):
            line = way.line
            is_sharp = (bend_deg(line.ahead[:-1], line.ahead[1:]) > GENTLE_DEG) & self._is_beside(
                line.corners[1:-1]
            )
            if not is_sharp.any():
                break
            places = [in_steps(line, corner) for corner in (np.flatnonzero(is_sharp) + 1).tolist()]
            more = [*way.stops, *self._stops(np.vstack([*places, self.oncoming.corners()]))]
            used = [leg for leg in way.legs if leg and leg not in self.trip.old.legs]
            way = gentle._cheapest(used, more, None) or way
        return way

    def _is_beside(self, xy: Floats) -> Bools:
        points, farms = shapely.points(xy), (each for each in self.chart.planned if not each.is_closed)
        beside = [shapely.dwithin(farm.shape, points, _BESIDE * farm.clearance_m) for farm in farms]
        return np.asarray(np.any([np.zeros(len(xy), bool), *beside], axis=0))

    def way(self, reach_m: float) -> Way | None:
        """The cheapest way by corners within reach of what is planned, or None."""
        if not (way := self._polished(reach_m)):
            return None
        places = way.line.at(way.line.stations_m(500))
        apart_m = shapely.distance(self.chart.built, shapely.points(places))
        passing = [places[apart_m.argmin()], *(stop.xy for stop in self.trip.via)]
        shift_m = float(np.abs(self.trip.old.line.locate(np.array(passing)).starboard_m).max())
        # A route that has to take the far side also begins its detour earlier.
        old_m = self.trip.old.line.length_m
        if shift_m > 1.3 * max(self.trip.shift_m, _ASTRAY_M) and way.line.length_m > old_m:
            earlier = replace(self, trip=replace(self.trip, shift_m=shift_m))._polished(reach_m)
            return earlier if earlier and earlier.line.length_m > old_m else way
        return way

    def _polished(self, reach_m: float) -> Way | None:
        """A way is first found round the corners as if they were arcs. A polish offers one bend for two."""
        corners = self.chart.corners(self.trip.depth_m, reach_m, self.rules.corners)
        joinable = self._joinable()
        way = self._cheapest(joinable, self._stops(self.oncoming.corners()), corners)
        for _ in range(_POLISHES if way else 0):
            assert way
            used = [leg for leg in joinable if leg in way.legs]
            better = self._cheapest(used, [*way.stops, *self._stops(apexes_of(way))], None)
            if better is None or [stop.node for stop in better.stops] == [stop.node for stop in way.stops]:
                break
            way = better
        return way

    def _stops(self, places: Floats) -> list[Stop]:
        nodes = map(self.network.node_at, places[self.chart.is_open(places, self.trip.depth_m)])
        return [Stop(node, node.xy) for node in nodes]

    def _joinable(self) -> list[Leg]:
        """Other lanes that go the route's way, in water that is deep enough for it."""
        old, depth_m = self.trip.old, self.trip.depth_m
        legs = [leg for leg in self.lanes if leg not in old.legs]
        if not legs:
            return []
        ends = np.array([leg.centre.ends for leg in legs])
        fix = old.line.locate(ends.mean(axis=1))
        usable = fix.abeam & (dot(fix.ahead, unit(ends[:, 1] - ends[:, 0])) > _JOINS)
        usable[usable] = self.chart.allows(ends[usable], depth_m)
        rows = np.flatnonzero(usable)
        # Beside the farm, a lane is handy if it lies as far off as the route has to go.
        is_beside = shapely.dwithin(self.chart.built, lines_of(ends[rows]), APPROACH_M / 2)
        off_m = np.abs(old.line.locate(ends[rows]).starboard_m).max(axis=1) - is_beside * self.trip.shift_m
        return [legs[row] for row in np.sort(rows[np.argsort(off_m, kind="stable")[:_MOST_JOINABLE]])]

    def _cheapest(self, joinable: list[Leg], more: list[Stop], corners: Corners | None) -> Way | None:
        trip, old = self.trip, self.trip.old
        of_lanes = [
            stop
            for leg in joinable
            for stop in (Stop(leg.start, leg.centre.start), Stop(leg.end, leg.centre.end))
        ]
        rounded = [Stop(self.network.node_at(xy), xy) for xy in corners.xy] if corners else []
        stops, index = list(old.stops), {stop.node: number for number, stop in enumerate(old.stops)}
        neighbours: dict[int, Floats] = {}
        for number, stop in enumerate(
            [*trip.via, *of_lanes, *more, *rounded], -len(trip.via) - len(of_lanes) - len(more)
        ):
            if stop.node not in index:
                if corners and number >= 0:
                    neighbours[len(stops)] = np.array([corners.previous[number], corners.following[number]])
                index[stop.node] = len(stops)
                stops.append(stop)
        progress_m = old.line.locate(np.array([stop.xy for stop in stops])).along_m
        progress_m[: len(old.stops)] = old.line.along_m

        own = [(a, a + 1, leg) for a, leg in enumerate(old.legs) if leg and leg in self.lanes]
        lanes = own + [(index[leg.start], index[leg.end], leg) for leg in joinable]
        edges = self._edges(stops, lanes, neighbours, progress_m)
        if not len(edges.start):
            return None
        cost_m = self._sailing_m(edges, len(own), progress_m)
        is_arc = np.isin(edges.start, list(neighbours)) & np.isin(edges.end, list(neighbours))
        path = self._route(edges, cost_m, is_arc, len(own), [index[stop.node] for stop in trip.via])
        if path is None:
            return None
        return Way(
            [stops[0], *(stops[edges.end[edge]] for edge in path)],
            [edges.legs[edge] if edge < len(edges.legs) else None for edge in path],
        )

    def _edges(
        self,
        stops: list[Stop],
        lanes: list[tuple[int, int, Leg]],
        neighbours: dict[int, Floats],
        progress_m: Floats,
    ) -> _Edges:
        """The lanes, and every new leg that is in open water and could be part of a shortest way."""
        xy, nodes = np.array([stop.xy for stop in stops]), np.array([stop.node.xy for stop in stops])
        is_own = np.arange(len(stops)) < len(self.trip.old.stops)
        wanted = (cdist(xy, xy) > _SHORTEST_M) & (cdist(nodes, nodes) > _SHORTEST_M)
        wanted &= ~(is_own[:, None] & is_own[None]) | (progress_m[None] > progress_m[:, None])
        for corner, beside in neighbours.items():
            # A shortest way only grazes a corner.
            sides = (beside - xy[corner]) @ starboard(unit(xy - xy[corner])).T
            grazes = (sides.prod(axis=0) > 0) | (np.abs(sides).min(axis=0) < 10)
            wanted[corner] &= grazes
            wanted[:, corner] &= grazes
        for a, b, _ in lanes:
            wanted[a, b] = False
        wanted[:, 0] = wanted[len(self.trip.old.stops) - 1] = False
        pairs = np.argwhere(wanted)
        axes = nodes[pairs]
        offset_m, usable = centre_offsets(axes, xy[pairs])
        ends = axes + offset_m[..., None] * starboard(unit(axes[:, 1] - axes[:, 0]))[:, None]
        usable[usable] = self.chart.allows(ends[usable], self.trip.depth_m)

        pairs = np.vstack([np.array([lane[:2] for lane in lanes], int).reshape(-1, 2), pairs[usable]])
        ends = np.vstack([np.array([lane[2].centre.ends for lane in lanes]).reshape(-1, 2, 2), ends[usable]])
        return _Edges(pairs[:, 0], pairs[:, 1], ends, [lane[2] for lane in lanes])

    def _sailing_m(self, edges: _Edges, own: int, progress_m: Floats) -> Floats:
        span = edges.ends[:, 1] - edges.ends[:, 0]
        places = edges.ends[:, :1] + _SAMPLES[:, None] * span[:, None]
        is_new = np.arange(len(span)) >= len(edges.legs)
        off_m = np.abs(self.trip.old.line.locate(places[:, 1::2]).starboard_m)
        astray = _ASTRAY * ((off_m / max(self.trip.shift_m, _ASTRAY_M)) ** 2).mean(axis=1)
        surcharge = _NEW_LEG * is_new + astray * np.where(is_new, 1, _ON_A_LANE)
        surcharge += self.oncoming.cost(places, unit(span))
        surcharge[:own] = self.oncoming.crowding(places[:own]).mean(axis=1)
        made_good_m = progress_m[edges.end] - progress_m[edges.start]
        cost_m = norm(span) * (1 + surcharge) + _SHORT_CUT * np.maximum(made_good_m - norm(span), 0)
        cost_m += _NEW_LEG_M * is_new + self.rules.cost_m(
            edges.ends, progress_m[edges.start], progress_m[edges.end]
        )
        cost_m[:own] = made_good_m[:own] * (1 + surcharge[:own])
        if self.trip.barrier:
            cost_m[shapely.intersects(self.trip.barrier, lines_of(edges.ends))] = np.inf
        return np.asarray(cost_m)

    def _route(
        self, edges: _Edges, cost_m: Floats, is_arc: Bools, own: int, via: list[int]
    ) -> list[int] | None:
        """The cheapest chain of edges, counting the cost of its bends."""
        route, (loose_start, loose_end) = self.trip.route, self.trip.loose
        span = edges.ends[:, 1] - edges.ends[:, 0]
        ahead, is_short = unit(span), (norm(span) < _SHORT_LEG_M) & (np.arange(len(span)) >= len(edges.legs))
        run_on = np.stack([edges.ends[:, 1], edges.ends[:, 1] + _RUN_ON_M * ahead], axis=1)
        least_m = min(outline.clearance_m for outline in self.chart.planned)
        is_aimed = np.asarray(shapely.dwithin(self.chart.built, lines_of(run_on), least_m / 2))
        # A route that had a bend at a waypoint pays only for making it worse.
        before, after = (None if loose_start else route.before), (None if loose_end else route.after)
        old = self.trip.old
        courses = np.array(
            [leg.ahead if leg else on for leg, on in zip(old.legs, old.line.ahead, strict=True)]
        )
        courses = np.vstack(
            [before.ahead if before else courses[0], courses, after.ahead if after else courses[-1]]
        )
        had_m = np.zeros(max(edges.end.max(), edges.start.max(), len(courses)) + 1)
        had_m[: len(courses) - 1] = _bend_m(bend_deg(courses[:-1], courses[1:]))

        a, b = consecutive(edges.start, edges.end)
        angle = bend_deg(ahead[a], ahead[b])
        in_arc = is_arc[a] & is_short[a]
        bend_m = np.maximum(_bend_m(angle) - had_m[edges.end[a]] - _BEND_M * in_arc, 0)
        bend_m[(a < len(edges.legs)) & (b < len(edges.legs))] *= _ON_A_LANE
        is_late = np.zeros(len(had_m), bool)
        is_late[: len(courses) - 1] = shapely.dwithin(
            self.chart.built, shapely.points(self.trip.old.line.corners), least_m + 0.8 * APPROACH_M
        )
        is_late &= had_m < _bend_m(np.array(_REAL_BEND_DEG))
        bend_m += (_AIMED_M * is_aimed[a] + _LATE_M * is_late[edges.end[a]]) * (angle > _STRAIGHT_DEG)
        if self.is_gentle:
            bend_m += (
                _SHARP_M_PER_DEG * np.maximum(angle - GENTLE_DEG, 0) * self._is_beside(edges.ends[:, 1])[a]
            )
        is_kept = (a < own) & (b < own)
        cost_m = cost_m + _SHORT_M * (is_short & ~is_arc)
        step_m = np.where(is_kept, 0, np.where(angle < _SHARPEST_DEG, bend_m, np.inf)) + cost_m[b]

        last = len(self.trip.old.stops) - 1
        first_m = np.where(edges.start == 0, cost_m, np.inf)
        last_m = np.where(edges.end == last, 1.0, np.inf)
        is_new = np.arange(len(span)) >= own
        if before:
            first_m += np.maximum(_bend_m(bend_deg(before.ahead, ahead)) - had_m[0], 0) * is_new
        if after:
            last_m += np.maximum(_bend_m(bend_deg(ahead, after.ahead)) - had_m[last], 0) * is_new
        return shortest_chain(a, b, step_m, first_m, last_m, [edges.end == stop for stop in via])


def _bend_m(angle_deg: Floats) -> Floats:
    return np.asarray(_BEND_M * (angle_deg > _STRAIGHT_DEG) + _BEND_M_PER_DEG2 * angle_deg**2)
