"""Where a store keeps what."""

from datetime import date, timedelta
from pathlib import Path

import polars as pl

from data_contracts import InputError
from data_contracts import store as contracts
from data_contracts.manifest import read_manifest
from data_contracts.publish import finish_publishing
from data_contracts.table import Table

MANIFEST = "store.json"
# One file each.
SUMMARIES: dict[str, type[Table]] = {
    "files": contracts.Files,
    "file_notes": contracts.FileNotes,
    "rejects": contracts.Rejects,
    "rejected_lines": contracts.RejectedLines,
    "coverage": contracts.Coverage,
    "static_reports": contracts.StaticReports,
    "vessels": contracts.Vessels,
    "vessel_periods": contracts.VesselPeriods,
    "register": contracts.Register,
    "track_parts": contracts.TrackParts,
    "tracks": contracts.Tracks,
}
# A folder a month and a file a day, sorted by part and time.
DAILY: dict[str, type[Table]] = {"positions": contracts.Positions, "set_aside": contracts.SetAside}


def day_file(table: str, day: date) -> Path:
    """A day's file, relative to the store."""
    return Path(table, f"month={day:%Y-%m}", f"{day}.parquet")


def is_store(folder: Path) -> bool:
    """Whether the folder holds a store. One from a later release is refused."""
    finish_publishing(folder)
    if not (folder / MANIFEST).is_file():
        return False
    read_manifest(folder / MANIFEST, contracts.FORMAT_VERSION)
    return True


def open_store(folder: Path | str) -> Path:
    """The folder, once it is known to be a whole store."""
    if not is_store(Path(folder)):
        raise InputError(f"{folder} is not an AIS store. Check the path, or make one with `searoom ingest`.")
    return Path(folder)


def read_summary(store: Path, table: str) -> pl.DataFrame:
    """A summary table. It is empty in a store that is not yet made, or that is older than the table."""
    is_older = table == "file_notes" and not (store / f"{table}.parquet").exists()
    if is_older or not (store / MANIFEST).exists():
        return SUMMARIES[table].create_empty()
    return SUMMARIES[table].read(store / f"{table}.parquet")


def days_of(coverage: pl.DataFrame) -> set[date]:
    """The days that rows of the coverage table fall on. Each has its daily files."""
    return set(coverage["start_utc"].dt.date())


def as_date(day: int) -> date:
    """The date of a day counted from 1970."""
    return date(1970, 1, 1) + timedelta(days=day)
