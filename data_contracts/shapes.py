# Shared between the packages, and not promised to users.
"""What a structure's columns mean in the plane, and shapes between degrees and metres."""

from typing import Any, TypeVar, cast

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray

from data_contracts.area import Area
from data_contracts.errors import InputError

Shapes = NDArray[Any]
_Shaped = TypeVar("_Shaped", bound=shapely.Geometry | Shapes)
# An edge that is straight in degrees is curved in metres: over this much, by about a metre.
_STRAIGHT_DEG = 0.1
# Degrees of latitude: over twice the longest credible drift.
_SURROUNDINGS_DEG = 2.0


def shapes_to_metres(shapes: _Shaped, area: Area) -> _Shaped:
    """One shape or an array of them, from WGS 84 degrees to the area's projection."""
    dense = shapely.segmentize(cast(Any, shapes), _STRAIGHT_DEG)
    moved = shapely.transform(dense, lambda points: area.to_metres(_positions(points)))
    return cast(_Shaped, moved)


def _positions(points: NDArray[np.float64]) -> pl.DataFrame:
    return pl.DataFrame({"lon": points[:, 0], "lat": points[:, 1]})


def polygons_of(wkt: pl.Series) -> Shapes:
    """The polygons that a column of well-known text holds."""
    shapes = np.asarray(shapely.from_wkt(wkt.to_numpy(), on_invalid="ignore"))
    kinds = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
    if len(wrong := wkt.filter(~np.isin(shapely.get_type_id(shapes), kinds) | shapely.is_empty(shapes))):
        raise InputError(f"'{str(wrong[0])[:60]}' is not a polygon. Write it as POLYGON ((lon lat, ...)).")
    return shapes


def footprints(structures: pl.DataFrame, area: Area) -> Shapes:
    """Each structure in metres: a polygon, or the point at the centre of one that is round."""
    xy = area.to_metres(structures)
    shapes = np.asarray(shapely.points(xy))
    sides = structures.with_row_index().drop_nulls(["length_m", "width_m"])
    for index, length_m, width_m, degrees in sides["index", "length_m", "width_m", "orientation_deg"].rows():
        angle = np.radians(degrees or 0.0)
        along, across = np.array([[np.sin(angle), np.cos(angle)], [np.cos(angle), -np.sin(angle)]])
        corners = [
            a * length_m * along + b * width_m * across for a, b in ((1, 1), (1, -1), (-1, -1), (-1, 1))
        ]
        shapes[index] = shapely.Polygon(xy[index] + np.array(corners) / 2)
    if (drawn := structures["wkt"].is_not_null()).any():
        shapes[drawn.to_numpy()] = shapes_to_metres(polygons_of(structures["wkt"].drop_nulls()), area)
    return shapes


def with_enclosing_circles(structures: pl.DataFrame) -> pl.DataFrame:
    """Fill what is missing of `lon`, `lat` and `diameter_m` from a structure's rectangle or polygon."""
    numbers = ("lon", "lat", "diameter_m", "length_m", "width_m")
    table = structures.with_columns(pl.lit(None, pl.Float64).alias(n) for n in numbers if n not in structures)
    if "wkt" in table and table["wkt"].is_not_null().any():
        circles = np.full((len(table), 3), np.nan)
        drawn = np.flatnonzero(table["wkt"].is_not_null().to_numpy())
        for index, shape in zip(drawn, polygons_of(table["wkt"].drop_nulls()), strict=True):
            lon, lat = shapely.get_coordinates(shapely.centroid(shape))[0]
            about = Area(max(lon - 0.01, -180), lat - 0.01, min(lon + 0.01, 180), lat + 0.01)
            corners = about.to_metres(_positions(np.vstack([[lon, lat], shapely.get_coordinates(shape)])))
            circles[index] = lon, lat, 2 * np.hypot(*(corners - corners[0]).T).max()
        table = table.with_columns(
            pl.col(name).fill_null(pl.Series(values, nan_to_null=True))
            for name, values in zip(numbers, circles.T, strict=False)
        )
    diagonal_m = pl.col("length_m", "width_m").cast(pl.Float64, strict=False) ** 2
    return table.with_columns(
        pl.col("diameter_m").fill_null(pl.sum_horizontal(diagonal_m, ignore_nulls=False).sqrt())
    )


def surroundings(area: Area) -> shapely.Geometry:
    """What is near enough to the area to matter and to be projected, in any turn of longitude."""
    south, north = max(area.south - _SURROUNDINGS_DEG, -89), min(area.north + _SURROUNDINGS_DEG, 89)
    margin = _SURROUNDINGS_DEG / np.cos(np.radians(min(max(-area.south, area.north), 85)))
    west, east = area.west - margin, area.west + area.width_deg + margin
    window = shapely.MultiPolygon(
        [shapely.box(west + turn, south, east + turn, north) for turn in (-360, 0, 360)]
    )
    shapely.prepare(window)
    return window


def cut_to_surroundings(shapes: Shapes, area: Area) -> Shapes:
    """Polygons in degrees, less what is outside the area's `surroundings`."""
    window = surroundings(area)
    cut = np.array(shapes, object)
    for index in np.flatnonzero(~shapely.contains(window, cut)):
        parts = shapely.get_parts(
            shapely.intersection(shapely.make_valid(cut[index], method="structure"), window)
        )
        cut[index] = shapely.MultiPolygon([part for part in parts if isinstance(part, shapely.Polygon)])
    return cut
