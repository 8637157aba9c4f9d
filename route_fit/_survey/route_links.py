"""Which main routes the ships of each link and of each detour belong to."""

import re

import polars as pl

from data_contracts.survey import RouteDeviations, RouteLinks

# A route with a smaller share of a link or a detour is left out.
_LEAST_SHARE = 0.02


def on_links(stays: pl.DataFrame, passages: pl.DataFrame) -> pl.DataFrame:
    """An image's `Passages`, each with the number of the survey's `passage` that it is a part of."""
    start, end = (pl.col(name).dt.epoch("ms") / 1e3 for name in ("start_utc", "end_utc"))
    stays = stays.select("link_id", "mmsi", sailed="share", middle_s=(start + end) / 2).sort(
        "middle_s", "mmsi"
    )
    whole = passages.with_row_index("passage").cast({"passage": pl.Int64}).sort("start_s", "passage")
    joined = stays.join_asof(whole, left_on="middle_s", right_on="start_s", by="mmsi", check_sortedness=False)
    return joined.select("link_id", "sailed", pl.when(pl.col("middle_s") <= pl.col("end_s")).then("passage"))


def route_links(stays: pl.DataFrame, membership: pl.DataFrame) -> pl.DataFrame:
    """The `RouteLinks` table. `membership` has each `passage` with its `route` and its `share` in that."""
    stays = stays.with_columns(pl.col("sailed") / pl.sum("sailed").over("link_id")).filter(
        pl.col("sailed") > 0
    )
    shares = stays.drop_nans("sailed").join(membership, on="passage", maintain_order="left_right")
    shares = shares.group_by("link_id", "route").agg(
        share=(pl.col("sailed") * pl.col("share")).sum().round(6)
    )
    return RouteLinks.check(shares.filter(pl.col("share") >= _LEAST_SHARE).sort("link_id", "route"))


def deviations(
    detours: pl.DataFrame, stays: pl.DataFrame, membership: pl.DataFrame, routes: pl.DataFrame
) -> pl.DataFrame:
    """The `RouteDeviations` table. A detour's ships are like those that sailed the most of its old links."""
    parts: list[pl.DataFrame] = [RouteDeviations.create_empty()]
    for detour in detours.rows(named=True):
        old = [int(link) for link in re.findall(r"-?\d+", detour["old_links"])]
        own = stays.filter(pl.col("link_id").is_in(old)).drop_nulls("passage")
        own = (
            own.group_by("passage").agg(pl.n_unique("link_id")).filter(pl.col("link_id") == pl.max("link_id"))
        )
        shares = membership.join(own, on="passage", how="semi", maintain_order="left").group_by("route")
        rows = shares.agg((pl.sum("share") / max(len(own), 1)).round(6)).filter(
            pl.col("share") >= _LEAST_SHARE
        )
        rows = rows.join(routes["route", "length_nm"], on="route").sort("route")
        rows = rows.with_columns(
            **{name: pl.lit(detour[name]) for name in ("scenario", "detour", "extra_nm")},
            ships_per_year=pl.col("share") * detour["ships_per_year"],
            extra_share=detour["extra_nm"] / pl.col("length_nm"),
        )
        parts.append(RouteDeviations.check(rows))
    return pl.concat(parts)
