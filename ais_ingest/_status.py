"""What a store holds and what it lacks: coverage by day, outages, rejects by reason, and the fleet."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from ais_ingest._layout import days_of, open_store, read_summary
from ais_ingest._notes import grouped
from ais_ingest._observed import lost_slots
from data_contracts.units import Bools

_DAY = pl.col("start_utc").dt.date().alias("day")
_UTC = pl.Datetime("us", "UTC")
# A day with less than this share of the usual positions an observed hour has probably lost receivers.
_THIN_DAY = 0.5
_NOTES = pl.Schema({"kind": pl.String, "text": pl.String})

# These are lost positions. The other reasons are part of any sound AIS.
FAULTS = {
    "malformed_line": "The line is cut off, or does not fit its format.",
    "bad_checksum": "The NMEA line was damaged on its way.",
    "orphan_fragment": "The other parts of its NMEA message are missing.",
    "short_payload": "The NMEA message ends before the fields that are needed.",
    "bad_time": "The time cannot be read, or is impossible.",
    "ambiguous_time": "The time lies in the hour that the end of daylight saving repeats.",
    "no_time": "The NMEA log gives no time for this position.",
    "bad_mmsi": "The MMSI is missing, zero or too long.",
    "bad_position": "The position is not in degrees.",
    "jump": "The ship cannot have been there.",
}
NORMAL = {
    "duplicate": "The same report again, from another receiver or file.",
    "no_position": "The ship had no fix, or the row only describes it.",
    "not_a_ship": "A base station, aid to navigation, aircraft or beacon.",
    "outside_area": "Outside the area asked for at ingest.",
    "static_report": "Name, type and size, used for the vessels.",
    "other_message": "An AIS message that is neither a position nor a static report.",
    "not_ais": "A time line, a comment, another NMEA sentence or another JSON record.",
    "fragment": "A later line of a position that was kept.",
}


@dataclass(frozen=True)
class StoreStatus:
    """The tables of `searoom status`.

    - `days`: `day, hours, ships, positions, thin`, for every UTC day from the first to the last.
    - `outages`: `start_utc, end_utc, hours` without reception, between the first report and the last.
    - `rejects`: `reason, rows, share, files, fault, meaning`, faults first. `share` is of the rows read.
    - `files`: `name, rows_read, rows_kept, faults`.
    - `fleet`: `ship_type, ships, with_length, with_draught, in_register`.
    - `notes`: `kind, text`, on how the files were read. Each stands once, behind the names of its files.
    """

    days: pl.DataFrame
    outages: pl.DataFrame
    rejects: pl.DataFrame
    files: pl.DataFrame
    fleet: pl.DataFrame
    notes: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=_NOTES))


def store_status(store: Path | str) -> StoreStatus:
    """The state of the whole store. A study counts the observed time of its own area and period.

    Args:
        store: The folder of a store that `ingest` has filled.

    Returns:
        The observed hours of each UTC day, the outages, rejected rows, files and fleet, and the files' notes.
    """
    store = open_store(store)
    coverage, parts, files, rejects, vessels = (
        read_summary(store, table) for table in ("coverage", "track_parts", "files", "rejects", "vessels")
    )
    notes = list(grouped(read_summary(store, "file_notes"), files))
    first, lost = _reception(coverage, parts["track_id"].n_unique())
    faults = rejects.filter(pl.col("reason").is_in(list(FAULTS))).group_by("name").agg(faults=pl.sum("rows"))
    files = files["name", "rows_read", "rows_kept"].join(faults, on="name", how="left").fill_null(0)
    return StoreStatus(
        days=_days(first, lost, parts),
        outages=_outages(first, lost),
        rejects=_rejects(rejects, int(files["rows_read"].sum())),
        files=files.sort("name"),
        fleet=_fleet(vessels),
        notes=pl.DataFrame(notes, _NOTES, orient="row"),
    )


def _reception(coverage: pl.DataFrame, tracks: int) -> tuple[np.datetime64, Bools]:
    """The first day, and for each slot of each day from it to the last, whether it is not observed."""
    heard, lost_when_heard = lost_slots(coverage, tracks / len(days_of(coverage)))
    offsets = (heard - heard[0]).astype(int)
    lost = np.ones((offsets[-1] + 1, lost_when_heard.shape[1]), bool)
    lost[offsets] = lost_when_heard
    return heard[0], lost


def _days(first: np.datetime64, lost: Bools, parts: pl.DataFrame) -> pl.DataFrame:
    days = pl.DataFrame(
        {"day": first + np.arange(len(lost)), "hours": 24 * (~lost).sum(axis=1) / lost.shape[1]}
    )
    traffic = parts.group_by(_DAY).agg(
        ships=pl.n_unique("mmsi").cast(pl.Int64), positions=pl.sum("positions")
    )
    rate = pl.when(pl.col("hours") > 0).then(pl.col("positions") / pl.col("hours"))
    return (
        days.join(traffic, on="day", how="left")
        .fill_null(0)
        .with_columns(thin=(rate < _THIN_DAY * rate.median()).fill_null(False))
        .sort("day")
    )


def _outages(first: np.datetime64, lost: Bools) -> pl.DataFrame:
    edges = np.flatnonzero(np.diff(lost.ravel(), prepend=False, append=False)).reshape(-1, 2)
    edges = edges[(edges[:, 0] > 0) & (edges[:, 1] < lost.size)]
    start, end = (first + edges * np.timedelta64(86_400_000_000 // lost.shape[1], "us")).T
    outages = pl.DataFrame({"start_utc": start, "end_utc": end}).cast(_UTC)
    return outages.with_columns(hours=(end - start) / np.timedelta64(1, "h"))


def _rejects(rejects: pl.DataFrame, rows_read: int) -> pl.DataFrame:
    reason = pl.col("reason")
    return (
        rejects.filter(pl.col("rows") > 0)
        .group_by(reason)
        .agg(pl.sum("rows"), share=pl.sum("rows") / rows_read, files=pl.len().cast(pl.Int64))
        .with_columns(
            fault=~reason.is_in(list(NORMAL)),
            meaning=reason.replace_strict(FAULTS | NORMAL, default="", return_dtype=pl.String),
        )
        .sort("fault", "rows", "reason", descending=[True, True, False])
    )


def _fleet(vessels: pl.DataFrame) -> pl.DataFrame:
    counts = vessels.group_by("ship_type").agg(
        ships=pl.len(),
        with_length=pl.count("length_m"),
        with_draught=pl.count("draught_m"),
        in_register=pl.sum("in_register"),
    )
    counts = counts.with_columns(pl.exclude("ship_type").cast(pl.Int64))
    return counts.sort("ships", "ship_type", descending=[True, False])
