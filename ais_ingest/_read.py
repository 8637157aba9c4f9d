"""Read the tracks of an area from a store, with what is worth knowing about their source."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from ais_ingest._layout import day_file, days_of, open_store, read_day, read_summary
from ais_ingest._observed import observed_time, unseen_miles
from ais_ingest._speed_unit import UNCLEAR
from data_contracts import Area, InputError, Note, TrackSet
from data_contracts._notes import counted

# Steps that cross the area's edge need their outer end: 30 minutes at 30 knots.
_MARGIN_DEG = 0.25
# Between positions a minute apart a ship sails straight, to well within a lane's width.
_THIN_TO = "1m"


def read_tracks(
    store: Path | str, area: Area, start: date | None = None, end: date | None = None
) -> TrackSet:
    """The tracks in and just around an area, with at most one position a minute."""
    store = open_store(store)
    coverage, parts = read_summary(store, "coverage"), read_summary(store, "track_parts")
    coverage = coverage.filter(pl.col("start_utc").dt.date().is_between(start or date.min, end or date.max))
    if coverage.is_empty():
        raise InputError(f"{store} has no AIS in that period.")
    points = _points(store, sorted(days_of(coverage)), area, parts)
    inside = points.filter(area.contains(points["lon"], points["lat"]))
    if inside.is_empty():
        raise _empty_area(area, parts)

    # A file about another sea says nothing of how long this one was watched.
    files = read_summary(store, "files").join(inside, on="file_id", how="semi")
    coverage = coverage.join(files, on="file_id", how="semi")
    observed, notes = observed_time(coverage, _count_tracks(store, coverage, parts), inside)
    notes += [*_file_notes(files, read_summary(store, "rejects")), *unseen_miles(inside)]
    vessels = read_summary(store, "vessels").join(points, on="mmsi", how="semi")
    return TrackSet(points, vessels, float(observed["hours"].sum()) / 24, tuple(notes), observed)


def sample_points(store: Path, area: Area, days: int) -> pl.DataFrame:
    """The same positions for a few days only, evenly spread."""
    stored = sorted(days_of(read_summary(store, "coverage")))
    chosen = np.unique(np.linspace(0, len(stored) - 1, days).round().astype(int))
    return _points(store, [stored[index] for index in chosen], area, read_summary(store, "track_parts"))


def _points(store: Path, days: list[date], area: Area, parts: pl.DataFrame) -> pl.DataFrame:
    points = pl.concat(_near(store, day, area) for day in days)
    return points.join(parts.select("part_id", "track_id"), on="part_id").sort("track_id", "time_utc")


def _near(store: Path, day: date, area: Area) -> pl.DataFrame:
    margin_lon = _MARGIN_DEG / np.cos(np.radians(min(max(abs(area.south), abs(area.north)), 85)))
    minute, part = pl.col("time_utc").dt.truncate(_THIN_TO), pl.col("part_id")
    first_or_last = (minute != minute.shift()) | (part != part.shift()) | (part != part.shift(-1))
    return (
        read_day(store, "positions", day)
        .select("part_id", "file_id", "mmsi", "time_utc", "lon", "lat", "sog_kn", "heading_deg", "status")
        .filter(
            (pl.col("lon") - area.west + margin_lon) % 360 <= area.width_deg + 2 * margin_lon,
            pl.col("lat").is_between(area.south - _MARGIN_DEG, area.north + _MARGIN_DEG),
        )
        .filter(first_or_last.fill_null(True))
    )


def _empty_area(area: Area, parts: pl.DataFrame) -> InputError:
    lon, lat = (
        pl.concat([parts[f"{axis}_start"], parts[f"{axis}_end"]]).to_numpy() for axis in ("lon", "lat")
    )
    extent = ",".join(f"{edge:.2f}" for edge in (lon.min(), lat.min(), lon.max(), lat.max()))
    remedy = "Give a bbox that overlaps them, as west, south, east, north."
    if area.contains(lat, lon).any():
        remedy = "Latitude and longitude look swapped, in the bbox or in the files: longitude comes first."
    return InputError(f"No AIS position lies in bbox {area}. The tracks lie within about {extent}. {remedy}")


def _count_tracks(store: Path, coverage: pl.DataFrame, parts: pl.DataFrame) -> int:
    """The tracks, anywhere, of the files in `coverage`."""
    days = [store / day_file("positions", day) for day in sorted(days_of(coverage))]
    heard = pl.scan_parquet(days, glob=False, hive_partitioning=False).select("file_id", "part_id").unique()
    heard = heard.join(coverage.lazy(), on="file_id", how="semi")
    return parts.join(heard.collect(), on="part_id", how="semi")["track_id"].n_unique()


def _file_notes(files: pl.DataFrame, rejects: pl.DataFrame) -> Iterator[Note]:
    reasons = rejects.join(files, on="file_id", how="semi").group_by("reason").agg(pl.sum("rows"))
    rejected = ", ".join(f"{rows:,} {reason}" for reason, rows in reasons.sort("reason").rows())
    yield Note(
        "noticed",
        f"Of {files['rows_read'].sum():,} rows in {counted(len(files), 'file')}, "
        f"{files['rows_kept'].sum():,} were kept. Rejected: {rejected or 'none'}.",
    )
    for (unit,), odd in (
        files.filter(pl.col("speed_unit") != "kn").sort("name").group_by("speed_unit", maintain_order=True)
    ):
        where = odd["name"][0] + (f" and {counted(len(odd) - 1, 'more file')}" if len(odd) > 1 else "")
        if unit == UNCLEAR:
            yield Note("noticed", f"Speeds in {where} fit the positions in no known unit, and were left out.")
        else:
            yield Note(
                "noticed", f"Speeds in {where} are in {unit}, by the positions. They were converted to knots."
            )
