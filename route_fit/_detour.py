"""Outlines of wind farms, and the shortest way round them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from data_contracts._units import Floats

# Structures closer than this belong to one farm: no lane is led between them.
_FARM_GAP_M = 4000.0
# Outlines lose corners that stand out less than this, which would only make very short links.
_DETAIL_M = 150.0
# A path may touch an obstacle by this much, so that it can run along an edge.
TOUCH_M = 1.0
_FAR_M = 1e6


@dataclass(frozen=True, eq=False)
class Sea:
    """`zones` are kept clear. Each existing farm is its outline and ever wider zones round it."""

    zones: list[shapely.Polygon]
    existing: list[tuple[shapely.Polygon, ...]]

    def path(self, start: Floats, end: Floats) -> Floats | None:
        """The shortest way. One that ends near or in an existing farm keeps as clear of it as it can."""
        ends = shapely.MultiPoint([start, end])
        avoidable = (
            [shape for shape in farm if not shape.buffer(-TOUCH_M).intersects(ends)] for farm in self.existing
        )
        return _shortest_path(start, end, self.zones + [shapes[-1] for shapes in avoidable if shapes])

    def touches(self, point: Floats) -> bool:
        """Whether a place is on the edge of a zone."""
        return any(shapely.dwithin(self.zones, shapely.Point(point), TOUCH_M))

    def lies_within(self, ring: Floats) -> bool:
        """Whether a planned farm is inside a closed path: its two halves then pass on different sides."""
        return any(shapely.contains(shapely.make_valid(shapely.Polygon(ring)), shapely.centroid(self.zones)))

    def pushed_out(self, point: Floats, bearing_rad: float) -> Floats:
        """The first place on a bearing that is in no planned or existing farm's zone."""
        ahead = np.array([np.sin(bearing_rad), np.cos(bearing_rad)])
        outside = shapely.get_coordinates(
            shapely.LineString([point, point + _FAR_M * ahead]).difference(self._closed)
        )
        return np.asarray(outside[np.argmin((outside - point) @ ahead)])

    @cached_property
    def _closed(self) -> shapely.Geometry:
        return shapely.union_all(self.zones + [farm[-1] for farm in self.existing])


def path_length_m(path: Floats) -> float:
    """The length of a line through the given corners."""
    return float(np.hypot(*np.diff(path, axis=0).T).sum())


def farm_outlines(xy: Floats, diameter_m: Floats) -> list[shapely.Polygon]:
    """The convex outline of each group of structures."""
    points = shapely.points(xy)
    bodies = shapely.buffer(points, diameter_m / 2, cap_style="square")
    groups = shapely.get_parts(shapely.union_all(shapely.buffer(points, _FARM_GAP_M / 2)))
    hulls = (shapely.union_all(bodies[shapely.contains(group, points)]).convex_hull for group in groups)
    return [shapely.Polygon(shapely.get_coordinates(hull)) for hull in hulls]


def widened(outline: shapely.Polygon, by_m: float) -> shapely.Polygon:
    """A polygon with few corners that holds everything within `by_m` of the outline."""
    simple = outline.simplify(_DETAIL_M)
    margin_m = by_m + outline.hausdorff_distance(simple) + 2 * TOUCH_M
    return simple.buffer(margin_m, join_style="mitre", mitre_limit=1.2)


def _shortest_path(start: Floats, end: Floats, obstacles: list[shapely.Polygon]) -> Floats | None:
    """The corners of the shortest path that enters no obstacle, ends included; None if there is none."""
    solid = shapely.union_all(obstacles).buffer(-TOUCH_M)
    shapely.prepare(solid)
    if not solid.intersects(shapely.LineString([start, end])):
        return np.array([start, end])
    corners = np.unique(shapely.get_coordinates(obstacles), axis=0)
    corners = corners[~shapely.contains_xy(solid, corners[:, 0], corners[:, 1])]
    at_ends = np.minimum(np.hypot(*(corners - start).T), np.hypot(*(corners - end).T)) < TOUCH_M
    nodes = np.vstack([start, end, corners[~at_ends]])
    a, b = np.triu_indices(len(nodes), 1)
    visible = ~shapely.intersects(solid, shapely.linestrings(np.stack([nodes[a], nodes[b]], axis=1)))
    graph = np.zeros((len(nodes), len(nodes)))
    graph[a, b] = np.hypot(*(nodes[a] - nodes[b]).T) * visible
    (distance,), (towards_end,) = dijkstra(graph, directed=False, indices=[1], return_predecessors=True)
    if np.isinf(distance[0]):
        return None
    path = [0]
    while path[-1] != 1:
        path.append(int(towards_end[path[-1]]))
    return nodes[path]
