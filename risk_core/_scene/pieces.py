"""Structures cut into pieces so small that each can be taken to stand at one distance from a ship."""

from typing import NamedTuple

import numpy as np
import polars as pl
import shapely

from data_contracts import Area
from data_contracts.kernels import kernel
from data_contracts.shapes import Shapes, footprints
from data_contracts.units import Floats, Ints

# The longest stretch of wall, which is also the widest whole circle, and the widest other whole shape.
_WALL_M, _WHOLE_M = 100.0, 25.0
_SIMPLIFY_M = 0.1


class Pieces(NamedTuple):
    """A piece is a whole small structure, or a stretch of a large one's wall, which then faces `outwards`.

    Its corners are `corners[first[i] : first[i + 1]]`, relative to its place `xy`. A circle has one, and a
    `radius_m`. Nothing of it is further from `xy` than `bound_m`.
    """

    structure: Ints
    xy: Floats
    outwards: Floats
    radius_m: Floats
    bound_m: Floats
    perimeter_m: Floats
    first: Ints
    corners: Floats


def cut_into_pieces(structures: pl.DataFrame, area: Area, resolution: float) -> Pieces:
    """The pieces of all structures, in the structures' order."""
    longest_m, corners = _WALL_M / resolution, [np.empty((0, 2))]
    rows: list[tuple[float, ...]] = []
    for index, (shape, diameter_m) in enumerate(
        zip(footprints(structures, area), structures["diameter_m"], strict=True)
    ):
        if isinstance(shape, shapely.Point):
            if diameter_m <= _WALL_M:
                corners.append(np.zeros((1, 2)))
                rows.append((index, shape.x, shape.y, 0, 0, diameter_m / 2, np.pi * diameter_m))
                continue
            shape = shape.buffer(diameter_m / 2, quad_segs=16)
        if 2 * shapely.minimum_bounding_radius(shape) <= _WHOLE_M:
            hull = shape.convex_hull
            centre = shapely.get_coordinates(hull.centroid)[0]
            corners.append(shapely.get_coordinates(hull) - centre)
            rows.append((index, *centre, 0, 0, 0, hull.length))
            continue
        for start, end in edges_of(np.array([shapely.simplify(shape, _SIMPLIFY_M)]), longest_m)[0].reshape(
            -1, 2, 2
        ):
            (east, north), length_m = end - start, float(np.hypot(*(end - start)))
            corners.append(np.array([start - end, end - start]) / 2)
            rows.append((index, *(start + end) / 2, north / length_m, -east / length_m, 0, length_m))
    table = np.array(rows, float).reshape(-1, 7)
    return Pieces(
        structure=table[:, 0].astype(np.int64),
        xy=table[:, 1:3].copy(),
        outwards=table[:, 3:5].copy(),
        radius_m=table[:, 5].copy(),
        bound_m=table[:, 5] + np.array([np.hypot(*each.T).max() for each in corners[1:]], float),
        perimeter_m=table[:, 6].copy(),
        first=np.cumsum([len(each) for each in corners], dtype=np.int64),
        corners=np.vstack(corners),
    )


def edges_of(shapes: Shapes, longest_m: float) -> tuple[Floats, Ints]:
    """Rows of x, y, x, y that run round polygons with the inside on their left, and the shape of each."""
    mended, broken = shapes.copy(), ~shapely.is_valid(shapes)
    mended[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    polygons, shape = shapely.get_parts(mended, return_index=True)
    rings, polygon = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
    points, ring = shapely.get_coordinates(shapely.segmentize(rings, longest_m), return_index=True)
    is_edge = (ring[1:] == ring[:-1]) & (points[1:] != points[:-1]).any(axis=1)
    return np.hstack([points[:-1], points[1:]])[is_edge], shape[polygon[ring[1:][is_edge]]].astype(np.int64)


@kernel(allocates=False, inline=True)
def breadth(
    first: Ints, corners: Floats, radius_m: Floats, i: int, x: float, y: float
) -> tuple[float, float]:
    """How far piece i reaches from its place, against and along a direction."""
    low, high = np.inf, -np.inf
    for corner in range(first[i], first[i + 1]):
        offset = corners[corner, 0] * x + corners[corner, 1] * y
        low, high = min(low, offset), max(high, offset)
    return low - radius_m[i], high + radius_m[i]
