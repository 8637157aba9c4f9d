"""Settle each ship's particulars from static reports that disagree."""

import polars as pl

from data_contracts.store import Vessels


def resolve_vessels(static_reports: pl.DataFrame, mmsi: pl.Series) -> pl.DataFrame:
    """For each ship and field, the value reported most often. Corrupt values rarely repeat."""
    vessels = mmsi.unique().sort().to_frame()
    for field in (name for name in Vessels.column_names() if name != "mmsi"):
        votes = static_reports.drop_nulls(field).group_by("mmsi", field).agg(pl.sum("rows"))
        winners = votes.sort("rows", field).group_by("mmsi").agg(pl.last(field))
        vessels = vessels.join(winners, on="mmsi", how="left", maintain_order="left")
    return vessels.with_columns(pl.col("ship_type").fill_null("unknown"))
