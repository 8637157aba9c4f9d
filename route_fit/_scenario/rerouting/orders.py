"""The analyst's orders: a side to pass on, or waypoints to pass through."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from data_contracts import InputError, TrafficImage
from data_contracts.errors import suggest
from data_contracts.units import Floats
from route_fit._scenario.chart import Chart
from route_fit._scenario.line import COMPASS_RAD, dot, starboard
from route_fit._scenario.outlines import Outline
from route_fit._scenario.rerouting.network import LegNetwork
from route_fit._scenario.rerouting.opposites import Opposite
from route_fit._scenario.rerouting.routes import Route
from route_fit._scenario.rerouting.trip import Stop, Trip

# A side this close to the route's own course, or its reverse, is no side.
_ABEAM = np.sin(np.radians(20))
_BARRIER_M = 500_000.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Order:
    """It holds for a typed `route`, for the routes on some `links`, or else for all that are blocked."""

    route: str | None = None
    links: tuple[int, ...] = ()
    side: str | None = None
    via: Floats | None = None

    @property
    def is_general(self) -> bool:
        return self.route is None and not self.links

    def names(self, route: Route) -> bool:
        return self.route in route.names or bool(set(self.links) & set(route.links))


def check_orders(orders: Sequence[Order], image: TrafficImage, chart: Chart) -> None:
    """Refuse orders for routes that do not exist, and waypoints that cannot be passed."""
    names = image.links["route"].drop_nulls().unique(maintain_order=True).to_list()
    for number, order in enumerate(orders, 1):
        if order.route is not None and order.route not in names:
            remedy = suggest(order.route, names) if names else "Found routes have no names: give links."
            raise InputError(f"detour[{number}]: there is no route '{order.route}'. {remedy}")
        if unknown := sorted(set(order.links) - set(image.links["link_id"])):
            raise InputError(f"detour[{number}]: the image has no link {unknown[0]}. Its map shows the ids.")
        if order.via is not None and not (is_open := chart.is_open(order.via, 0)).all():
            raise InputError(
                f"detour[{number}]: waypoint {is_open.argmin() + 1} of via is within the clearance of a "
                "farm, a closed area or the coast. Move it."
            )


def order_for(route: Route, orders: Sequence[Order], chart: Chart) -> Order | None:
    """The first order that names the route, or else the first general one that makes sense for it."""
    blocking = chart.blocking(shapely.LineString(route.line.corners))
    for order in orders:
        if order.names(route):
            if order.side and not _barriers(route, order.side, blocking or [_nearest(route, chart)]):
                raise InputError(
                    f"{route} cannot pass {order.side} of {_nearest(route, chart).name}, as that is along "
                    f"its course. Give detour[{orders.index(order) + 1}] a side that is abeam of it."
                )
            return order
    general = (order for order in orders if order.is_general and blocking)
    return next(
        (order for order in general if not order.side or _barriers(route, order.side, blocking)), None
    )


def ordered(trip: Trip, order: Order, others: Sequence[Opposite], chart: Chart, network: LegNetwork) -> Trip:
    """The trip under an order."""
    route = trip.route
    if order.side:
        outlines = chart.blocking(shapely.LineString(route.line.corners)) or [_nearest(route, chart)]
        trip = replace(trip, barrier=shapely.MultiLineString(_barriers(route, order.side, outlines)))
    if order.via is not None:
        fix = trip.old.line.locate(order.via)
        via = order.via
        if others:  # The waypoints mark the middle of a two-way lane.
            own_side = via - max(others, key=lambda other: other.ratio).gap_m / 2 * starboard(fix.ahead)
            via = np.where(chart.is_open(own_side, trip.depth_m)[:, None], own_side, via)
        nodes = map(network.node_at, via[:: -1 if fix.along_m[0] > fix.along_m[-1] else 1])
        trip = replace(trip, via=tuple(Stop(node, node.xy) for node in dict.fromkeys(nodes)))
    return trip


def _nearest(route: Route, chart: Chart) -> Outline:
    line = shapely.LineString(route.line.corners)
    return min(chart.planned, key=lambda outline: outline.shape.distance(line))


def _barriers(route: Route, side: str, outlines: Sequence[Outline]) -> list[shapely.LineString]:
    """Lines from the outlines out to the side that is not wanted."""
    wanted, lines = np.array([np.sin(COMPASS_RAD[side]), np.cos(COMPASS_RAD[side])]), []
    for outline in outlines:
        middle = shapely.get_coordinates(outline.shape.representative_point())[0]
        abeam = starboard(route.line.locate(middle).ahead)
        if abs(towards := float(dot(wanted, abeam))) > _ABEAM:
            lines.append(shapely.LineString([middle, middle - np.sign(towards) * _BARRIER_M * abeam]))
    return lines
