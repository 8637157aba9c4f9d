"""Read structures from a file, and check that they are what they seem."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl
from scipy.spatial import KDTree

from data_contracts import Area, InputError, Note
from data_contracts.inputs import Structures
from data_contracts.notes import counted
from data_contracts.shapes import with_enclosing_circles
from pipelines._inputs.structure_sources import BEARING, SIZES, Read, read_source

# DNV 2006, section 4.1.
ASSUMED_DIAMETER_M = 10.0
_SAME_PLACE_M = 1.0
_WIDE_M = 1000.0
# Offshore rotors are 60 to 350 m across, and about as wide as their hub is high or wider. Monopiles are
# under 15 m across, and a jacket or a floater is well under its hub height.
_ROTOR_M, _ROTOR_TO_HUB = (60.0, 350.0), 0.9
# Fewer round structures of one such size may well be platforms.
_A_FARM = 3


def read_structure_file(path: Path, label: str, crs: str | None = None) -> pl.DataFrame:
    """All structures of a file, wherever they stand. Those with no id are numbered after `label`."""
    return complete(read_source(path, crs), path, label, None, planned=True)[0]


def read_structures(path: Path, label: str, area: Area, *, planned: bool, crs: str | None = None) -> Read:
    """A `Structures` table.

    Existing structures outside the area are left out. A planned one there is an error: with no traffic
    known around it, it would look safe.
    """
    return complete(read_source(path, crs), path, label, area, planned=planned)


def complete(read: Read, path: Path | str, label: str, area: Area | None, *, planned: bool) -> Read:
    """A `Structures` table of what was read, with names and sizes for all."""
    name, (table, notes) = Path(path).name, read
    numbered = pl.lit(f"{label}-") + pl.int_range(1, pl.len() + 1).cast(pl.String)
    table, of_rotors = _without_rotors(table.with_columns(pl.col("structure_id").fill_null(numbered)), name)
    table, notes = _with_shapes(table, path), notes + of_rotors
    if area:
        inside = area.contains(table["lon"], table["lat"])
        if not inside.any() or (planned and not inside.all()):
            raise _outside(path, table.filter(~inside), area)
        if outside := int((~inside).sum()):
            text = f"{name} has {counted(outside, 'structure')} outside the area, left out."
            notes.append(Note("noticed", text))
        table = table.filter(inside)
    if len(twice := table.filter(pl.col("structure_id").is_duplicated())):
        raise InputError(f"Two structures of {name} are called '{twice['structure_id'][0]}'. Rename one.")
    if unsized := table["diameter_m"].null_count():
        text = f"{name} gives no diameter_m for {counted(unsized, 'structure')}. "
        text += f"It is taken as {ASSUMED_DIAMETER_M:g} m."
        notes.append(Note("assumed", text))
    if len(unturned := table.filter(pl.col("length_m") != pl.col("width_m"), pl.col(BEARING).is_null())):
        text = f"{name} gives no {BEARING} for {counted(len(unturned), 'rectangle')}. "
        notes.append(Note("assumed", f"{text}The long side is taken to run north."))
    if len(wide := table.filter(pl.col("diameter_m") > _WIDE_M)):
        text = f"{name} has {counted(len(wide), 'structure')} over {_WIDE_M:,.0f} m across, taken as "
        notes.append(Note("noticed", f"{text}solid. For a wind farm, give its turbines, not its outline."))
    return Structures.check(
        table.with_columns(pl.col("diameter_m").fill_null(ASSUMED_DIAMETER_M)), path
    ), notes


def _without_rotors(table: pl.DataFrame, name: str) -> Read:
    """In a list of turbines, "diameter" mostly means the rotor's, which no hull can hit."""
    diameter = pl.when(pl.col("wkt").is_null(), pl.col("width_m").is_null()).then("diameter_m")
    is_rotor = (diameter >= _ROTOR_TO_HUB * pl.col("hub_height_m")) & (pl.col("hub_height_m") > 0)
    remedy = "diameter_m is the width of the foundation at the waterline."
    notes = []
    if len(rotors := table.filter(is_rotor)):
        text = (
            f"{name} has a diameter of {rotors['diameter_m'][0]:g} m beside a hub height, which looks like "
        )
        notes.append(Note("noticed", f"{text}that of the rotor, so it is not used. {remedy}"))
        table = table.with_columns(pl.when(~is_rotor.fill_null(False)).then("diameter_m"))
    alike = table.filter(diameter.is_between(*_ROTOR_M), diameter.count().over("diameter_m") >= _A_FARM)
    if len(alike):
        text = f"{name} has {counted(len(alike), 'structure')} with a diameter such as "
        text += f"{alike['diameter_m'][0]:g} m, which looks like that of a rotor. It is used as given, but "
        notes.append(Note("noticed", text + remedy))
    return table, notes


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


def _with_shapes(table: pl.DataFrame, path: Path | str) -> pl.DataFrame:
    """A polygon outranks the sides of a rectangle, and they outrank a diameter."""
    drawn = pl.col("wkt").is_not_null()
    table = table.with_columns(pl.when(~drawn).then(pl.col("lon", "lat", *SIZES)).name.keep())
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


def _outside(path: Path | str, structures: pl.DataFrame, area: Area) -> InputError:
    first = structures.row(0, named=True)
    remedy = "Correct the positions, or widen the bbox."
    if area.contains(structures["lat"], structures["lon"]).any():
        remedy = (
            "Latitude and longitude look swapped, in this file or in the bbox (west, south, east, north)."
        )
    elif area.contains(-structures["lon"], structures["lat"]).any():
        remedy = "The longitudes look to be on the wrong side of Greenwich: west is negative."
    is_text = "line" in first and isinstance(path, Path)
    place = f"line {first['line']}" if is_text else first["structure_id"]
    return InputError(
        f"{path} has {counted(len(structures), 'structure')} outside bbox {area}, the first "
        f"({place}) at lon {first['lon']:g}, lat {first['lat']:g}. {remedy}"
    )
