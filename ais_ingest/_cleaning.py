"""Clean one UTC day: drop duplicates and jumps, and sort the rest into track parts."""

import math
from datetime import date

import numba
import numpy as np
import polars as pl

from ais_ingest._sphere import DEGREE_M, step_m, step_s
from data_contracts._units import KNOT_MS, Floats, Ints
from data_contracts.store import MAX_GAP_S

DAY_RULES = ("duplicate", "jump")

# A position is within reach if the fastest ferry could get there, give or take errors of clock and fix.
MAX_SPEED_MS = 60 * KNOT_MS
SLACK_M = 500.0
# Receivers stamp the same report up to a few seconds apart.
_ECHO_S = 5.0
# So few positions, out of reach of their ship's own track, are an error and not a second ship.
_MAX_JUMP_POINTS = 2
# A dash out and back is an error if it is this fast, and this many times the ship's speed around it.
_SPIKE_MS, _SPIKE_FACTOR = 30 * KNOT_MS, 2.5

_DUPLICATE = -1
_PARTS_PER_DAY = 10**9


def clean_day(reports: pl.DataFrame, day: date) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The positions to keep, with `part_id`, and those set aside, with `reason`.

    The result depends on the reports alone, not on their order or on which file came first.
    """
    reports = reports.sort("mmsi", "time_utc", "lon", "lat", "file_id", "line")
    part = follow_ships(
        reports["mmsi"].to_numpy(),
        reports["time_utc"].dt.epoch("us").to_numpy() / 1e6,
        reports["lon"].to_numpy(),
        reports["lat"].to_numpy(),
    )
    reports = reports.with_columns(part_id=part)
    duplicates = reports.filter(part_id=_DUPLICATE).with_columns(reason=pl.lit("duplicate"))
    single = reports.filter(pl.col("part_id") != _DUPLICATE).sort("part_id", maintain_order=True)
    single = single.with_columns(jump=pl.col("part_id").is_in(_stray_parts(single).implode()) | _is_spike())
    jumps = single.filter("jump").drop("jump").with_columns(reason=pl.lit("jump"))
    kept = single.filter(~pl.col("jump")).with_columns(pl.col("part_id") + day.toordinal() * _PARTS_PER_DAY)
    return kept.drop("jump"), pl.concat([duplicates, jumps]).drop("part_id")


@numba.njit(cache=True)
def follow_ships(mmsi: Ints, seconds: Floats, lon: Floats, lat: Floats) -> Ints:
    """Number the track that each report continues: the nearest open one within reach, else a new one.

    Reports are sorted by ship and time. Two ships on one MMSI so get a track each, and a jump cannot
    take its good neighbours with it. A duplicate gets -1.
    """
    part = np.empty(len(mmsi), np.int64)
    tips = np.empty(len(mmsi), np.int64)  # The last report of each open track of this ship.
    n_open = n_parts = 0
    for i in range(len(mmsi)):
        nearest, nearest_m, still_open = -1, np.inf, 0
        for tip in tips[:n_open]:
            waited_s = seconds[i] - seconds[tip]
            if mmsi[tip] != mmsi[i] or waited_s > MAX_GAP_S:
                continue
            east = ((lon[i] - lon[tip] + 180) % 360 - 180) * math.cos(math.radians(lat[i]))
            metres = math.hypot(east, lat[i] - lat[tip]) * DEGREE_M
            if metres < nearest_m and metres <= MAX_SPEED_MS * waited_s + SLACK_M:
                nearest, nearest_m = still_open, metres
            tips[still_open] = tip
            still_open += 1
        n_open = still_open
        if nearest < 0:
            part[i], tips[n_open] = n_parts, i
            n_open, n_parts = n_open + 1, n_parts + 1
        elif seconds[i] - seconds[tips[nearest]] <= (_ECHO_S if nearest_m == 0 else 0):
            part[i] = _DUPLICATE
        else:
            part[i], tips[nearest] = part[tips[nearest]], i
    return part


def _stray_parts(reports: pl.DataFrame) -> pl.Series:
    """Very short parts at a time when the same ship has a longer one."""
    seconds = pl.col("time_utc").dt.epoch("s")
    parts = reports.group_by("mmsi", "part_id").agg(n=pl.len(), start=seconds.min(), end=seconds.max())
    pairs = parts.filter(pl.col("n") <= _MAX_JUMP_POINTS).join(
        parts.filter(pl.col("n") > _MAX_JUMP_POINTS), on="mmsi", suffix="_long"
    )
    return pairs.filter(
        pl.col("start") <= pl.col("end_long") + MAX_GAP_S, pl.col("end") >= pl.col("start_long") - MAX_GAP_S
    )["part_id"]


def _is_spike() -> pl.Expr:
    """A jump that is within reach only because the reports are far apart in time."""
    inside = pl.col("part_id").shift(1) == pl.col("part_id").shift(-1)
    speed_ms = (step_m() - SLACK_M) / step_s()
    limit_ms = (_SPIKE_FACTOR * (step_m(2) / step_s(2)).shift(-1)).clip(_SPIKE_MS)
    return (inside & (speed_ms > limit_ms) & (speed_ms.shift(-1) > limit_ms)).fill_null(False)
