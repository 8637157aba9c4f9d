"""Decide which routes move, in which order, and where to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, pairwise

import numpy as np
import shapely

from data_contracts import InputError
from route_fit._scenario.chart import Chart
from route_fit._scenario.line import COMPASS_RAD, Line, dot
from route_fit._scenario.rerouting.cutting import FURTHEST_M, REACH_M, staying_systems
from route_fit._scenario.rerouting.moving import Move, move
from route_fit._scenario.rerouting.network import Leg, LegNetwork
from route_fit._scenario.rerouting.opposites import Oncoming, Opposite, opposites
from route_fit._scenario.rerouting.orders import Order, order_for, ordered
from route_fit._scenario.rerouting.routes import Route, centre_line, whole_routes
from route_fit._scenario.rerouting.rules import Rules
from route_fit._scenario.rerouting.schemes import MovingScheme, moving_schemes
from route_fit._scenario.rerouting.search import Search
from route_fit._scenario.rerouting.survey import Survey
from route_fit._scenario.rerouting.trip import Trip, Way, plain_trip
from route_fit._scenario.routeing import System

# A lane that is clear looks for a better place once it is this crowded.
_CROWDED = 0.1
# In choosing a scheme's side, a metre aside and a metre of lost separation count as so many metres sailed.
# Sailing against another lane counts so many times more than it does for a single route.
_ASIDE, _LOST, _AGAINST = 0.2, 20.0, 3.0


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
    sides: dict[MovingScheme, int] = field(default_factory=dict)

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

    @cached_property
    def schemes(self) -> list[MovingScheme]:
        return list(moving_schemes(self.routes, self.chart))

    def in_separate_lanes(self) -> list[Route]:
        """The moved routes whose opposite direction has a lane of its own to port, and as many ships."""
        return [
            route
            for route in self.moves
            if all(other.gap_m for other in self._opposites[route])
            and any(
                each.is_apart and each.gap_m < 0 and 1 / 3 < each.ratio < 3 for each in self._opposites[route]
            )
        ]

    def rules(self, old: Line) -> Rules:
        return Rules(self._staying, old)

    def reason(self, route: Route) -> str:
        if route in self.ordered:
            return "forced"
        return "gives_way" if self.blocked.isdisjoint(route.legs) else "blocked"

    def run(self) -> None:
        """Move the routes that have to, and then those that these have crowded."""
        for scheme in self.schemes:
            self.sides[scheme] = self._side(scheme)
            for route in scheme.inner_first(self.sides[scheme]):
                self._move(route)
        for route in self._inner_first():
            self._move(route)
        staying = [route for route in self.routes if route not in self._must_move]
        for route in sorted(staying, key=lambda route: -route.ships):
            places = route.line.at(route.line.stations_m(500))
            sides = [other for other in self._opposites[route] if other.gap_m and other.route in self.moves]
            if (
                sides
                and replace(self._oncoming(route, self._lines), others=sides).crowding(places).max()
                > _CROWDED
            ):
                self._move(route)

    @cached_property
    def _must_move(self) -> list[Route]:
        return [
            route for route in self.routes if self.reason(route) != "gives_way" or route in self._scheme_of
        ]

    @cached_property
    def _scheme_of(self) -> dict[Route, MovingScheme]:
        return {route: scheme for scheme in self.schemes for route in scheme.routes}

    @cached_property
    def _staying(self) -> list[System]:
        return staying_systems(self.chart)

    @cached_property
    def _survey(self) -> Survey:
        return Survey(self.chart)

    @cached_property
    def _lines(self) -> dict[Route, Line]:
        """The new lines of the routes that have been moved."""
        return {}

    @cached_property
    def _opposites(self) -> dict[Route, list[Opposite]]:
        found = opposites(self.routes, self.chart.built)
        for route, scheme in self._scheme_of.items():
            if other := scheme.opposite(route):
                found[route] = [other, *(each for each in found[route] if each.route not in scheme.routes)]
        return found

    def _side(self, scheme: MovingScheme) -> int:
        """The side that the analyst asks for, or else the one that moves the scheme least and has room."""
        for order in filter(None, map(self.ordered.get, scheme.routes)):
            if order.side:
                bearing_rad = COMPASS_RAD[order.side]
                return (
                    1 if dot(np.array([np.sin(bearing_rad), np.cos(bearing_rad)]), scheme.abeam) > 0 else -1
                )
            if order.via is not None:
                nearest = order.via[np.hypot(*(order.via - scheme.middle).T).argmin()]
                return 1 if dot(nearest - scheme.middle, scheme.abeam) > 0 else -1
        return min((1, -1), key=lambda side: self._cost_m(scheme, side))

    def _cost_m(self, scheme: MovingScheme, side: int) -> float:
        lines: dict[Route, Line] = {}
        cost_m, main = 0.0, scheme.main_routes
        for route in (route for route in scheme.inner_first(side) if route in main):
            trip = self._trip(route, side)
            try:
                lines[route] = line = self._way(trip, self._lines | lines).line
            except InputError:
                return np.inf
            places = line.at(line.stations_m(500))
            against = self._oncoming(route, self._lines).wrong_way(places[:, None], line.locate(places).ahead)
            cost_m += _AGAINST * line.length_m * float(against.mean())
            cost_m += line.length_m - trip.old.line.length_m + _ASIDE * _shift_m(trip, line)
        if len(main) == 2:
            had_m = scheme.separation_m([route.line for route in main])
            cost_m += _LOST * max(had_m - scheme.separation_m([lines[route] for route in main]), 0)
        return cost_m

    def _inner_first(self) -> list[Route]:
        """The lane that moves furthest passes nearest to the farm, and so chooses first.

        The lesser routes of a lane follow its busiest, so that they can join its detour.
        """
        routes = sorted(
            (route for route in self._must_move if route not in self._scheme_of),
            key=lambda route: -route.ships,
        )
        leaders = {
            route: next((other for other in routes if self.blocked & {*route.legs} & {*other.legs}), route)
            for route in routes
        }
        shift_m = {}
        for leader in dict.fromkeys(leaders.values()):
            trip = self._trip(leader)
            shift_m[leader] = _shift_m(trip, self._way(trip, self._lines, is_final=False).line)
        return sorted(routes, key=lambda route: -round(shift_m[leaders[route]]))

    def _move(self, route: Route) -> None:
        trip = self._trip(route)
        way = trip.trimmed(self._way(trip, self._lines), self.network)
        if way.legs != list(route.legs):
            self.moves[route] = move(trip, way, self.network)
            self._lines[route] = centre_line(self.moves[route].legs)

    def _trip(self, route: Route, side: int = 0) -> Trip:
        trip = plain_trip(route, self.network, self.chart)
        if scheme := self._scheme_of.get(route):
            trip = replace(trip, barrier=scheme.barrier(side or self.sides[scheme]))
        if order := self.ordered.get(route):
            return ordered(trip, order, self._opposites[route], self.chart, self.network)
        return trip

    def _oncoming(self, route: Route, moved: Mapping[Route, Line]) -> Oncoming:
        every = self._opposites[route]
        others = [other for other in every if other.route in moved or other.route not in self._must_move]
        opposite = {leg for other in every for leg in other.route.legs}
        opposite |= {
            leg for other in every if other.route in self.moves for leg in self.moves[other.route].legs
        }
        return Oncoming(route, others, moved, [leg for leg in self.lanes if leg not in opposite])

    def _way(self, trip: Trip, moved: Mapping[Route, Line], is_final: bool = True) -> Way:
        """The search is repeated until its way comes near no shore that it did not know of."""
        oncoming, rules = self._oncoming(trip.route, moved), self.rules(trip.old.line)
        for tries in count():
            search = Search(trip, self._survey.chart, self.network, self.lanes, oncoming, rules)
            if not (way := search.way(REACH_M) or search.way(FURTHEST_M)):
                break
            way = search.rounded(way) if self.is_gentle and is_final else way
            pieces = zip(way.legs, pairwise(way.line.corners), strict=True)
            new = shapely.MultiLineString([ends for leg, ends in pieces if leg not in trip.route.legs])
            if not self._survey.widen(new, trip.depth_m, tries):
                return way
        land = self.chart.land & self.chart.built.envelope.buffer(FURTHEST_M).envelope
        search = replace(search, chart=replace(search.chart, land=land))
        outlines = self.chart.blocking(shapely.LineString(trip.route.line.corners)) or self.chart.planned
        why = next(
            (why for why, eased in _eased(search, trip.route in self.ordered) if eased.way(FURTHEST_M)),
            _SHUT_IN,
        )
        names = " and ".join(dict.fromkeys(outline.name for outline in outlines))
        raise InputError(f"{trip.route} has no way round {names}: {why}")


def _shift_m(trip: Trip, line: Line) -> float:
    """How far aside a new line takes a trip, at most."""
    return float(np.abs(trip.old.line.locate(line.at(line.stations_m(500))).starboard_m).max())


_SHUT_IN = "one of its ends is shut in. Lower clearance_m, move the outline, or set reroute = false."


def _eased(search: Search, is_forced: bool) -> Iterator[tuple[str, Search]]:
    """The search with ever fewer obstacles, each with what it means if it is the first to succeed."""
    trip, chart = search.trip, search.chart
    if trip.via or trip.barrier:
        trip = replace(trip, via=(), barrier=None)
        yield (
            "the forced side or waypoints lead to no open water. Change that detour."
            if is_forced
            else "neither side has room for both lanes of its separation scheme. Move the outline.",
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
