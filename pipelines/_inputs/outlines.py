"""Read the outline of a farm or a closed area."""

import re
from pathlib import Path

import dataframely as dy
import numpy as np
import polars as pl
import shapely

from data_contracts import InputError
from data_contracts.inputs import Structures
from data_contracts.table import Table
from pipelines._inputs import windio
from pipelines._inputs.layers import open_layers
from pipelines._inputs.structure_sources import is_table
from pipelines._inputs.typed_table import read_typed_table, sheet_named
from pipelines._inputs.vector import Features, closed_as_polygons, features_of

_OF_OUTLINES = r"(?i)outline|boundar|site|area|corner|lease|border"
_NAMES = ("name", "farm", "site")


class _Corners(Table):
    """One row per corner, in order round the outline."""

    lon = Structures.columns()["lon"]
    lat = Structures.columns()["lat"]
    name = dy.String(nullable=True)


def read_outline(path: Path, what: str, crs: str | None = None) -> Features:
    """A file's polygons and closed lines, with the attribute `name`. Turbines and cables are passed over."""
    if windio.is_windio(path):
        return Features.bare(path, shapely.get_parts(windio.boundaries(path, crs)))
    if is_table(path) and not _has_wkt(path):
        return _of_corners(path, crs)
    layers = {name: _areas(features_of(each, path, crs)) for name, each in open_layers(path, what).items()}
    layers = {name: areas for name, areas in layers.items() if len(areas)}
    if not layers:
        raise InputError(
            f"{path} has no polygon and no closed line. Draw the {what} as one, or close its line."
        )
    named = [name for name in layers if re.search(_OF_OUTLINES, name)] if len(layers) > 1 else list(layers)
    if len(named) != 1:
        raise InputError(
            f"{path} has {len(layers)} layers or folders with polygons ({', '.join(layers)[:150]}). "
            f"Save the {what} as its only one."
        )
    return layers[named[0]]


def _has_wkt(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.search(rb"(?i)(POLYGON|LINESTRING)( Z)? ?\(", file.read(4096)))


def _areas(features: Features) -> Features:
    features = features.with_shapes(closed_as_polygons(features.geometry))
    if (features.dimensions == 2).any():
        return features.only(features.dimensions == 2)
    # Drawing programs often keep each side as a line of its own.
    sides = shapely.get_parts(
        shapely.line_merge(shapely.multilinestrings(features.geometry[features.dimensions == 1]))
    )
    joined = Features.bare(features.path, closed_as_polygons(sides))
    return joined.only(joined.dimensions == 2)


def _of_corners(path: Path, crs: str | None) -> Features:
    rows = read_typed_table(
        sheet_named(path, _OF_OUTLINES),
        _Corners,
        {"name": ""},
        crs=crs,
        synonyms=lambda heading: "name" if heading.casefold() in _NAMES else None,
    )
    # A name that is another in each row is the corner's, not the outline's.
    if rows["name"].n_unique() > len(rows) / 3:
        rows = rows.with_columns(name=pl.lit(""))
    outlines = rows.partition_by("name", maintain_order=True)
    shapes = [shapely.Polygon(each["lon", "lat"].rows() if len(each) > 2 else None) for each in outlines]
    if not all(shape.is_valid and shape.area for shape in shapes):
        raise InputError(
            f"{path} does not list three or more corners in order round an outline: its sides cross, or lie "
            "on a line. Sort the rows."
        )
    names = pl.DataFrame({"name": [each["name"][0] or None for each in outlines]}, {"name": pl.String})
    return Features(path, np.array(shapes), names, np.arange(1, len(shapes) + 1))
