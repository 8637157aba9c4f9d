"""Open the layers of a vector file, and bring them to WGS 84."""

import re
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from data_contracts import InputError, file_kinds
from data_contracts.crs import ASK_FOR_CRS, WGS84, could_be_degrees, system_of
from pipelines._inputs.typed_table import require_file

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_FORMATS = "Use GeoPackage, GeoJSON, KML or a shapefile."
_MAY_HOLD_SHAPES = (file_kinds.TEXT, file_kinds.ARCHIVE, file_kinds.GEOPACKAGE, file_kinds.PARQUET)
# These formats count as WGS 84 unless they say otherwise, whatever their numbers are.
_DEGREES_BY_DEFAULT = (".geojson", ".json", ".geojsonl", ".geojsons")


def open_layers(path: Path, what: str, wanted: Collection[str] = ()) -> dict[str, "GeoDataFrame"]:
    """The layers that hold shapes, by name. If any has a `wanted` name, in lower case, only those."""
    import geopandas  # Slow to import, and most studies use CSV.
    from pyogrio.errors import DataLayerError, DataSourceError

    path = path if path.is_dir() else require_file(path)
    try:
        with warnings.catch_warnings():
            # GDAL remarks on what it mends, such as an open ring, or drops, such as measures.
            warnings.simplefilter("ignore")
            if path.suffix.lower() in (".parquet", ".geoparquet"):
                layers = {path.stem: geopandas.read_parquet(path)}
            else:
                names = list(geopandas.list_layers(path).dropna()["name"])
                names = [name for name in names if name.casefold() in wanted] or names
                layers = {name: geopandas.read_file(path, layer=name, on_invalid="fix") for name in names}
    except (DataSourceError, DataLayerError, ValueError, OSError, shapely.errors.GEOSException) as error:
        raise _unreadable(path, what) from error
    filled = {name: layer for name, layer in layers.items() if len(layer)}
    if not layers and path.is_file() and file_kinds.kind_of(path) == file_kinds.WORKBOOK:
        raise _unreadable(path, what)
    if not layers and path.suffix.lower() in (".csv", ".tsv"):
        raise InputError(f"{path} is a table with no column WKT, so it holds no {what}. {_FORMATS}")
    if not filled:
        raise InputError(f"{path} holds no shapes. Add the {what}, or take the file out of the study.")
    return filled


def _unreadable(path: Path, what: str) -> InputError:
    if path.suffix.lower() in (".shp", ".shx", ".dbf", ".prj"):
        reason = "Name the .shp file, and keep its .shx, .dbf and .prj files beside it."
    elif path.is_file() and (kind := file_kinds.kind_of(path)) not in _MAY_HOLD_SHAPES:
        return InputError(f"{path} is {kind.name}, not a vector file of {what}. {kind.remedy or _FORMATS}")
    elif path.is_file() and _is_overpass(path):
        reason = "It is Overpass's own JSON. Export the same query as GeoJSON or as OSM XML."
    elif path.is_file() and kind == file_kinds.ARCHIVE:
        reason = kind.remedy
    else:
        reason = f"It is empty, damaged or of another format. {_FORMATS}"
    return InputError(f"{path} is not a vector file that can be read. {reason}")


def _is_overpass(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.search(rb'"osm3s"\s*:', file.read(1000)))


def in_degrees(frame: "GeoDataFrame", where: Path | str, crs: str | None) -> "GeoDataFrame":
    """The layer in WGS 84. `crs` holds if it states no coordinate system of its own."""
    x, y = shapely.get_coordinates(np.asarray(frame.geometry.array)).T
    states_none = frame.crs is None or not (frame.crs.is_geographic or frame.crs.is_projected)
    if states_none and crs is None:
        remedy = f'For degrees it is "{WGS84}".' if could_be_degrees(x, y) else "Or save the file with it."
        raise InputError(f"{where} does not state its coordinate system. {ASK_FOR_CRS} {remedy}")
    by_default = str(where).lower().endswith(_DEGREES_BY_DEFAULT) and frame.crs and frame.crs.is_geographic
    if states_none or (by_default and crs and not could_be_degrees(x, y)):
        frame = frame.set_crs(system_of(x, y, crs, where), allow_override=True)
    assert frame.crs
    stated, frame = frame.crs.name, frame.to_crs(WGS84)
    lon, lat = shapely.get_coordinates(np.asarray(frame.geometry.array)).T
    if not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90)).all():
        remedy = "Save it with the system that they are in, and with east before north."
        if by_default and np.abs(x).max() > 360:
            remedy = f"They look projected. {ASK_FOR_CRS}"
        raise InputError(f"{where} has coordinates that do not fit its coordinate system, {stated}. {remedy}")
    return frame
