"""The shapes that a GIS draws for an export's tables, in WGS 84."""

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray

from data_contracts import Area
from data_contracts.image import TABLES
from data_contracts.shapes import Shapes, footprints, polygons_of

_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


def _geometry_type(columns: list[str]) -> str | None:
    """A table of the image has a shape if its contract has a position."""
    if "lon_from" in columns:
        return "LineString"
    if "lon" in columns:
        return "Polygon" if "cell_size_m" in columns else "Point"
    return None


GEOMETRY_TYPES = {
    **{name: kind for name, contract in TABLES.items() if (kind := _geometry_type(contract.column_names()))},
    "structures": "MultiPolygon",
    "depths": "MultiPolygon",
}


def shapes(name: str, table: pl.DataFrame, area: Area) -> Shapes:
    """One shape a row of a table that is in `GEOMETRY_TYPES`."""
    if table.is_empty():
        return np.empty(0, object)
    if GEOMETRY_TYPES[name] == "LineString":
        ends = table["lon_from", "lat_from", "lon_to", "lat_to"].to_numpy().reshape(-1, 2, 2)
        return np.asarray(shapely.linestrings(_unbroken(ends)))
    if GEOMETRY_TYPES[name] == "Polygon":
        sides_m = table["cell_size_m"].to_numpy()[:, None, None]
        corners = area.to_degrees((area.to_metres(table)[:, None] + sides_m * _CORNERS).reshape(-1, 2))
        return np.asarray(shapely.polygons(_unbroken(corners.to_numpy().reshape(-1, 4, 2))))
    if name in ("structures", "depths"):
        areas = outlines(table, area) if name == "structures" else polygons_of(table["wkt"])
        return np.array([shapely.multipolygons(shapely.get_parts(shape)) for shape in areas])
    return np.asarray(shapely.points(table["lon", "lat"].to_numpy()))


def outlines(structures: pl.DataFrame, area: Area) -> Shapes:
    """In degrees. A circle becomes a polygon of 24 sides, which on average is 0.3 % narrower."""
    shapes = footprints(structures, area)
    is_round = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
    radii_m = structures["diameter_m"].to_numpy()[is_round] / 2
    shapes[is_round] = shapely.buffer(shapes[is_round], radii_m, quad_segs=6)
    return shapely.transform(shapes, lambda xy: area.to_degrees(xy).to_numpy())


def _unbroken(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """A shape across the antimeridian runs on past 180 degrees, and is not drawn round the globe."""
    return np.stack([np.unwrap(points[..., 0], period=360), points[..., 1]], axis=-1)
