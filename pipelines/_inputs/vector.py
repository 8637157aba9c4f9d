"""Read a user's vector file, in any format that GDAL knows and any coordinate system, as WGS 84."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray

from data_contracts import InputError
from data_contracts.delimited import column_key
from data_contracts.shapes import Shapes
from data_contracts.typed import READ_TWO_WAYS
from data_contracts.units import FOOT_M
from pipelines._inputs.headings import in_feet
from pipelines._inputs.layers import in_degrees, open_layers

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Kind = Literal["point", "line", "polygon"]
_DIMENSION_OF = {"point": 0, "line": 1, "polygon": 2}
_SHAPEFILE_NAME_CHARS = 10
# About a metre: the ends of a line that was closed by eye.
_CLOSED_DEG = 1e-5


@dataclass(frozen=True)
class Features:
    """Single, flat, valid shapes in degrees. Each part of a feature is a row, with its attributes."""

    path: Path | str
    geometry: NDArray[Any]
    attributes: pl.DataFrame  # All text, trimmed, and null where empty.
    feature: NDArray[Any]  # The place in the file of each row's feature, from 1.

    @classmethod
    def bare(cls, path: Path | str, shapes: Shapes) -> "Features":
        """Shapes with no attributes."""
        return cls(path, shapes, pl.DataFrame(), np.arange(1, len(shapes) + 1))

    def __len__(self) -> int:
        return len(self.geometry)

    @property
    def dimensions(self) -> NDArray[Any]:
        """0 for each point, 1 for a line and 2 for a polygon."""
        return np.asarray(shapely.get_dimensions(self.geometry))

    def only(self, rows: NDArray[Any]) -> "Features":
        """The rows of a mask, or of a list of indices."""
        index = np.arange(len(self))[rows]
        attributes = self.attributes[index] if self.attributes.width else self.attributes
        return Features(self.path, self.geometry[index], attributes, self.feature[index])

    def with_shapes(self, shapes: Shapes) -> "Features":
        return replace(self, geometry=shapes)

    def renamed(self, attribute: str, name: str) -> "Features":
        """With only that attribute, under another name."""
        return replace(self, attributes=self.attributes[attribute].alias(name).to_frame())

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

    def metres(self, name: str, *synonyms: str, above: float | None = None) -> pl.Series:
        """The same for a length such as `depth_m`, which may also be given as `depth_ft`."""
        feet = self.numbers(*in_feet(name), above=above) * FOOT_M
        return self.numbers(name, *synonyms, above=above).fill_null(feet)


def read_vector(
    path: Path, what: str, kinds: Sequence[Kind], layer: str | None = None, crs: str | None = None
) -> Features:
    """The shapes of a file that is to hold `what` (such as "structures"), all of them of the given kinds.

    Of several layers, the one called `layer` is read. `crs` holds if the file states no coordinate system.
    Where polygons are wanted and lines are not, a closed line is a polygon.
    """
    layers = open_layers(path, what, [layer] if layer else [])
    if len(layers) > 1:
        raise InputError(
            f"{path} has {len(layers)} layers with geometry ({', '.join(layers)[:150]}). "
            f"Save the {what} as its only one."
        )
    features = features_of(next(iter(layers.values())), path, crs)
    if "polygon" in kinds and "line" not in kinds:
        features = features.with_shapes(closed_as_polygons(features.geometry))
    if (wrong := ~np.isin(features.dimensions, [_DIMENSION_OF[kind] for kind in kinds])).any():
        raise InputError(
            f"{path}, feature {features.feature[wrong.argmax()]}, is a "
            f"{list(_DIMENSION_OF)[features.dimensions[wrong][0]]}. "
            f"The file must hold the {what} as {' or '.join(f'{kind}s' for kind in kinds)}, and nothing else."
        )
    return features


def closed_as_polygons(shapes: Shapes) -> Shapes:
    """The shapes, with each line that ends where it began as the area inside it."""
    shapes = np.array(shapes, object)
    for index in np.flatnonzero((shapely.get_dimensions(shapes) == 1) & (shapely.get_num_points(shapes) > 3)):
        xy = shapely.get_coordinates(shapes[index])
        if np.abs(xy[0] - xy[-1]).max() < _CLOSED_DEG:
            inside = shapely.make_valid(shapely.Polygon(xy), method="structure", keep_collapsed=False)
            shapes[index] = shapes[index] if inside.is_empty else inside
    return shapes


def features_of(frame: "GeoDataFrame", path: Path | str, crs: str | None) -> Features:
    """The shapes of one layer, of whatever kind."""
    frame = in_degrees(frame, path, crs)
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
    columns = [
        _as_text(str(name), frame[name]).gather(row) for name in frame.columns if name != frame.geometry.name
    ]
    return Features(path, shapes, pl.DataFrame(columns), row + 1)


def _as_text(name: str, column: Any) -> pl.Series:
    # GDAL gives whole numbers as floats where one of them is missing.
    is_float = column.dtype.kind == "f"
    words = (str(value).removesuffix(".0") if is_float else str(value).strip() for value in column)
    values = [None if missing else word or None for word, missing in zip(words, column.isna(), strict=True)]
    return pl.Series(name, values, pl.String)
