"""How far it is from a place to a shape, in every direction."""

import math

import numpy as np
import shapely

from data_contracts.kernels import kernel
from data_contracts.units import Floats
from risk_core._scene.pieces import edges_of

DIRECTIONS = 360
TOWARDS_DEG = (np.arange(DIRECTIONS) + 0.5) * 360 / DIRECTIONS


def distances_m(xy: Floats, shape: shapely.Geometry) -> Floats:
    """`[place, direction]`: to the first point of some polygons. That is 0 inside, and infinite for none."""
    parts = shapely.get_parts(shape)
    polygons = parts[(shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)]
    distances = np.full((len(xy), DIRECTIONS), np.inf)
    if len(polygons):
        towards = np.column_stack([np.sin(np.radians(TOWARDS_DEG)), np.cos(np.radians(TOWARDS_DEG))])
        _first_edges(np.ascontiguousarray(xy), edges_of(polygons, 1e9)[0], towards, distances)
        distances[shapely.intersects_xy(shapely.multipolygons(shapely.get_parts(polygons)), *xy.T)] = 0
    return distances


@kernel(allocates=False)
def _first_edges(xy: Floats, edges: Floats, towards: Floats, distances: Floats) -> None:
    step = 2 * math.pi / DIRECTIONS
    for place in range(len(xy)):
        for edge in range(len(edges)):
            ax, ay = edges[edge, 0] - xy[place, 0], edges[edge, 1] - xy[place, 1]
            bx, by = edges[edge, 2] - xy[place, 0], edges[edge, 3] - xy[place, 1]
            # The inside is on an edge's left, so a track enters only through those that run clockwise.
            cross = ax * by - ay * bx
            if cross >= 0:
                continue
            first = math.atan2(ax, ay)
            last = first + math.atan2(-cross, ax * bx + ay * by)
            for n in range(math.ceil(first / step - 0.5), math.floor(last / step - 0.5) + 1):
                k = n % DIRECTIONS
                distance = cross / (towards[k, 0] * (by - ay) - towards[k, 1] * (bx - ax))
                distances[place, k] = min(distances[place, k], distance)
