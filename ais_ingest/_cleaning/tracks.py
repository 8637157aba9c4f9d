"""Join each day's track parts across midnight into tracks."""

import numpy as np
import polars as pl

from ais_ingest._cleaning.rules import MAX_SPEED_MS, SLACK_M
from ais_ingest._sphere import distance_m
from data_contracts.store import MAX_GAP_S


def join_parts(parts: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The parts with their `track_id`, and one row per track. Tracks are numbered by their last part."""
    parts = parts.sort("part_id").with_row_index()
    joins = _midnight_joins(parts)
    last = np.arange(len(parts))
    last[joins["index"].to_numpy()] = joins["index_next"].to_numpy()
    while not np.array_equal(last[last], last):
        last = last[last]
    parts = parts.with_columns(track_id=np.cumsum(last == np.arange(len(parts)))[last])
    tracks = (
        parts.join(joins.select("index", "gap_m"), on="index", how="left", maintain_order="left")
        .group_by("track_id", maintain_order=True)
        .agg(
            pl.first("mmsi", "start_utc", "lon_start", "lat_start"),
            pl.last("end_utc", "lon_end", "lat_end"),
            pl.sum("positions"),
            pl.sum("stopped_s").round(3),
            (pl.sum("distance_m") + pl.sum("gap_m")).round(1),
        )
    )
    return parts, tracks


def _midnight_joins(parts: pl.DataFrame) -> pl.DataFrame:
    """Pairs of a part and the one that continues it next day, the nearest first."""
    ending = parts.select(
        "index",
        "mmsi",
        "end_utc",
        "lon_end",
        "lat_end",
        day=pl.col("end_utc").dt.date() + pl.duration(days=1),
    )
    starting = parts.select(
        "index", "mmsi", "start_utc", "lon_start", "lat_start", day=pl.col("start_utc").dt.date()
    )
    gap_s = (pl.col("start_utc") - pl.col("end_utc")).dt.total_seconds()
    return (
        ending.join(starting, on=["mmsi", "day"], suffix="_next")
        .with_columns(gap_m=distance_m(*map(pl.col, ("lon_end", "lat_end", "lon_start", "lat_start"))))
        .filter(gap_s <= MAX_GAP_S, pl.col("gap_m") <= MAX_SPEED_MS * gap_s + SLACK_M)
        .sort("gap_m", "index", "index_next")
        .unique("index", keep="first", maintain_order=True)
        .unique("index_next", keep="first", maintain_order=True)
    )
