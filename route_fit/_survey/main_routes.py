"""Group whole passages into main routes, each with a centre line and the corridor of 90 % of its ships."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
import shapely

from data_contracts.shapes import Shapes
from data_contracts.units import Floats, Ints
from route_fit._scenario.line import norm
from route_fit._survey.clusters import clusters, one_way
from route_fit._survey.passages import Passages

# Two passages are compared at this many points, and a route is drawn through that many.
_COMPARED_AT, _DRAWN_AT = 10, 33
# A shorter passage is a move within a harbour or a farm, and a more crooked one is work or a round trip.
_SHORTEST_M, _LEAST_STRAIGHT = 5000.0, 0.5
# One ship's shuttle is a main route only if it is this long, as a ferry's is and a pilot boat's is not.
_SHORTEST_SHUTTLE_M = 20_000.0
# A corridor is measured on at most so many passages.
_MOST_ROUTES, _MOST_MEASURED = 20, 400
_CORRIDOR = (0.05, 0.95)
# A part of a passage follows a route if it keeps within this distance of the corridor.
_BESIDE_M = 1000.0


@dataclass(frozen=True, eq=False)
class Corridor:
    """A route's centre line, and the edges between which 90 % of its ships sail."""

    centre: Floats
    port: Floats
    starboard: Floats

    @cached_property
    def line(self) -> shapely.LineString:
        return shapely.LineString(self.centre)

    @cached_property
    def shape(self) -> shapely.Geometry:
        corners = np.stack([self.port[:-1], self.port[1:], self.starboard[1:], self.starboard[:-1]], axis=1)
        return shapely.union_all(shapely.convex_hull(shapely.multipoints(corners)))


@dataclass(frozen=True, eq=False)
class Route(Corridor):
    """`members` are the whole passages."""

    members: Ints
    forward_share: float

    def follows(self, points: Floats) -> Floats:
        """For each path, `[path, point, xy]`, how readily it is a part of this route: 0 if it is not."""
        near, rows = shapely.buffer(self.shape, _BESIDE_M), np.arange(len(points))
        shapely.prepare(near)
        for index in range(points.shape[1]):
            rows = rows[shapely.contains_xy(near, *points[rows, index].T)]
        start, end = np.asarray(
            shapely.line_locate_point(self.line, shapely.points(points[rows][:, [0, -1]]))
        ).T
        is_along = np.abs(end - start) >= 0.8 * norm(np.diff(points[rows], axis=1)).sum(axis=1)
        share = np.where(end > start, self.forward_share, 1 - self.forward_share)
        found = np.zeros(len(points))
        found[rows] = is_along * share * len(self.members)
        return found


def main_routes(passages: Passages) -> tuple[list[Route], pl.DataFrame]:
    """The routes from the busiest down, and rows of `passage`, `route`, `share` and `count`.

    A part of a passage is shared among the routes that it follows, in proportion to their whole passages.
    It counts by its share of a route's length, so that a passage cut in two is counted once.
    """
    lines, lengths = passages.lines, shapely.length(passages.lines)
    points = _evenly(lines, _COMPARED_AT)
    is_direct = (lengths > 0) & (norm(points[:, -1] - points[:, 0]) >= _LEAST_STRAIGHT * lengths)
    whole = np.flatnonzero(is_direct & (lengths >= _SHORTEST_M) & ~passages.rows["cut"].to_numpy())
    routes: list[Route] = []
    for members in clusters(points[whole], lengths[whole]):
        route = _route(whole[members], lines, points)
        if passages.rows["mmsi"][route.members].n_unique() == 1 and route.line.length < _SHORTEST_SHUTTLE_M:
            continue
        # Where reception fades, the ends of tracks form clusters that are parts of a busier route.
        path = _evenly(np.array([route.line]), _COMPARED_AT)
        if len(routes) < _MOST_ROUTES and not any(
            each.follows(path)[0] >= len(members) / 2 for each in routes
        ):
            routes.append(route)
    shares = np.zeros((len(lines), len(routes)))
    for index, route in enumerate(routes):
        shares[is_direct, index] = route.follows(points[is_direct])
    counts = np.minimum(lengths[:, None] / [route.line.length for route in routes], 1.0)
    for index, route in enumerate(routes):
        shares[route.members], counts[route.members] = np.eye(len(routes))[index], 1.0
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-12)
    order = np.argsort(-(shares * counts).sum(axis=0).round(6), kind="stable")
    shares, counts = shares[:, order], (shares * counts)[:, order]
    passage, column = np.nonzero(shares)
    rows = {"passage": passage, "route": column + 1, "share": shares[passage, column]}
    return [routes[index] for index in order], pl.DataFrame(rows | {"count": counts[passage, column]})


def _evenly(lines: Shapes, count: int) -> Floats:
    """`[line, point, xy]` at equal steps along each line."""
    if not len(lines):
        return np.empty((0, count, 2))
    xy, line = shapely.get_coordinates(lines, return_index=True)
    # One metre between lines keeps the distance rising.
    along = np.concatenate([[0], np.where(np.diff(line), 1.0, norm(np.diff(xy, axis=0)))]).cumsum()
    numbers = np.arange(len(lines))
    first, last = np.searchsorted(line, numbers), np.searchsorted(line, numbers, "right") - 1
    wanted = np.linspace(along[first], along[last], count, axis=1)
    return np.stack([np.interp(wanted, along, axis) for axis in xy.T], axis=-1)


def _route(members: Ints, lines: Shapes, points: Floats) -> Route:
    turned, forward_share = one_way(points[members], points[members[0]])
    measured = np.unique(np.linspace(0, len(members) - 1, _MOST_MEASURED).round().astype(int))
    own = lines[members[measured]]
    paths = _evenly(own, _DRAWN_AT)
    is_forward = (turned[measured, 0] == points[members[measured], 0]).all(axis=1)
    centre = np.where(is_forward[:, None, None], paths, paths[:, ::-1]).mean(axis=0)
    ahead = np.gradient(centre, axis=0)
    abeam = np.column_stack([ahead[:, 1], -ahead[:, 0]]) / np.maximum(norm(ahead), 1e-9)[:, None]
    nearest = shapely.get_coordinates(shapely.shortest_line(own[:, None], shapely.points(centre)))[::2]
    offsets = ((nearest.reshape(paths.shape) - centre) * abeam).sum(axis=-1)
    port, starboard = (centre + edge[:, None] * abeam for edge in np.quantile(offsets, _CORRIDOR, axis=0))
    return Route(centre, port, starboard, members, forward_share)
