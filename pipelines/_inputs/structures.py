"""Read structures from CSV and vector files."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl
from scipy.spatial import KDTree

from data_contracts import Area, InputError, Note
from data_contracts._delimited import column_key
from data_contracts._notes import counted
from data_contracts.inputs import Structures
from pipelines._inputs.typed_table import read_typed_table, require_file

# DNV 2006, section 4.1.
_ASSUMED_DIAMETER_M = 10.0
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_SAME_PLACE_M = 1.0


def read_structures(path: Path, label: str, area: Area, *, planned: bool) -> tuple[pl.DataFrame, list[Note]]:
    """A `Structures` table. Those without a `structure_id` are numbered after `label`.

    Existing structures outside the area are left out. A planned one there is an error: with no traffic
    known around it, it would look safe.
    """
    if path.suffix.lower() in _TEXT_SUFFIXES:
        table = read_typed_table(path, Structures, {"structure_id": None, "diameter_m": None})
    else:
        table = _read_vector(path)
    numbered = pl.lit(f"{label}-") + pl.int_range(1, pl.len() + 1).cast(pl.String)
    table = table.with_columns(pl.col("structure_id").fill_null(numbered))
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
        text += f"It is taken as {_ASSUMED_DIAMETER_M:g} m."
        notes.append(Note("assumed", text))
    return Structures.check(
        table.with_columns(pl.col("diameter_m").fill_null(_ASSUMED_DIAMETER_M)), path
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
    import geopandas  # Slow to import, and most studies use CSV.
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        layers = geopandas.list_layers(path if path.is_dir() else require_file(path)).dropna()
        if len(layers) != 1:
            raise InputError(
                f"{path} has {len(layers)} layers with geometry. Save the structures as its only one."
            )
        frame = geopandas.read_file(path, layer=layers["name"].iloc[0])
    except (DataSourceError, DataLayerError) as error:
        raise InputError(
            f"{path} is not a vector file that can be read. Use GeoPackage, GeoJSON or CSV."
        ) from error
    if frame.crs is None:
        raise InputError(f"{path} does not state its coordinate system. Save it with one.")
    frame = frame.to_crs(4326)
    if (
        frame.empty
        or frame.geometry.is_empty.any()
        or not frame.geom_type.isin(["Point", "MultiPoint"]).all()
    ):
        raise InputError(
            f"{path} must hold one point for each structure, and no outlines, lines or empty features."
        )
    frame = frame.explode()

    def attribute(name: str) -> pl.Series:
        # A shapefile cuts names to ten characters.
        keys = (column_key(name), column_key(name[:10]))
        column = next((column for column in frame.columns if column_key(column) in keys), None)
        values = pl.from_pandas(frame[column]).cast(pl.String) if column else [None] * len(frame)
        return pl.Series(name, values, pl.String)

    given = attribute("diameter_m")
    diameter_m = given.cast(pl.Float64, strict=False)
    if len(wrong := given.filter(given.is_not_null() & ~(diameter_m > 0).fill_null(False))):
        raise InputError(f"{path} has a diameter_m of '{wrong[0]}'. Give a number of metres above zero.")
    place = {"lon": frame.geometry.x.to_numpy(), "lat": frame.geometry.y.to_numpy()}
    return pl.DataFrame(place).with_columns(attribute("structure_id"), diameter_m)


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
