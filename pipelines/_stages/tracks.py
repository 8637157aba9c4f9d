"""Read a store's tracks once, for the survey and for the search for encounters and ships adrift."""

import hashlib
import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Self

import polars as pl

from ais_ingest.days import StoredDays
from ais_ingest.stored import read_summary, vessels_during
from data_contracts.notes import counted
from data_contracts.store import TrackPoints
from pipelines._folder import SIGHTINGS
from pipelines._stages.kept import Keeping, Kept
from route_fit.events import MARGIN_S, Sightings, steps_of
from route_fit.survey import Logbook, MainRoutes, Waters

_log = logging.getLogger("searoom")
_SIGHTINGS = Kept(Sightings, Path(SIGHTINGS, "days.json"))
_LOGBOOK = Kept(Logbook, Path(SIGHTINGS, "survey", "logbook.json"))
_ROUTES = Kept(MainRoutes, Path(SIGHTINGS, "survey", "routes.json"))
# Days are read together up to about this many positions, which bounds the memory.
_BATCH_POINTS = 200_000
_DAY, _MARGIN = timedelta(days=1), timedelta(seconds=MARGIN_S)


@dataclass(frozen=True, eq=False)
class Tracks:
    """The days of a store, without the ships that the study leaves out."""

    stored: StoredDays
    excluded: Collection[int] = ()

    def on(self, day: date) -> pl.DataFrame:
        points = self.stored.points(day)
        return points.filter(~pl.col("mmsi").is_in(list(self.excluded))) if self.excluded else points


@dataclass(frozen=True, eq=False)
class Observed:
    """What the tracks of some days show. Only `waters`, with its sites, depends on a layout."""

    tracks: Tracks
    waters: Waters
    vessels: pl.DataFrame
    sightings: Sightings
    logbook: Logbook
    routes: MainRoutes

    @classmethod
    def of(cls, tracks: Tracks, days: list[date], waters: Waters, keeping: Keeping) -> Self:
        """A day is searched only if it is new, or if it or a day beside it has changed."""
        store, area = tracks.stored.store, tracks.stored.area
        vessels = vessels_during(
            read_summary(store, "vessels"), read_summary(store, "vessel_periods"), days[0], days[-1]
        )
        day_keys = {str(day): _day_key(tracks, day, keeping.code) for day in days}
        earlier_keys, earlier = _SIGHTINGS.read(keeping.earlier)
        due = [day for day in days if earlier_keys.get(str(day)) != day_keys[str(day)]]
        kept = sorted(set(days) - set(due))
        sightings = [earlier.on(kept)] if earlier and kept else []

        keys = {"survey": _survey_key(day_keys, vessels, waters)}
        logbook, routes = _LOGBOOK.current(keeping.earlier, keys), _ROUTES.current(keeping.earlier, keys)
        if not logbook:
            _log.info("Surveying the traffic")
        if due:
            _log.info("Searching %s for encounters and ships adrift", counted(len(due), "day"))
        is_logged = logbook is not None
        for batch, points in _in_batches(tracks, due if is_logged else days):
            steps = steps_of(points, area)
            if searched := sorted(set(batch).intersection(due)):
                sightings.append(Sightings.search(steps, area, searched))
            if not is_logged:
                part = Logbook.of(steps, batch, vessels, waters)
                logbook = logbook + part if logbook else part
        assert logbook, "There is a day."
        found = cls(
            tracks,
            waters,
            vessels,
            Sightings.added(sightings),
            logbook,
            routes or MainRoutes.of(logbook, days),
        )
        _SIGHTINGS.write(keeping.new, day_keys, found.sightings)
        _LOGBOOK.write(keeping.new, keys, found.logbook)
        _ROUTES.write(keeping.new, keys, found.routes)
        return found


def in_order(days: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """The points of days that are in order, by track and time."""
    return pl.concat([TrackPoints.create_empty(), *days]).sort("track_id", maintain_order=True)


def _day_key(tracks: Tracks, day: date, code: str) -> str:
    around = [tracks.stored.digests.get(each) for each in (day - _DAY, day, day + _DAY)]
    return hashlib.sha256(
        repr((code, tracks.stored.area, sorted(tracks.excluded), around)).encode()
    ).hexdigest()


def _survey_key(day_keys: dict[str, str], vessels: pl.DataFrame, waters: Waters) -> str:
    gates = [(name, points.tolist()) for name, points in waters.gates.items()]
    types = vessels["mmsi", "ship_type"].sort("mmsi").write_csv()
    return hashlib.sha256(f"{day_keys!r}{gates!r}{types}".encode() + waters.land.wkb).hexdigest()


def _in_batches(tracks: Tracks, days: Sequence[date]) -> Iterator[tuple[list[date], pl.DataFrame]]:
    """Runs of days that follow each other, each with its points and those of a margin round it."""
    read = lru_cache(maxsize=3)(tracks.on)
    batch: list[date] = []
    parts: list[pl.DataFrame] = []
    for number, (day, following) in enumerate(zip(days, [*days[1:], None], strict=False), 1):
        _log.debug("Reading the tracks of %s (%d of %d)", day, number, len(days))
        midnight = datetime.combine(day, time(), UTC)
        if not batch:
            parts = [read(day - _DAY).filter(pl.col("time_utc") >= midnight - _MARGIN)]
        batch.append(day)
        parts.append(read(day))
        if following != day + _DAY or sum(map(len, parts)) >= _BATCH_POINTS:
            parts.append(read(day + _DAY).filter(pl.col("time_utc") <= midnight + _DAY + _MARGIN))
            yield batch, in_order(parts)
            batch = []
