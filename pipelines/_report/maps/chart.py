"""The nautical chart under every map: shallow water and routeing measures."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import polars as pl
import shapely

from data_contracts.shapes import Shapes, polygons_of
from data_contracts.units import NAUTICAL_MILE_M, Floats

# Charts tint water the bluer the shallower it is, and print routeing measures in magenta.
_SHALLOWS = ((20, "#e4eff9"), (10, "#d0e3f5"), (5, "#b8d5ef"))
_MAGENTA, _MAGENTA_TINT = "#b5179e", "#efc6e8"
_DIVIDERS = ("separation_zone", "separation_line", "roundabout")
_DEGREE_M = 60 * NAUTICAL_MILE_M
# These bound the page's size, however fine the depths.
_SHALLOW_CELLS, _SHALLOW_POINTS = 1400, 9000
_ARROW_M, _ARROWS_APART_M = 2400.0, 15_000.0


@dataclass(frozen=True, eq=False)
class Marks:
    """One entry of the key. A shape is a polygon's rings if there is a `fill`, and else some lines."""

    label: str
    shapes: list[list[Floats]]
    fill: str | None = None
    stroke: str | None = None
    width: float = 0.0
    is_dashed: bool = False


def shallows(depths: pl.DataFrame | None, limits: Floats) -> list[Marks]:
    """The water under each of a few depths, the deepest first."""
    if depths is None or (depths := depths.filter(pl.col("depth_m") < _SHALLOWS[0][0])).is_empty():
        return []
    # Slow to import. Joining thousands of depth areas is far quicker as cells than as polygons.
    from rasterio.features import rasterize, shapes

    depths = depths.sort("depth_m", descending=True, maintain_order=True)
    areas, row = _within(polygons_of(depths["wkt"]), limits)
    if not len(areas):
        return []
    low, high = shapely.total_bounds(areas).reshape(2, 2)
    cell = (high - low) / _SHALLOW_CELLS
    cells = shapely.transform(areas, lambda xy: (xy - low) / cell)
    rank = sum((depths["depth_m"].to_numpy()[row] < limit_m).astype(int) for limit_m, _ in _SHALLOWS)
    ranks = rasterize(
        zip(cells, np.asarray(rank).tolist(), strict=True), (_SHALLOW_CELLS,) * 2, dtype="uint8"
    )
    marks = []
    for least, (limit_m, colour) in enumerate(_SHALLOWS, 1):
        inside = ranks >= least
        patches = np.array(
            [shapely.geometry.shape(patch) for patch, _ in shapes(inside.view(np.uint8), inside)]
        )
        if (ranks == least).any():
            patches = shapely.transform(
                within_budget(patches, 0.75, _SHALLOW_POINTS), lambda xy: xy * cell + low
            )
            marks.append(Marks(f"under {limit_m} m", rings_of(patches), colour))
    return marks


def routeing(measures: pl.DataFrame, limits: Floats) -> list[Marks]:
    """A `RouteingMeasures` table as a chart shows it."""
    shapes, row = _within(np.asarray(shapely.from_wkt(measures["wkt"].to_numpy())), limits)
    shapes, measures = shapely.simplify(shapes, 1e-4), measures[row]
    kind, is_area = measures["kind"].to_numpy(), shapely.get_dimensions(shapes) == 2
    is_divider, is_avoided, is_lane = (
        np.isin(kind, _DIVIDERS),
        kind == "area_to_be_avoided",
        kind == "traffic_lane",
    )
    # A lane's centre line is on no chart. It is drawn only where nothing else shows the lane.
    is_centre = is_lane & ~is_area & measures["width_m"].is_not_null().to_numpy()
    arrows = [
        arrow
        for lane, bearing in zip(shapes[is_lane], measures["direction_deg"].filter(is_lane), strict=True)
        if bearing is not None
        for arrow in _arrows(lane, bearing)
    ]
    marks = [
        Marks("Separation zone", rings_of(shapes[is_divider & is_area]), _MAGENTA_TINT),
        Marks("Separation line", _lines(shapes[is_divider & ~is_area]), None, _MAGENTA_TINT, 2.5),
        Marks("Area to be avoided", _lines(shapes[is_avoided]), None, _MAGENTA, 1.8),
        Marks(
            "Routeing limit",
            _lines(shapes[~(is_divider | is_avoided | is_centre)]),
            None,
            _MAGENTA,
            0.8,
            True,
        ),
        Marks("Direction of a lane", arrows, None, _MAGENTA, 1.0),
    ]
    return [each for each in marks if each.shapes]


def _within(shapes: Shapes, limits: Floats) -> tuple[Shapes, Any]:
    """The shapes that reach into the limits, in whichever turn of longitude does, and their rows."""
    found, rows = [], []
    for turn in (-360, 0, 360):
        bounds = shapely.bounds(shapes) + np.array([turn, 0, turn, 0])
        row = np.flatnonzero(((bounds[:, :2] < limits[1]) & (bounds[:, 2:] > limits[0])).all(axis=1))
        found.append(shapely.transform(shapes[row], partial(np.add, (turn, 0))))
        rows.append(row)
    order = np.argsort(np.concatenate(rows), kind="stable")
    return np.concatenate(found)[order], np.concatenate(rows)[order]


def _arrows(lane: Any, bearing_deg: float) -> list[list[Floats]]:
    """Along a centre line, or down the middle of a polygon. Each is a shaft and a head."""
    scale = np.array([math.cos(math.radians(lane.bounds[1])), 1]) * _DEGREE_M
    lane = shapely.transform(lane, lambda xy: xy * scale)
    if lane.area:
        ahead = np.array([math.sin(math.radians(bearing_deg)), math.cos(math.radians(bearing_deg))])
        along_m, centre = shapely.get_coordinates(lane) @ ahead, np.array(lane.centroid.coords[0])
        count = math.ceil(np.ptp(along_m) / _ARROWS_APART_M)
        stations = along_m.min() + (np.arange(count) + 0.5) * np.ptp(along_m) / count - centre @ ahead
        abeam = lane.length * np.array([(-ahead[1], ahead[0]), (ahead[1], -ahead[0])])
        cuts = shapely.intersection(
            lane, [shapely.LineString(centre + at_m * ahead + abeam) for at_m in stations]
        )
        half = ahead * min(_ARROW_M, 0.7 * np.ptp(along_m)) / 2
        shafts = [
            middle + np.array([-half, half]) for middle in shapely.get_coordinates(shapely.centroid(cuts))
        ]
    else:
        count, half_m = math.ceil(lane.length / _ARROWS_APART_M), min(_ARROW_M, 0.7 * lane.length) / 2
        shafts = [
            shapely.get_coordinates(shapely.line_interpolate_point(lane, [at_m - half_m, at_m + half_m]))
            for at_m in (np.arange(count) + 0.5) * lane.length / max(count, 1)
        ]
    arrows = []
    for tail, tip in shafts:
        back = 0.35 * (tail - tip)
        side = 0.55 * np.array([back[1], -back[0]])
        arrows.append(
            [np.array([tail, tip]) / scale, np.array([tip + back + side, tip, tip + back - side]) / scale]
        )
    return arrows


def _lines(shapes: Shapes) -> list[list[Floats]]:
    edges = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    return [[shapely.get_coordinates(line)] for line in shapely.get_parts(edges) if not line.is_empty]


def rings_of(shapes: Shapes) -> list[list[Floats]]:
    """Polygons, each as its outer ring and then its holes, which run the other way round."""
    rings = (shapely.get_rings(polygon) for polygon in shapely.orient_polygons(shapely.get_parts(shapes)))
    return [[shapely.get_coordinates(ring) for ring in each] for each in rings if len(each)]


def within_budget(shapes: Shapes, tolerance: float, points: int) -> Shapes:
    """Simplify until the shapes have few enough points. A line keeps two, so `points` must allow for that."""
    while True:
        shapes = shapely.simplify(shapes, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(shapes).sum() <= points:
            return shapes
        tolerance *= 2
