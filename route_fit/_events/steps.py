"""Tracks as steps: a ship is taken to sail straight and evenly from one report to the next."""

import numpy as np
import polars as pl

from data_contracts import Area
from data_contracts.store import MAX_GAP_S
from data_contracts.units import KNOT_MS

DAY_S = 86400.0
# Swinging at anchor and the noise of a fix stay below this.
UNDER_WAY_MS = 1 * KNOT_MS
# Navigational statuses (ITU-R M.1371).
AT_ANCHOR, NOT_UNDER_COMMAND, RESTRICTED, MOORED, AGROUND, FISHING, SAILING = 1, 2, 3, 5, 6, 7, 8
TOWING = (11, 12)

SECONDS = pl.col("end_s") - pl.col("start_s")
SPEED_MS = (pl.col("east_ms") ** 2 + pl.col("north_ms") ** 2).sqrt()
DAY = (pl.col("start_s") // DAY_S).cast(pl.Int32).cast(pl.Date).alias("day")


def steps_of(points: pl.DataFrame, area: Area) -> pl.DataFrame:
    """The steps between `TrackPoints` that are in order of track and time.

    A step starts at `x` and `y`, in the area's projection, and has the status and heading reported there.
    Times are seconds since 1970. `gap_s` is the time between its two reports, even if it is later cut.
    """
    points = points.filter(~pl.col("coarse").fill_null(False))
    xy = area.to_metres(points)
    time_s, stopped = pl.col("time_utc").dt.epoch("us") / 1e6, pl.col("stopped").fill_null(False)
    gap_s = -time_s.diff(-1)
    return (
        points.with_columns(x=xy[:, 0], y=xy[:, 1])
        .lazy()
        .select(
            "track_id",
            pl.col("mmsi").cast(pl.Int64),
            "x",
            "y",
            "status",
            "heading_deg",
            start_s=time_s,
            end_s=time_s.shift(-1),
            gap_s=gap_s,
            east_ms=-pl.col("x").diff(-1) / gap_s,
            north_ms=-pl.col("y").diff(-1) / gap_s,
            under_way=~(stopped & stopped.shift(-1)),
        )
        .filter(pl.col("track_id").diff(-1) == 0, pl.col("gap_s").is_between(0, MAX_GAP_S, closed="right"))
        .with_columns(pl.col("under_way") & (SPEED_MS >= UNDER_WAY_MS))
        .collect()
    )


def cut_every(steps: pl.DataFrame, period_s: float) -> pl.DataFrame:
    """The same movement, with each step cut where it passes a multiple of the period."""
    start, end = steps["start_s"].to_numpy(), steps["end_s"].to_numpy()
    first = np.floor(start / period_s)
    pieces = np.maximum(np.ceil(end / period_s) - first, 1).astype(np.int64)
    row = np.repeat(np.arange(len(steps)), pieces)
    period = first[row] + np.arange(len(row)) - (np.cumsum(pieces) - pieces)[row]
    cut_start = pl.Series(np.maximum(start[row], period * period_s))
    return steps[row].with_columns(
        *place_at(pl.lit(cut_start)),
        start_s=cut_start,
        end_s=np.minimum(end[row], (period + 1) * period_s),
    )


def place_at(time_s: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
    """The `x` and `y` of each step's ship at a time."""
    since_s = time_s - pl.col("start_s")
    return pl.col("x") + pl.col("east_ms") * since_s, pl.col("y") + pl.col("north_ms") * since_s


def as_utc(time_s: pl.Expr) -> pl.Expr:
    """Seconds since 1970 as a time, to the second."""
    return (time_s.round().cast(pl.Int64) * 10**6).cast(pl.Datetime("us", "UTC"))


def spell_numbers(ships: list[str], bridged_s: float) -> pl.Expr:
    """Number the spells among rows that are in order of `ships` and `start_s`, across short breaks."""
    same = pl.all_horizontal(pl.col(name) == pl.col(name).shift() for name in ships)
    goes_on = same & (pl.col("start_s") - pl.col("end_s").shift() <= bridged_s)
    return (~goes_on.fill_null(False)).cum_sum().alias("spell")


def with_degrees(table: pl.DataFrame, area: Area) -> pl.DataFrame:
    """The rows whose `x` and `y` lie in the area, with their `lon` and `lat`."""
    places = area.to_degrees(table.select("x", "y").to_numpy())
    return table.with_columns(places).filter(area.contains(places["lon"], places["lat"]))


def says(status: str, *codes: int) -> pl.Expr:
    """Whether a column of navigational statuses has one of these."""
    return pl.col(status).is_in(codes).fill_null(False)


def apart_deg(a: pl.Expr, b: pl.Expr) -> pl.Expr:
    """The angle between two directions, from 0 to 180."""
    return ((a - b + 180) % 360 - 180).abs()
