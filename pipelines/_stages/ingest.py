"""Fill a run's store."""

import hashlib
import logging
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path, PurePath

import polars as pl

import ais_ingest
from ais_ingest.stored import is_store, open_store, read_summary, vessels_during
from data_contracts.each import RunEach
from data_contracts.notes import Note, counted
from pipelines._inputs.bundle import Inputs

_log = logging.getLogger("searoom")


def ais_files(paths: list[Path], without: list[Path]) -> list[Path]:
    """The files in and under `paths`, but not those in or under `without`."""
    from ais_ingest.files import find_files

    return find_files(paths, without=without)


def ingest_ais(
    inputs: Inputs, files: list[Path], store: Path, run_each: RunEach, *, mirror: bool, quiet: bool = False
) -> list[str]:
    """Add files to the store, and return why any of them failed. `mirror` drops all other files' rows.

    `quiet` is for a caller that adds one file after another, and tells of the progress itself.
    """
    level = logging.DEBUG if quiet else logging.INFO
    _log.log(level, "Ingesting the AIS")
    keys = inputs.study.traffic
    result = ais_ingest.ingest(
        files,
        store,
        options=_read_options(inputs),
        register=keys.ship_register,
        mirror=mirror,
        inbox=not mirror,
        run_each=run_each,
    )
    read = counted(len(result.added), "file")
    _log.log(level, "  %s read, %d unchanged, %d dropped", read, result.unchanged, len(result.removed))
    return list(result.failures)


def outdated_readings(inputs: Inputs, store: Path) -> list[Note]:
    """A file that is gone cannot be read again when the study's settings change."""
    files = read_summary(store, "files")
    options = _read_options(inputs)
    names = files.filter(~pl.col("settings").is_in([options.as_json(), options.as_json(with_crs=False)]))[
        "name"
    ]
    if names.is_empty():
        return []
    text = (
        f"The store has {counted(len(names), 'file')}, such as {names[0]}, read with other columns, "
        "units, ship types, time settings, crs or keep_bbox than the study now gives. "
        "Supply them again to have them read anew."
    )
    return [Note("noticed", text)]


def _read_options(inputs: Inputs) -> ais_ingest.ReadOptions:
    return replace(inputs.study.traffic.read_options, crs=inputs.study.crs)


def month_rows(store: Path) -> dict[date, int]:
    """The position reports of each month that has any, by its first day."""
    months = read_summary(open_store(store), "coverage").group_by(
        pl.col("start_utc").dt.date().dt.month_start()
    )
    return dict(sorted(months.agg(pl.sum("rows")).rows()))


def store_content(store: Path) -> pl.DataFrame:
    """A small table that changes whenever the store's tracks or vessels do, wherever the store lies."""
    files = read_summary(open_store(store), "files")["name", "sha256", "settings"]
    return files.with_columns(register=pl.lit(_digest(read_summary(store, "register"))))


def store_months(store: Path, *, vessels: bool = True) -> dict[date, str]:
    """For the first day of each month with positions, a digest of all that its tracks are read from.

    Without `vessels` it ignores the ships' particulars, which a later month may change.
    """
    files = read_summary(open_store(store), "files")["file_id", "settings"]
    every, periods = read_summary(store, "vessels"), read_summary(store, "vessel_periods")
    month = pl.col("start_utc").dt.date().dt.month_start().alias("month")
    sources = read_summary(store, "coverage").select(month, "file_id").unique().join(files, on="file_id")
    ships = read_summary(store, "track_parts").select(month, "mmsi").unique()
    digests = {}
    for first in sources["month"].unique().sort():
        tables = [sources.filter(month=first).sort("file_id")]
        if vessels:
            last = (first + timedelta(days=31)).replace(day=1) - timedelta(days=1)
            seen = every.join(ships.filter(month=first), on="mmsi", how="semi")
            tables.append(vessels_during(seen, periods, first, last))
        digests[first] = _digest(*tables)
    return digests


def stored_names(store: Path) -> set[str]:
    """The names, without folders, of the files that the store holds."""
    return (
        {PurePath(path).name for path in read_summary(store, "files")["path"]} if is_store(store) else set()
    )


def _digest(*tables: pl.DataFrame) -> str:
    return hashlib.sha256("".join(table.write_csv() for table in tables).encode()).hexdigest()
