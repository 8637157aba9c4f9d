"""Sort the rows of an accident record into those that count against the methods, and those that do not."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import shapely

from data_contracts import Area, InputError, Note
from data_contracts.evidence import FATES, RecordedAccidents
from data_contracts.notes import counted
from data_contracts.shapes import footprints
from data_contracts.units import Bools, Floats
from pipelines._inputs import accident_words as words
from pipelines._inputs.accident_files import read_rows
from pipelines._inputs.coast import land_of
from pipelines._study.study import Study

# Older records give positions to the nearest minute, and the built-in coastline is good to a kilometre.
_SHORE_DEG, _STRUCTURE_M = 1 / 60, 1000.0
# A record with nothing this near the area is of another sea.
_NEAR_DEG = 2.0
# With this many rows a year, a year without any is missing from the file, and was not a quiet one.
_ROWS_A_YEAR = 5


@dataclass(frozen=True, eq=False)
class AccidentRecord:
    """A `RecordedAccidents` table, and the first and last year that count."""

    rows: pl.DataFrame
    first_year: int
    last_year: int


def read_record(
    study: Study, area: Area, land: shapely.Geometry | None, structures: pl.DataFrame
) -> tuple[AccidentRecord | None, list[Note]]:
    """The study's [history], if it has one. `land` is the study's own, and `structures` the existing."""
    if not (keys := study.history):
        return None, []
    path = keys.accidents
    rows = _understood(read_rows(path, study.crs))
    _refuse_if_useless(rows, path, area)
    years = rows["year"].drop_nulls().to_numpy()
    first, last = keys.first_year or int(years.min()), keys.last_year or int(years.max())
    notes = list(_years_noted(rows, path, first, last))
    if not (keys.first_year and keys.last_year):
        text = (
            f"The accident record is taken to be complete from {first} to {last}. If reporting began later "
            "or ended earlier, its rate is too low: set history.first_year and history.last_year."
        )
        notes.append(Note("assumed", text))
    if keys.structures_since and keys.structures_since > last:
        raise InputError(f"history.structures_since is after the record's last year, {last}. Remove it.")

    is_inside = area.contains(rows["lon"], rows["lat"])
    ashore, at_structure = np.zeros((2, len(rows)), bool)
    ashore[is_inside] = _near_land(rows.filter(is_inside), land_of(land, area))
    at_structure[is_inside] = _near_structures(rows.filter(is_inside), structures, area)
    is_allision = (pl.col("accident") == "contact") & pl.Series(at_structure)
    rows = rows.with_columns(
        accident=pl.when(is_allision).then(pl.lit("allision")).otherwise("accident"),
        # Ships ground near the shore wherever they are, so for a grounding that tells nothing.
        taken_for_port=pl.col("in_port").is_null() & pl.Series(ashore) & (pl.col("accident") != "grounding"),
        is_inside=is_inside,
    ).with_columns(fate=_fate(first, last, keys.structures_since))
    notes += _doubts(rows, path)
    return AccidentRecord(RecordedAccidents.check(rows), first, last), notes


def _understood(rows: pl.DataFrame) -> pl.DataFrame:
    lon, lat = pl.col("lon"), pl.col("lat")
    # Records write 0 for a position that they do not know. Greenwich is real, but the equator hardly is.
    is_placed = lon.is_between(-180, 360) & (lat.abs() <= 90) & (lat != 0)
    ships = pl.concat_str(words.known("ship"), words.known("second_ship"), separator="; ", ignore_nulls=True)
    return rows.with_columns(
        lon=pl.when(is_placed).then(pl.when(lon > 180).then(lon - 360).otherwise(lon)),
        lat=pl.when(is_placed).then(lat),
        day=words.day("date"),
        year=words.year("date", "year"),
        accident=words.accident("kind", "struck", "second_ship"),
        in_port=words.in_port("place", "port"),
        kind_given=pl.when(pl.col("kind").is_not_null()).then(
            pl.concat_str("kind", words.known("struck"), separator=", ", ignore_nulls=True)
        ),
        ships=pl.when(ships != "").then(ships),
    )


def _fate(first: int, last: int, structures_since: int | None) -> pl.Expr:
    """The first of `FATES` that applies."""
    accident, year = pl.col("accident"), pl.col("year")
    # Only a time of day shows that two rows at one place are one accident. Midnight often stands for none.
    clock = pl.concat_str("date", "time", separator=" ", ignore_nulls=True)
    is_timed = pl.col("time").str.contains("[1-9]") | pl.col("date").str.contains(r"\d:\d")
    is_timed &= ~clock.str.contains(r"(?i)(\b|T)(0?0:00(:00)?(\.0+)?(Z|\+00:00)?|12:00(:00)? AM)$")
    event = pl.struct(accident, year, clock.alias("clock"), pl.col("lon", "lat").round(2))
    rules = {
        "no_year": year.is_null(),
        "no_position": pl.col("lat").is_null(),
        "other_years": ~year.is_between(first, last)
        | ((accident == "allision") & (year < (structures_since or 0))),
        "elsewhere": ~pl.col("is_inside"),
        "no_kind": accident.is_null(),
        "in_port": pl.col("in_port") | pl.col("taken_for_port"),
        "repeated": is_timed & ~event.is_first_distinct(),
        "other_object": accident == "contact",
        "other_kind": accident == "other",
        "counted": pl.lit(True),
    }
    return pl.coalesce(pl.when(rules[fate]).then(pl.lit(fate)) for fate in FATES)


def _refuse_if_useless(rows: pl.DataFrame, path: Path, area: Area) -> None:
    """A record that cannot be read, or is of another sea, would pass for a sea without accidents."""
    if (unread := rows.filter(pl.col("year").is_null())).height > len(rows) / 2:
        example = f", such as '{dates[0]}'" if len(dates := unread["date"].drop_nulls()) else ""
        raise InputError(
            f"{path}: most rows have no year that can be read{example}. Write dates as 2021-12-13."
        )
    if rows["lat"].null_count() > len(rows) / 2:
        raise InputError(f"{path}: most rows have no position that can be read. Give lon and lat in degrees.")
    if not (rows["accident"] != "other").any():
        given = ", ".join(rows["kind"].drop_nulls().unique(maintain_order=True).head(5))
        raise InputError(
            f"{path}: no row has a kind of accident that is known, among {given[:200]!r}. Use the words "
            "collision, contact, grounding, fire and hull failure."
        )
    lon, lat = (rows[axis].to_numpy() for axis in ("lon", "lat"))
    if not _are_near(lon, lat, area).any():
        swapped = " Longitude and latitude look swapped." * bool(_are_near(lat, lon, area).any())
        raise InputError(
            f"{path} has no accident in or near bbox {area}, so it is no record of this sea.{swapped}"
        )


def _are_near(lon: Floats, lat: Floats, area: Area) -> Bools:
    across = (lon - area.west + _NEAR_DEG) % 360 <= area.width_deg + 2 * _NEAR_DEG
    return np.asarray(across & (lat >= area.south - _NEAR_DEG) & (lat <= area.north + _NEAR_DEG))


def _years_noted(rows: pl.DataFrame, path: Path, first: int, last: int) -> Iterator[Note]:
    years = rows["year"].drop_nulls().to_numpy()
    has = f"{path.name} has accidents from {years.min()} to {years.max()}"
    empty = sorted(set(range(first, last + 1)) - set(years))
    if first > last or (empty and len(years) / len(set(years)) >= _ROWS_A_YEAR):
        which = f", and none in {', '.join(map(str, empty[:8]))}" if empty else ""
        raise InputError(
            f"{has}{which}. Years that the record does not cover would count as years without accidents. Set "
            "history.first_year and history.last_year to years that it covers."
        )
    if first < years.min() or last > years.max():
        yield Note("assumed", f"{has}. The other years from {first} to {last} count as years without any.")


def _doubts(rows: pl.DataFrame, path: Path) -> Iterator[Note]:
    unusable = rows.filter(pl.col("fate").is_in(["no_year", "no_position", "no_kind"]))
    if len(unusable):
        text = (
            f"Of the {counted(len(rows), 'row')} in {path.name}, {len(unusable):,} cannot be used for want "
            f"of a year, a position or a kind; the first is on line {unusable['line'][0]}."
        )
        yield Note("noticed", text)
    if guessed := len(rows.filter("taken_for_port", fate="in_port")):
        text = (
            f"For {counted(guessed, 'recorded accident')} within about a mile of the shore, the record does "
            "not say whether the ship was in port. It is taken that it was."
        )
        yield Note("assumed", text)


def _near_land(rows: pl.DataFrame, land: shapely.Geometry) -> Bools:
    shapely.prepare(land)
    lon, lat = rows["lon"].to_numpy(), rows["lat"].to_numpy()
    return np.asarray(
        np.any(
            [shapely.dwithin(land, shapely.points(lon + turn, lat), _SHORE_DEG) for turn in (0, 360)], axis=0
        )
    )


def _near_structures(rows: pl.DataFrame, structures: pl.DataFrame, area: Area) -> Bools:
    is_near = np.zeros(len(rows), bool)
    if len(structures):
        tree = shapely.STRtree(footprints(structures, area))
        is_near[tree.query(shapely.points(area.to_metres(rows)), "dwithin", _STRUCTURE_M)[0]] = True
    return is_near
