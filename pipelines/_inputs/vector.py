"""Read a user's vector file, in any format that GDAL knows and any coordinate system, as WGS 84."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray

from data_contracts import InputError
from data_contracts.delimited import column_key
from data_contracts.errors import first_line
from data_contracts.typed import READ_TWO_WAYS
from pipelines._inputs.typed_table import require_file

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Kind = Literal["point", "line", "polygon"]
_DIMENSION_OF = {"point": 0, "line": 1, "polygon": 2}
_SHAPEFILE_NAME_CHARS = 10


@dataclass(frozen=True)
class Features:
    """Single, flat, valid shapes in degrees. Each part of a feature is a row, with its attributes."""

    path: Path
    geometry: NDArray[Any]
    attributes: pl.DataFrame  # All text, trimmed, and null where empty.
    feature: NDArray[Any]  # The place in the file of each row's feature, from 1.

    def __len__(self) -> int:
        return len(self.geometry)

    def text(self, name: str, *synonyms: str) -> pl.Series:
        """The first of these attributes that the file has, however it is spelled; else nulls."""
        for wanted in (name, *synonyms):
            keys = (column_key(wanted), column_key(wanted[:_SHAPEFILE_NAME_CHARS]))
            if column := next((c for c in self.attributes.columns if column_key(c) in keys), None):
                return self.attributes[column].alias(name)
        return pl.Series(name, [None] * len(self), pl.String)

    def numbers(self, name: str, *synonyms: str, above: float | None = None) -> pl.Series:
        """The same as numbers, or an error that names the first feature with anything else."""
        given = self.text(name, *synonyms)
        if len(unsure := given.str.contains(READ_TWO_WAYS.format(",")).arg_true()):
            raise InputError(
                f"{self.path}, feature {self.feature[unsure[0]]}, has a {name} of '{given[unsure[0]]}', "
                "which can be read two ways. Use a decimal point, and no thousands separator."
            )
        values = given.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        valid = values.is_finite() if above is None else values.is_finite() & (values > above)
        if len(wrong := (given.is_not_null() & ~valid.fill_null(False)).arg_true()):
            raise InputError(
                f"{self.path}, feature {self.feature[wrong[0]]}, has a {name} of '{given[wrong[0]]}'. "
                f"Give a number{'' if above is None else f' above {above:g}'}."
            )
        return values


def read_vector(path: Path, what: str, kinds: Sequence[Kind], layer: str | None = None) -> Features:
    """The shapes of a file that is to hold `what` (such as "structures"), all of them of the given kinds.

    Of several layers, the one called `layer` is read.
    """
    frame = _in_degrees(_read_layer(path, what, layer), path)
    shapes = shapely.force_2d(np.asarray(frame.geometry.array))
    if (empty := shapely.is_missing(shapes) | shapely.is_empty(shapes)).any():
        raise InputError(f"{path}, feature {empty.argmax() + 1}, has no shape. Draw it, or delete it.")
    # Outlines drawn by hand often cross themselves.
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=True)
    row = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes, whole = shapely.get_parts(shapes, return_index=True)
        row = row[whole]
    dimensions = shapely.get_dimensions(shapes)
    if (wrong := ~np.isin(dimensions, [_DIMENSION_OF[kind] for kind in kinds])).any():
        raise InputError(
            f"{path}, feature {row[wrong.argmax()] + 1}, is a {list(_DIMENSION_OF)[dimensions[wrong][0]]}. "
            f"The file must hold the {what} as {' or '.join(f'{kind}s' for kind in kinds)}, and nothing else."
        )
    columns = [
        _as_text(str(name), frame[name]).gather(row) for name in frame.columns if name != frame.geometry.name
    ]
    return Features(path, shapes, pl.DataFrame(columns), row + 1)


def _read_layer(path: Path, what: str, wanted: str | None) -> "GeoDataFrame":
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
                names = [name for name in names if name.casefold() == wanted] or names
                layers = {name: geopandas.read_file(path, layer=name, on_invalid="fix") for name in names}
    except (DataSourceError, DataLayerError, ValueError, OSError, shapely.errors.GEOSException) as error:
        remedy = "Keep its .shx, .dbf and .prj files beside it." if path.suffix.lower() == ".shp" else ""
        raise InputError(
            f"{path} is not a vector file that can be read ({first_line(error)[:150]}). "
            f"{remedy or 'Use GeoPackage, GeoJSON or a shapefile.'}"
        ) from error
    filled = {name: layer for name, layer in layers.items() if len(layer)}
    if not filled:
        raise InputError(f"{path} holds no shapes. Add the {what}, or take the file out of the study.")
    if len(filled) > 1:
        raise InputError(
            f"{path} has {len(filled)} layers with geometry ({', '.join(filled)[:150]}). "
            f"Save the {what} as its only one."
        )
    return next(iter(filled.values()))


def _in_degrees(frame: "GeoDataFrame", path: Path) -> "GeoDataFrame":
    if frame.crs is None or not (frame.crs.is_geographic or frame.crs.is_projected):
        raise InputError(f"{path} does not state its coordinate system. Save it with one.")
    stated = frame.crs.name
    frame = frame.to_crs(4326)
    lon, lat = shapely.get_coordinates(np.asarray(frame.geometry.array)).T
    # GeoJSON counts as degrees unless it says otherwise, whatever its numbers are.
    if not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90)).all():
        raise InputError(
            f"{path} has coordinates that do not fit its coordinate system, {stated}. "
            "Save it with the system that they are in, and with east before north."
        )
    return frame


def _as_text(name: str, column: Any) -> pl.Series:
    # GDAL gives whole numbers as floats where one of them is missing.
    is_float = column.dtype.kind == "f"
    words = (str(value).removesuffix(".0") if is_float else str(value).strip() for value in column)
    values = [None if missing else word or None for word, missing in zip(words, column.isna(), strict=True)]
    return pl.Series(name, values, pl.String)
