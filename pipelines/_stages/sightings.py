"""Search a store's days for encounters and ships adrift, and keep what is found for the next run."""

import hashlib
import json
import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from pathlib import Path

import polars as pl

from ais_ingest.days import StoredDays
from data_contracts.notes import counted
from data_contracts.store import TrackPoints
from data_contracts.table import read_table, write_table
from pipelines._study.sources import sha256
from route_fit.events import MARGIN_S, Sightings

_log = logging.getLogger("searoom")
_FOLDER, _INDEX = "sightings", "days.json"
# Days are searched together up to about this many positions, which bounds the memory.
_BATCH_POINTS = 200_000
_DAY, _MARGIN = timedelta(days=1), timedelta(seconds=MARGIN_S)


@dataclass(frozen=True)
class Keeping:
    """The last run's folder, if there is one, this run's folder, and a digest of searoom's code."""

    earlier: Path | None
    new: Path
    code: str


@dataclass(frozen=True, eq=False)
class Tracks:
    """The days of a store, without the ships that the study leaves out."""

    stored: StoredDays
    excluded: Collection[int] = ()

    def on(self, day: date) -> pl.DataFrame:
        points = self.stored.points(day)
        return points.filter(~pl.col("mmsi").is_in(list(self.excluded))) if self.excluded else points


def in_order(days: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """The points of days that are in order, by track and time."""
    return pl.concat([TrackPoints.create_empty(), *days]).sort("track_id", maintain_order=True)


def sightings_of(tracks: Tracks, days: Sequence[date], keeping: Keeping) -> Sightings:
    """What the days show. A day is searched only if it is new, or if it or a day beside it has changed."""
    keys = {str(day): _key(tracks, day, keeping.code) for day in days}
    earlier_keys, earlier = _read(keeping.earlier / _FOLDER) if keeping.earlier else ({}, None)
    due = [day for day in days if earlier_keys.get(str(day)) != keys[str(day)]]
    if due:
        _log.info("Searching %s for encounters and ships adrift", counted(len(due), "day"))
    kept = sorted(set(days) - set(due))
    parts = [earlier.on(kept)] if earlier and kept else []
    parts += [
        Sightings.search(points, tracks.stored.area, batch) for batch, points in in_batches(tracks, due)
    ]
    found = Sightings.added(parts)
    _write(found, keys, keeping.new / _FOLDER)
    return found


def _key(tracks: Tracks, day: date, code: str) -> str:
    around = [tracks.stored.digests.get(each) for each in (day - _DAY, day, day + _DAY)]
    return hashlib.sha256(
        repr((code, tracks.stored.area, sorted(tracks.excluded), around)).encode()
    ).hexdigest()


def in_batches(tracks: Tracks, days: Sequence[date]) -> Iterator[tuple[list[date], pl.DataFrame]]:
    """Runs of days that follow each other, each with its points and those of a margin round it."""
    read = lru_cache(maxsize=3)(tracks.on)
    batch: list[date] = []
    parts: list[pl.DataFrame] = []
    for day, following in zip(days, [*days[1:], None], strict=False):
        midnight = datetime.combine(day, time(), UTC)
        if not batch:
            parts = [read(day - _DAY).filter(pl.col("time_utc") >= midnight - _MARGIN)]
        batch.append(day)
        parts.append(read(day))
        if following != day + _DAY or sum(map(len, parts)) >= _BATCH_POINTS:
            parts.append(read(day + _DAY).filter(pl.col("time_utc") <= midnight + _DAY + _MARGIN))
            yield batch, in_order(parts)
            batch = []


def _read(folder: Path) -> tuple[dict[str, str], Sightings | None]:
    """Nothing, if the files are not as they were written. The days are then simply searched again."""
    try:
        index = json.loads((folder / _INDEX).read_bytes())
        if index["checksums"] != _checksums(folder):
            return {}, None
        return dict(index["days"]), Sightings(*map(read_table, _files(folder)))
    except (OSError, ValueError, KeyError, TypeError):
        return {}, None


def _write(found: Sightings, keys: dict[str, str], folder: Path) -> None:
    for table, path in zip(found.tables.values(), _files(folder), strict=True):
        write_table(table, path)
    (folder / _INDEX).write_bytes(
        json.dumps({"days": keys, "checksums": _checksums(folder)}, indent=1).encode()
    )


def _files(folder: Path) -> list[Path]:
    return [folder / f"{name}.parquet" for name in Sightings.names()]


def _checksums(folder: Path) -> list[str]:
    return [sha256(path) for path in _files(folder)]
