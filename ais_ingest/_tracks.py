"""Summarise each day's track parts, and join them across midnight into tracks."""

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ais_ingest._cleaning import MAX_SPEED_MS, SLACK_M
from ais_ingest._sphere import distance_m, step_m
from data_contracts.store import MAX_GAP_S


def summarise_parts(positions: pl.DataFrame) -> pl.DataFrame:
    """One row per part, from positions sorted by part and time."""
    step = pl.when(pl.col("part_id").diff() == 0).then(step_m())
    return (
        positions.with_columns(step_m=step)
        .group_by("part_id", "mmsi")
        .agg(
            start_utc=pl.first("time_utc"),
            end_utc=pl.last("time_utc"),
            lon_start=pl.first("lon"),
            lat_start=pl.first("lat"),
            lon_end=pl.last("lon"),
            lat_end=pl.last("lat"),
            positions=pl.len(),
            distance_m=pl.sum("step_m").round(1),
        )
    )


def join_parts(parts: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The parts with their `track_id`, and one row per track."""
    parts = parts.sort("part_id").with_row_index()
    joins = _midnight_joins(parts)
    edges = (joins["index"].to_numpy(), joins["index_next"].to_numpy())
    graph = coo_array((np.ones(len(joins)), edges), shape=(len(parts), len(parts)))
    parts = parts.with_columns(track_id=connected_components(graph, directed=False)[1] + 1)
    tracks = (
        parts.join(joins.select("index", "gap_m"), on="index", how="left", maintain_order="left")
        .group_by("track_id", maintain_order=True)
        .agg(
            pl.first("mmsi", "start_utc", "lon_start", "lat_start"),
            pl.last("end_utc", "lon_end", "lat_end"),
            pl.sum("positions"),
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
