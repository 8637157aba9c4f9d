"""Read structures from CSV and vector files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl
import shapely
from scipy.spatial import KDTree

from data_contracts import Area, InputError, Note
from data_contracts.inputs import Structures
from data_contracts.notes import counted
from data_contracts.shapes import with_enclosing_circles
from pipelines._inputs.typed_table import read_typed_table
from pipelines._inputs.vector import read_vector

# DNV 2006, section 4.1.
ASSUMED_DIAMETER_M = 10.0
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_SAME_PLACE_M = 1.0
_WIDE_M = 1000.0
_SIZES, _BEARING = ("diameter_m", "length_m", "width_m"), "orientation_deg"


def read_structure_file(path: Path, label: str) -> pl.DataFrame:
    """All structures of a file, some perhaps with no size. Those with no id are numbered after `label`."""
    if path.suffix.lower() in _TEXT_SUFFIXES:
        table = read_typed_table(path, Structures, dict.fromkeys(("structure_id", "wkt", *_SIZES, _BEARING)))
    else:
        table = _read_vector(path)
    numbered = pl.lit(f"{label}-") + pl.int_range(1, pl.len() + 1).cast(pl.String)
    return _with_shapes(table.with_columns(pl.col("structure_id").fill_null(numbered)), path)


def read_structures(path: Path, label: str, area: Area, *, planned: bool) -> tuple[pl.DataFrame, list[Note]]:
    """A `Structures` table.

    Existing structures outside the area are left out. A planned one there is an error: with no traffic
    known around it, it would look safe.
    """
    table = read_structure_file(path, label)
    inside = area.contains(table["lon"], table["lat"])
    if not inside.any() or (planned and not inside.all()):
        raise _outside(path, table.filter(~inside), area)
    notes = []
    if outside := int((~inside).sum()):
        notes.append(
            Note("noticed", f"{path.name} has {counted(outside, 'structure')} outside the area, left out.")
        )
    table = table.filter(inside)
    if unsized := table["diameter_m"].null_count():
        text = f"{path.name} gives no diameter_m for {counted(unsized, 'structure')}. "
        text += f"It is taken as {ASSUMED_DIAMETER_M:g} m."
        notes.append(Note("assumed", text))
    if len(unturned := table.filter(pl.col("length_m") != pl.col("width_m"), pl.col(_BEARING).is_null())):
        text = f"{path.name} gives no {_BEARING} for {counted(len(unturned), 'rectangle')}. "
        notes.append(Note("assumed", f"{text}The long side is taken to run north."))
    if len(wide := table.filter(pl.col("diameter_m") > _WIDE_M)):
        text = f"{path.name} has {counted(len(wide), 'structure')} over {_WIDE_M:,.0f} m across, taken as "
        notes.append(Note("noticed", f"{text}solid. For a wind farm, give its turbines, not its outline."))
    return Structures.check(
        table.with_columns(pl.col("diameter_m").fill_null(ASSUMED_DIAMETER_M)), path
    ), notes


def refuse_doubles(structures: pl.DataFrame, area: Area, paths: Sequence[Path]) -> None:
    """Two structures of one name or at one place mean that something is listed twice."""
    files, ids = ", ".join(path.name for path in paths), structures["structure_id"]
    if pairs := KDTree(area.to_metres(structures)).query_pairs(_SAME_PLACE_M):
        a, b = min(pairs)
        raise InputError(
            f"Structures '{ids[a]}' and '{ids[b]}' of {files} stand at one place. List each once."
        )
    if ids.is_duplicated().any():
        raise InputError(
            f"Two structures of {files} are called '{ids.filter(ids.is_duplicated())[0]}'. Rename one."
        )


def _read_vector(path: Path) -> pl.DataFrame:
    features = read_vector(path, "structures", ["point", "polygon"])
    is_point = shapely.get_dimensions(features.geometry) == 0
    # The parts of a polygon are one structure, but each point is its own.
    wkt: list[str | None] = [None] * len(features)
    for feature in np.unique(features.feature[~is_point]):
        parts = np.flatnonzero((features.feature == feature) & ~is_point)
        wkt[parts[0]] = shapely.union_all(features.geometry[parts]).wkt
    table = pl.DataFrame(
        [
            features.text("structure_id"),
            pl.Series("lon", shapely.get_x(features.geometry), nan_to_null=True),
            pl.Series("lat", shapely.get_y(features.geometry), nan_to_null=True),
            *(features.numbers(name, above=0) for name in _SIZES),
            features.numbers(_BEARING),
            pl.Series("wkt", wkt, pl.String),
        ]
    )
    return table.filter(pl.col("lon").is_not_null() | pl.col("wkt").is_not_null())


def _with_shapes(table: pl.DataFrame, path: Path) -> pl.DataFrame:
    """A polygon outranks the sides of a rectangle, and they outrank a diameter."""
    drawn = pl.col("wkt").is_not_null()
    table = table.with_columns(pl.when(~drawn).then(pl.col("lon", "lat", *_SIZES)).name.keep())
    if len(halves := table.filter(pl.col("length_m").is_null() != pl.col("width_m").is_null())):
        raise InputError(
            f"{path}: structure '{halves['structure_id'][0]}' has only one of length_m and width_m. "
            "Give both for a rectangle, or neither."
        )
    try:
        return with_enclosing_circles(
            table.with_columns(pl.when(pl.col("width_m").is_null()).then("diameter_m"))
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _outside(path: Path, structures: pl.DataFrame, area: Area) -> InputError:
    first = structures.row(0, named=True)
    remedy = "Correct the positions, or widen the bbox."
    if area.contains(structures["lat"], structures["lon"]).any():
        remedy = (
            "Latitude and longitude look swapped, in this file or in the bbox (west, south, east, north)."
        )
    place = f"line {first['line']}" if "line" in first else first["structure_id"]
    return InputError(
        f"{path} has {counted(len(structures), 'structure')} outside bbox {area}, the first "
        f"({place}) at lon {first['lon']:g}, lat {first['lat']:g}. {remedy}"
    )
