"""Read the tracks of an area from a store, with what is worth knowing about their source."""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path
from typing import TypeVar

import polars as pl

from ais_ingest._account import Account
from ais_ingest._layout import day_file, days_of, open_store, read_summary
from ais_ingest._observed import observed_time, unseen_miles
from ais_ingest._positions import POINT_TYPES, SAILING_EVERY_S, STOPPED_EVERY_S, in_box, is_near, scanning
from ais_ingest._sphere import step_m, step_s
from ais_ingest._threads import map_ahead
from ais_ingest._vessels import vessels_during
from data_contracts import Area, InputError, TrackSet
from data_contracts.area import as_area
from data_contracts.repeatable import repeatable_sums
from data_contracts.store import MAX_GAP_S, TrackPoints

_GROUP_ROWS = 1_000_000
_DAY = pl.col("start_utc").dt.date()

_Read = TypeVar("_Read")


class EmptyAreaError(InputError):
    """The store is sound, but has no position in the area."""


@dataclass(frozen=True)
class _Day:
    """A day's points by the group of their track, and what of them lies inside the area."""

    points: dict[int, pl.DataFrame]
    visits: pl.DataFrame
    file_ids: list[int]


def read_tracks(
    store: Path | str,
    area: Area | Sequence[float],
    start: date | str | None = None,
    end: date | str | None = None,
) -> TrackSet:
    """The tracks in and just around an area, with their ships and the time for which it was observed.

    Args:
        store: The folder of a store that `ingest` has filled.
        area: An `Area`, or west, south, east and north in degrees on WGS 84.
        start: The first UTC day, as a date or as "2025-03-01". Without it, the first in the store.
        end: The last UTC day, which is included. Without it, the last in the store.

    Returns:
        The points in order of track and time: one a minute at most, or one in five minutes of a stop.
        Positions are in degrees, speeds in knots, and the ships' sizes in metres.

    Raises:
        InputError: The folder is not a store, or has no position in that area on those days.
    """
    read = partial(_read_tracks, area=as_area(area), start=_as_day(start), end=_as_day(end), is_part=False)
    return _of_one_state(store, read)[0]


def _as_day(day: date | str | None) -> date | None:
    if isinstance(day, datetime):
        return (day.astimezone(UTC) if day.tzinfo else day).date()
    if day is None or isinstance(day, date):
        return day
    try:
        return date.fromisoformat(day)
    except (TypeError, ValueError) as error:
        raise InputError(f"{day!r:.40} is not a day. Write it like '2025-03-01'.") from error


def read_part(store: Path, area: Area, start: date | None, end: date | None) -> tuple[TrackSet, Account]:
    """The same for a part of a longer period. Its days and files are not in its notes, but to be added up."""
    return _of_one_state(store, partial(_read_tracks, area=area, start=start, end=end, is_part=True))


def points_on(store: Path, area: Area, days: list[date]) -> pl.DataFrame:
    """Only the points, of those of some days that the store has."""

    def read(store: Path) -> pl.DataFrame:
        parts = read_summary(store, "track_parts")
        stored = sorted(days_of(parts).intersection(days))
        return _gather(store, stored, area, parts)[0] if stored else TrackPoints.create_empty()

    return _of_one_state(store, read)


@repeatable_sums()
def _of_one_state(store: Path | str, read: Callable[[Path], _Read]) -> _Read:
    """An ingest that was published meanwhile would have mixed two states of the store, so read again."""
    while True:
        store = open_store(store)
        before = _version(store)
        try:
            result = read(store)
        except Exception:
            if _version(store) == before:
                raise
        else:
            if _version(store) == before:
                return result


def _version(store: Path) -> list[int]:
    return [path.stat().st_mtime_ns for path in sorted(open_store(store).glob("*.parquet"))]


def _read_tracks(
    store: Path, area: Area, start: date | None, end: date | None, *, is_part: bool
) -> tuple[TrackSet, Account]:
    coverage, parts = read_summary(store, "coverage"), read_summary(store, "track_parts")
    stored, in_period = days_of(coverage), _DAY.is_between(start or date.min, end or date.max)
    coverage = coverage.filter(in_period)
    if coverage.is_empty():
        has = f"Its days are from {min(stored)} to {max(stored)}." if stored else "It has no positions."
        raise InputError(f"{store} has no AIS from {start or 'its start'} to {end or 'its end'}. {has}")
    points, visits, file_ids = _gather(store, sorted(days_of(coverage)), area, parts)
    if visits.is_empty():
        raise _empty_area(area, parts.filter(in_period))

    # A file about another sea says nothing of how long this one was watched.
    files = read_summary(store, "files").filter(pl.col("file_id").is_in(file_ids))
    _refuse_if_cut_short(files, area)
    coverage = coverage.join(files, on="file_id", how="semi")
    tracks = parts.filter(in_period, pl.col("file_id").is_in(file_ids))["track_id"].n_unique()
    observed, notes = observed_time(coverage, max(tracks, visits["track_id"].n_unique()), visits)
    notes += unseen_miles(visits)
    days = float(observed["hours"].sum()) / 24
    account = Account(
        days=frozenset(days_of(coverage)),
        lost_hours=24 * (len(observed) - days),
        observed_days=days,
        file_ids=frozenset(file_ids),
    )
    if not is_part:
        notes = [*account.notes(store), *notes]
    ships = pl.concat(chunk.rle().struct.field("value").unique() for chunk in points["mmsi"].get_chunks())
    vessels = read_summary(store, "vessels").filter(pl.col("mmsi").is_in(ships.cast(pl.Int64).implode()))
    if start or end:
        vessels = vessels_during(vessels, read_summary(store, "vessel_periods"), start, end)
    return TrackSet(points, vessels, days, tuple(notes), observed), account


def _gather(
    store: Path, days: list[date], area: Area, parts: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame, list[int]]:
    """The points, the visits and the files with a position inside.

    Tracks are numbered by their last day, so they can be put in order a group at a time, as they end.
    """
    tracks = parts.group_by("track_id").agg(pl.sum("positions"), last_day=_DAY.max()).sort("track_id")
    tracks = tracks.with_columns(group=pl.struct("last_day", pl.cum_sum("positions") // _GROUP_ROWS).rle_id())
    last_day = dict(tracks["group", "last_day"].unique().rows())
    parts = parts.select("part_id", "track_id", day=_DAY).join(
        tracks["track_id", "group"], on="track_id", maintain_order="left"
    )
    parts_of = parts.partition_by("day", as_dict=True, include_key=False)
    waiting: dict[int, list[pl.DataFrame]] = defaultdict(list)
    finished, visits, file_ids = [], [], set[int]()
    found = map_ahead(partial(_read_day, store, area), [(day, parts_of[day,]) for day in days])
    for day, read in zip(days, found, strict=True):
        visits.append(read.visits)
        file_ids.update(read.file_ids)
        for group, points in read.points.items():
            waiting[group].append(points)
        for group in sorted(each for each in waiting if last_day[each] <= day or day == days[-1]):
            finished.append(pl.concat(waiting.pop(group)).sort("track_id", maintain_order=True))
    return pl.concat(finished or [TrackPoints.create_empty()]), pl.concat(visits), sorted(file_ids)


def _read_day(store: Path, area: Area, day_and_parts: tuple[date, pl.DataFrame]) -> _Day:
    day, parts = day_and_parts
    with scanning(store / day_file("positions", day)) as positions:
        points = _near(positions, area).collect()
    # A day's parts are numbered without gaps.
    row = (points["part_id"] - parts["part_id"][0]).clip(0, len(parts) - 1)
    points = points.with_columns(parts["track_id", "group"][row])
    inside = points.lazy().filter(in_box(area, 0, 0))
    is_step = (pl.col("part_id").diff() == 0) & (step_s() <= MAX_GAP_S)
    visits = (
        inside.with_columns(step_m=pl.when(is_step).then(step_m()))
        .group_by("track_id", maintain_order=True)
        .agg(
            pl.first("mmsi"),
            start_utc=pl.first("time_utc"),
            end_utc=pl.last("time_utc"),
            **{f"{axis}_start": pl.first(axis) for axis in ("lon", "lat")},
            **{f"{axis}_end": pl.last(axis) for axis in ("lon", "lat")},
            distance_m=pl.sum("step_m"),
        )
    )
    points = points.select(*(pl.col(name).cast(dtype) for name, dtype in POINT_TYPES.items()), "group")
    groups = points.partition_by("group", as_dict=True, include_key=False)
    return _Day(
        {group: table for (group,), table in groups.items()},
        visits.collect(),
        inside.select(pl.col("file_id").unique()).collect().to_series().to_list(),
    )


def _near(positions: pl.LazyFrame, area: Area) -> pl.LazyFrame:
    part, stopped = pl.col("part_id"), pl.col("stopped")
    every_us = pl.when(stopped).then(STOPPED_EVERY_S * 10**6).otherwise(SAILING_EVERY_S * 10**6)
    slot = pl.col("time_utc").dt.epoch("us") // every_us
    # The ends of a part and of a stop always stay.
    is_kept = (slot != slot.shift()) | (part != part.shift())
    is_kept |= (part != part.shift(-1)) | (stopped != stopped.shift(-1))
    wanted = positions.select("part_id", "file_id", *(name for name in POINT_TYPES if name != "track_id"))
    return wanted.filter(is_near(area)).filter(is_kept.fill_null(True))


def _empty_area(area: Area, parts: pl.DataFrame) -> EmptyAreaError:
    lon, lat = (
        pl.concat([parts[f"{axis}_start"], parts[f"{axis}_end"]]).to_numpy() for axis in ("lon", "lat")
    )
    extent = ",".join(f"{edge:.2f}" for edge in (lon.min(), lat.min(), lon.max(), lat.max()))
    remedy = "Give a bbox that overlaps them, as west, south, east, north."
    if area.contains(lat, lon).any():
        remedy = "Latitude and longitude look swapped, in the bbox or in the files: longitude comes first."
    return EmptyAreaError(
        f"No AIS position lies in bbox {area}. The tracks lie within about {extent}. {remedy}"
    )


def _refuse_if_cut_short(files: pl.DataFrame, area: Area) -> None:
    """What a filter left out would read as an empty sea."""
    for name, settings in files.unique("settings", maintain_order=True)["name", "settings"].rows():
        if bbox := json.loads(settings).get("bbox"):
            kept = Area(*bbox)
            if not kept.contains([area.west, area.east], [area.south, area.north]).all():
                raise InputError(
                    f"Only the positions in bbox {kept} were kept of {name}, and bbox {area} reaches beyond "
                    "that. Ingest the files again with a bbox that holds it."
                )
