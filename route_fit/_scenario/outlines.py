"""The areas that ships keep clear of, in projected metres."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely
from scipy.spatial import KDTree

from data_contracts import Area, InputError
from data_contracts.shapes import Shapes, footprints
from data_contracts.units import Floats
from route_fit._tracks.activity import SAFETY_ZONE_M

_OFF_CLOSED_M = 100.0
# Structures closer than this belong to one farm, unless a lane fits between them at the clearance.
_FARM_GAP_M = 4000.0
# A farm that fills less of its convex hull than this, such as an L, keeps its own shape.
_CONVEX_SHARE = 0.75
# A position further than this from the area is a slip, and cannot be projected.
_FURTHEST_M = 1_000_000.0


@dataclass(frozen=True, eq=False)
class Outline:
    """A farm, a platform or a closed area, and how far from it a centre line stays."""

    names: tuple[str, ...]
    shape: shapely.Polygon
    clearance_m: float
    is_closed: bool = False

    @property
    def name(self) -> str:
        return " + ".join(self.names) or "the farm"

    @property
    def edge_m(self) -> float:
        """How near the innermost ships of a lane come: to a farm's safety zone, or just off a closed area."""
        return min(_OFF_CLOSED_M if self.is_closed else SAFETY_ZONE_M, self.clearance_m / 2)


def farm_outlines(structures: pl.DataFrame, area: Area, clearance_m: float) -> list[Outline]:
    """The outline of each group of structures. It is named by their `farm` column, if they have one."""
    if structures.is_empty():
        return []
    xy = area.to_metres(structures)
    points = np.asarray(shapely.points(xy))
    bodies = footprints(structures, area)
    is_round = shapely.get_dimensions(bodies) == 0
    bodies[is_round] = shapely.buffer(points, structures["diameter_m"].to_numpy() / 2, cap_style="square")[
        is_round
    ]
    gap_m = _gap_m(xy, clearance_m)
    groups = shapely.get_parts(shapely.union_all(shapely.buffer(points, gap_m / 2)))
    members = sorted((np.flatnonzero(shapely.contains(group, points)) for group in groups), key=min)
    outlines = []
    for rows in members:
        names = structures["farm"][rows].unique(maintain_order=True).to_list() if "farm" in structures else []
        outlines.append(Outline(tuple(names), _shape(points[rows], bodies[rows], gap_m), clearance_m))
    return outlines


def neighbour_m(xy: Floats) -> Floats:
    """The distance from each of several places to the nearest other."""
    return np.asarray(KDTree(xy).query(xy, 2)[0])[:, 1]


def _gap_m(xy: Floats, clearance_m: float) -> float:
    spacing_m = float(np.median(neighbour_m(xy))) if len(xy) > 1 else 0.0
    return min(_FARM_GAP_M, max(2.1 * clearance_m, 2.5 * spacing_m))


def _shape(points: Shapes, bodies: Shapes, gap_m: float) -> shapely.Polygon:
    hull = shapely.Polygon(shapely.get_coordinates(shapely.GeometryCollection(list(bodies)).convex_hull))
    sides = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(points), only_edges=True))
    short = shapely.buffer(sides[shapely.length(sides) <= gap_m], 1.0, quad_segs=1)
    web = shapely.union_all([*short, *bodies])
    if not isinstance(web, shapely.Polygon):
        return hull
    filled = shapely.Polygon(shapely.get_coordinates(web.exterior.simplify(2.0)))
    # A single row has no area of its own, and its hull next to none.
    return filled if filled.area < _CONVEX_SHARE * hull.area - gap_m**2 / 4 else hull


def in_metres(places: Sequence[tuple[float, float]], area: Area, what: str) -> Floats:
    """Typed positions in the area's projection."""
    xy = area.to_metres(pl.DataFrame(list(places), {"lon": pl.Float64, "lat": pl.Float64}, orient="row"))
    if (far := ~(np.hypot(*xy.T) < _FURTHEST_M)).any():
        raise InputError(
            f"{what} has a position, {list(places[far.argmax()])}, that is far from bbox {area}. Write "
            "longitude first, then latitude."
        )
    return xy
