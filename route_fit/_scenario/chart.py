"""What a detour must keep clear of, and the corners at which it can turn."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import Area
from data_contracts.shapes import Shapes
from data_contracts.units import NAUTICAL_MILE_M, Bools, Floats
from route_fit._scenario.line import dot, lines_of, norm, starboard, unit
from route_fit._scenario.outlines import Outline
from route_fit._scenario.routeing import System

SHORE_CLEARANCE_M = NAUTICAL_MILE_M / 2
# Corners stand this far outside a clearance, so that rounding never brings a leg inside it.
_SPARE_M = 4.0
_RING_SIDES = 16
# The coast loses detail of this share of its clearance.
_SHORE_DETAIL = 0.2
# From a waypoint close inshore, a leg has so many clearances in which to gain sea room.
_STANDING_OUT = 4.0


class Corners(NamedTuple):
    """Corners of obstacles, each with the corners on either side of it."""

    xy: Floats
    previous: Floats
    following: Floats


@dataclass(frozen=True, eq=False)
class Shore:
    """Land, and water that is too shallow."""

    solid: BaseGeometry
    clearance_m: float

    @cached_property
    def margin(self) -> BaseGeometry:
        margin = _widened(self.solid, self.clearance_m)
        shapely.prepare([margin, self.solid])
        return margin

    @cached_property
    def corners(self) -> Corners:
        detail_m = _SHORE_DETAIL * self.clearance_m
        wide = _widened(self.solid, self.clearance_m + 1.5 * detail_m)
        return convex_corners(wide.simplify(detail_m))

    def allows(self, ends: Floats) -> Bools:
        """Which legs keep the clearance. One that ends inshore, as in a harbour, is let off near that end."""
        if self.solid.is_empty or not len(ends):
            return np.ones(len(ends), bool)
        places, index = np.unique(ends.reshape(-1, 2).round(), axis=0, return_inverse=True)
        inshore = shapely.intersects_xy(self.margin, *places.T)
        ashore = inshore & shapely.intersects_xy(self.solid, *places.T)
        # A coarse coastline puts some harbours on land.
        inland_m = np.zeros(len(places))
        inland_m[ashore] = 2 * shapely.distance(self.solid.boundary, shapely.points(places[ashore]))
        inland_m[ashore] += self.clearance_m
        let_off_m = (inland_m + inshore * _STANDING_OUT * self.clearance_m)[index].reshape(-1, 2)
        allowed = ~_meets(self.margin, ends, let_off_m)
        close = allowed & let_off_m.any(axis=1)
        allowed[close] = ~_meets(self.solid, ends[close], inland_m[index].reshape(-1, 2)[close])
        return allowed


@dataclass(frozen=True, eq=False)
class Chart:
    """The sea about a scenario, in metres. `depths` are areas, each with its depth of water."""

    area: Area
    planned: Sequence[Outline]
    existing: Sequence[Outline] = ()
    land: BaseGeometry = field(default_factory=shapely.Polygon)
    depths: Sequence[tuple[BaseGeometry, float]] = ()
    shore_clearance_m: float = SHORE_CLEARANCE_M
    routeing: Sequence[System] = ()

    def __post_init__(self) -> None:
        shapely.prepare([self.land, *(outline.shape for outline in (*self.planned, *self.existing))])

    def near(self, region: BaseGeometry) -> "Chart":
        """The chart without the land and depths that lie outside a region."""
        rows = np.sort(self._depth_index.query(region, "intersects"))
        shapes = self._depth_shapes[rows]
        shapely.prepare(region)
        is_cut = ~shapely.contains(region, shapes)
        shapes[is_cut] = shapely.intersection(shapes[is_cut], region)
        return replace(
            self, land=self.land & region, depths=list(zip(shapes, self._depth_m[rows], strict=True))
        )

    def has_shore(self, region: BaseGeometry, depth_m: float) -> bool:
        """Whether a region holds land, or less than so much water."""
        shoals_m = self._depth_m[self._depth_index.query(region, "intersects")]
        return bool(self.land.intersects(region) or (shoals_m < depth_m).any())

    @cached_property
    def built(self) -> BaseGeometry:
        """All planned outlines as one shape."""
        built = shapely.union_all([outline.shape for outline in self.planned])
        shapely.prepare(built)
        return built

    def blocking(self, shape: BaseGeometry) -> list[Outline]:
        """The planned outlines that a shape comes too close to."""
        return [outline for outline in self.planned if outline.shape.dwithin(shape, outline.clearance_m)]

    def shore(self, depth_m: float) -> Shore:
        """The shore for ships that need so much water."""
        is_shoal = self._depth_m < depth_m
        if (shoals := int(is_shoal.sum())) not in self._shores:
            solid = shapely.union_all([self.land, *self._depth_shapes[is_shoal]])
            self._shores[shoals] = Shore(solid.simplify(self.shore_clearance_m / 50), self.shore_clearance_m)
        return self._shores[shoals]

    def least_depth_m(self, line: BaseGeometry) -> float:
        """The shallowest charted water that a line crosses."""
        crossed_m = self._depth_m[self._depth_index.query(line, "intersects")]
        return float(crossed_m[crossed_m > 0].min(initial=np.inf))

    def corners(self, depth_m: float, reach_m: float, *more: Corners) -> Corners:
        """The corners in open water within reach of what is planned, also of any `more`."""
        shore = self.shore(depth_m)
        corners = Corners(*map(np.vstack, zip(*self._rings, shore.corners, *more, strict=True)))
        points = shapely.points(corners.xy)
        usable = shapely.dwithin(self.built, points, reach_m) & ~shapely.intersects(shore.margin, points)
        for outline in (*self.planned, *self.existing):
            usable &= ~shapely.dwithin(outline.shape, points, outline.clearance_m)
        return Corners(*(values[usable] for values in corners))

    def is_open(self, xy: Floats, depth_m: float) -> Bools:
        """Which places keep every clearance."""
        points = np.asarray(shapely.points(xy))
        shut = np.asarray(shapely.dwithin(self.land, points, self.shore_clearance_m))
        place, row = self._depth_index.query(
            shapely.buffer(points, self.shore_clearance_m, cap_style="square")
        )
        place, row = place[self._depth_m[row] < depth_m], row[self._depth_m[row] < depth_m]
        shut[place[shapely.dwithin(self._depth_shapes[row], points[place], self.shore_clearance_m)]] = True
        for outline in (*self.planned, *self.existing):
            shut |= shapely.dwithin(outline.shape, points, outline.clearance_m + _SPARE_M / 2)
        return np.asarray(~shut)

    def allows(self, ends: Floats, depth_m: float) -> Bools:
        """Which legs, as `[leg, end, xy]`, may be sailed.

        A leg that begins or ends close to an existing farm, or in it, comes no closer than it is there.
        """
        lines, rows = lines_of(ends), np.arange(len(ends))
        for outline in self.planned:
            rows = rows[~shapely.dwithin(outline.shape, lines[rows], outline.clearance_m + _SPARE_M / 4)]
        for outline in self.existing:
            close = rows[shapely.dwithin(outline.shape, lines[rows], outline.clearance_m)]
            at_ends_m = shapely.distance(outline.shape, shapely.points(ends[close])).min(axis=1)
            is_closer = shapely.distance(outline.shape, lines[close]) < 0.9 * at_ends_m
            rows = np.setdiff1d(rows, close[is_closer | (at_ends_m > outline.clearance_m)])
        return np.isin(np.arange(len(ends)), rows[self.shore(depth_m).allows(ends[rows])])

    @cached_property
    def _shores(self) -> dict[int, Shore]:
        return {}

    @cached_property
    def _depth_index(self) -> shapely.STRtree:
        return shapely.STRtree(self._depth_shapes)

    @cached_property
    def _depth_shapes(self) -> Shapes:
        shapes = np.array([shape for shape, _ in self.depths], object)
        shapely.prepare(shapes)
        return shapes

    @cached_property
    def _depth_m(self) -> Floats:
        return np.array([depth_m for _, depth_m in self.depths], float)

    @cached_property
    def _rings(self) -> list[Corners]:
        return [ring for outline in (*self.planned, *self.existing) for ring in _rings(outline)]


def _widened(solid: BaseGeometry, by_m: float) -> BaseGeometry:
    """Part by part, since one buffer of many small shoals takes gigabytes."""
    return shapely.union_all(shapely.buffer(shapely.get_parts(solid), by_m, quad_segs=3))


def _rings(outline: Outline) -> list[Corners]:
    """Corners round an outline, on lines that just keep its clearance."""
    hull = shapely.get_coordinates(shapely.orient_polygons(outline.shape.convex_hull))
    sides = np.diff(hull, axis=0)
    outwards = starboard(sides[norm(sides) > outline.clearance_m / 2])
    of_sides, step = np.arctan2(outwards[:, 1], outwards[:, 0]), 2 * np.pi / _RING_SIDES
    between = [
        a for a in np.arange(_RING_SIDES) * step if not (np.cos(a - of_sides) > np.cos(step / 4)).any()
    ]
    angles = np.unique((np.concatenate([of_sides, between]) % (2 * np.pi)).round(3))
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    normals = normals[dot(normals, np.roll(normals, 1, axis=0)) < 1 - 1e-7]
    out_m = (normals @ hull.T).max(axis=1) + outline.clearance_m + _SPARE_M
    pairs = np.stack([normals, np.roll(normals, -1, axis=0)], axis=1)
    ring = shapely.Polygon(
        np.linalg.solve(pairs, np.column_stack([out_m, np.roll(out_m, -1)])[..., None])[..., 0]
    )
    rings = [convex_corners(ring)]
    if outline.shape.area < 0.99 * outline.shape.convex_hull.area:
        wide = outline.shape.buffer(1.1 * outline.clearance_m + 50, quad_segs=3).simplify(40)
        bays = convex_corners(wide)
        rings.append(Corners(*(values[shapely.contains_xy(ring, *bays.xy.T)] for values in bays)))
    return rings


def convex_corners(shape: BaseGeometry) -> Corners:
    found = [np.empty((3, 0, 2))]
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape))):
        xy = shapely.get_coordinates(ring)[:-1]
        previous, following = np.roll(xy, 1, axis=0), np.roll(xy, -1, axis=0)
        found.append(
            np.stack([xy, previous, following])[:, dot(following - xy, starboard(xy - previous)) < 0]
        )
    return Corners(*np.concatenate(found, axis=1))


def _meets(shape: BaseGeometry, ends: Floats, trim_m: Floats) -> Bools:
    """Which legs touch a shape once so much is taken off each of their ends."""
    span = ends[:, 1] - ends[:, 0]
    trimmed = ends + (trim_m * [1, -1])[..., None] * unit(span)[:, None]
    return np.asarray(shapely.intersects(shape, lines_of(trimmed)) & (trim_m.sum(axis=1) < norm(span)))
