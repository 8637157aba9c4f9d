"""Decide which routes move, in which order, and where to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import shapely

from data_contracts import InputError, TrafficImage
from route_fit._scenario.chart import Chart
from route_fit._scenario.rerouting.moving import Move, move
from route_fit._scenario.rerouting.network import Leg, LegNetwork
from route_fit._scenario.rerouting.opposites import Oncoming, Opposite, opposites
from route_fit._scenario.rerouting.orders import Order, order_for, ordered
from route_fit._scenario.rerouting.routes import Route, whole_routes
from route_fit._scenario.rerouting.search import Search
from route_fit._scenario.rerouting.trip import APPROACH_M, Trip, Way, plain_trip

# Routes may change within this distance of what is planned. A way round is sought within it, then further.
REACH_M, FURTHEST_M = 30_000.0, 100_000.0
# A long link can be left or joined abreast of a farm, and this far before and after it.
_CUTS_M, _CUT_GAP_M = (0.0, APPROACH_M, 2.2 * APPROACH_M), 2000.0
_SPARE_M = 150.0
# A lane that is clear looks for a better place once it is this crowded.
_CROWDED = 0.1


def cut_network(image: TrafficImage, chart: Chart) -> LegNetwork:
    """The image's legs, with the long links near what is planned cut where a detour may leave them."""
    return LegNetwork(image, partial(_cuts, chart=chart))


def _cuts(leg: Leg, chart: Chart) -> list[float]:
    wanted: list[tuple[float, float]] = []
    for outline in chart.planned:
        if outline.shape.dwithin(leg.shape, REACH_M):
            along_m, _ = leg.axis.locate(shapely.get_coordinates(outline.shape))
            for out_m in _CUTS_M:
                margin_m = out_m and out_m + outline.clearance_m
                wanted += [(out_m, along_m.min() - margin_m), (out_m, along_m.max() + margin_m)]
    length_m = leg.axis.length_m
    cuts_m = [0.0, length_m, *_harbour_cuts_m(leg, chart)]
    for out_m, at_m in sorted(wanted):
        if 0 < at_m < length_m and min(abs(at_m - cut_m) for cut_m in cuts_m) > _CUT_GAP_M + out_m / 4:
            cuts_m.append(float(at_m))
    return sorted(cut_m / length_m for cut_m in cuts_m[2:])


def _harbour_cuts_m(leg: Leg, chart: Chart) -> list[float]:
    """A channel between shores may be the only way in, so it is kept right up to the clearance."""
    if not chart.land.dwithin(leg.shape, chart.shore_clearance_m):
        return []
    zones = [outline.shape.buffer(outline.clearance_m + _SPARE_M) for outline in chart.blocking(leg.shape)]
    along_m, _ = leg.axis.locate(shapely.get_coordinates(shapely.union_all(zones) & leg.shape))
    return [at_m for at_m in along_m.tolist() if _SPARE_M < at_m < leg.axis.length_m - _SPARE_M]


@dataclass(frozen=True, eq=False)
class Planner:
    """Moves the routes of a network one by one, each with regard to those before it.

    With `is_gentle`, a sharp bend beside a farm is made in several steps.
    """

    network: LegNetwork
    chart: Chart
    orders: Sequence[Order]
    is_gentle: bool = True
    moves: dict[Route, Move] = field(default_factory=dict)

    @cached_property
    def nearby(self) -> list[Leg]:
        """The observed legs with ships that are within reach."""
        via = [shapely.MultiPoint(order.via) for order in self.orders if order.via is not None]
        focus = shapely.union_all([self.chart.built, *via])
        reach_m = REACH_M + max(outline.clearance_m for outline in self.chart.planned)
        return [leg for leg in self.network.legs if leg.ships > 0 and focus.dwithin(leg.shape, reach_m)]

    @cached_property
    def blocked(self) -> set[Leg]:
        return {leg for leg in self.network.legs if self.chart.blocking(leg.shape)}

    @cached_property
    def routes(self) -> list[Route]:
        built = self.chart.built
        return whole_routes(self.network, self.nearby, lambda node: built.distance(shapely.Point(node.xy)))

    @cached_property
    def ordered(self) -> dict[Route, Order]:
        return {route: order for route in self.routes if (order := order_for(route, self.orders, self.chart))}

    @property
    def lanes(self) -> list[Leg]:
        """The legs within reach that are clear and have ships, old and new."""
        new = (leg for leg in self.network.legs if leg.link_id is None)
        old = self.network.now(self.nearby)
        return [leg for leg in (*old, *new) if leg not in self.blocked and leg.ships > 0]

    def reason(self, route: Route) -> str:
        if route in self.ordered:
            return "forced"
        return "gives_way" if self.blocked.isdisjoint(route.legs) else "blocked"

    def run(self) -> None:
        """Move the routes that have to, and then those that these have crowded."""
        for route in self._inner_first():
            self._move(route)
        staying = [route for route in self.routes if route not in self._must_move]
        for route in sorted(staying, key=lambda route: -route.ships):
            places = route.line.at(route.line.stations_m(500))
            sides = [other for other in self._opposites[route] if other.gap_m and other.route in self.moves]
            if sides and replace(self._oncoming(route), others=sides).crowding(places).max() > _CROWDED:
                self._move(route)

    @cached_property
    def _must_move(self) -> list[Route]:
        return [route for route in self.routes if self.reason(route) != "gives_way"]

    @cached_property
    def _opposites(self) -> dict[Route, list[Opposite]]:
        return opposites(self.routes, self.chart.built)

    def _inner_first(self) -> list[Route]:
        """The lane that moves furthest passes nearest to the farm, and so chooses first.

        The lesser routes of a lane follow its busiest, so that they can join its detour.
        """
        routes = sorted(self._must_move, key=lambda route: -route.ships)
        leaders = {
            route: next((other for other in routes if self.blocked & {*route.legs} & {*other.legs}), route)
            for route in routes
        }
        shift_m = {}
        for leader in dict.fromkeys(leaders.values()):
            trip = self._trip(leader)
            line = self._way(trip).line
            shift_m[leader] = float(
                np.abs(trip.old.line.locate(line.at(line.stations_m(500))).starboard_m).max()
            )
        return sorted(routes, key=lambda route: -round(shift_m[leaders[route]]))

    def _move(self, route: Route) -> None:
        trip = self._trip(route)
        way = trip.trimmed(self._way(trip), self.network)
        if way.legs != list(route.legs):
            self.moves[route] = move(trip, way, self.network)

    def _trip(self, route: Route) -> Trip:
        trip = plain_trip(route, self.network, self.chart)
        if order := self.ordered.get(route):
            return ordered(trip, order, self._opposites[route], self.chart, self.network)
        return trip

    def _oncoming(self, route: Route) -> Oncoming:
        others = [
            other
            for other in self._opposites[route]
            if other.route in self.moves or other.route not in self._must_move
        ]
        moved = {other: move.legs for other, move in self.moves.items()}
        opposite = {
            leg
            for other in self._opposites[route]
            for leg in (*other.route.legs, *moved.get(other.route, ()))
        }
        return Oncoming(route, others, moved, [leg for leg in self.lanes if leg not in opposite])

    def _way(self, trip: Trip) -> Way:
        search = Search(trip, self.chart, self.network, self.lanes, self._oncoming(trip.route))
        if way := search.way(REACH_M) or search.way(FURTHEST_M):
            return search.rounded(way) if self.is_gentle else way
        outlines = self.chart.blocking(shapely.LineString(trip.route.line.corners)) or self.chart.planned
        why = next((why for why, eased in _eased(search) if eased.way(FURTHEST_M)), _SHUT_IN)
        names = " and ".join(dict.fromkeys(outline.name for outline in outlines))
        raise InputError(f"{trip.route} has no way round {names}: {why}")


_SHUT_IN = "one of its ends is shut in. Lower clearance_m, move the outline, or set reroute = false."


def _eased(search: Search) -> Iterator[tuple[str, Search]]:
    """The search with ever fewer obstacles, each with what it means if it is the first to succeed."""
    trip, chart = search.trip, search.chart
    if trip.via or trip.barrier:
        trip = replace(trip, via=(), barrier=None)
        yield (
            "the forced side or waypoints lead to no open water. Change that detour.",
            replace(search, trip=trip),
        )
    lower = "Lower clearance_m or shore_clearance_m, or leave a wider gap."
    if chart.depths:
        chart = replace(chart, depths=())
        yield (
            f"the only gaps have less than the {trip.depth_m:.1f} m of water that it needs. {lower}",
            replace(search, trip=trip, chart=chart),
        )
    if chart.existing:
        chart = replace(chart, existing=())
        yield f"existing farms close the only gaps. {lower}", replace(search, trip=trip, chart=chart)
    chart = replace(chart, land=shapely.Polygon())
    yield (
        f"no gap to the coast is {chart.planned[0].clearance_m + chart.shore_clearance_m:g} m wide. {lower}",
        replace(search, trip=trip, chart=chart),
    )
