"""Trace accidents back to the ships and the days behind them."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from risk_core._model_result import ModelResult
from risk_core._scene.identities import origins, ships_on_links
from risk_core._scene.scene import Scene
from risk_core._sums import added

LEADING_SHIPS = 25
_CLASS = ("link_id", "ship_type", "size_class")


def off_route_accidents(scene: Scene, results: Sequence[ModelResult]) -> pl.DataFrame:
    """Accidents a year by `accident`, `planned`, and the off-route ship's `mmsi` and `day`."""
    ships = scene.off_route.table.select("mmsi", "day", "ship_type", "service")
    parts = [ships.clear().with_columns(accident=pl.lit(""), planned=False, per_year=0.0)]
    for result in results:
        for planned, per_year in enumerate(() if result.off_route is None else result.off_route):
            some = np.flatnonzero(per_year)
            parts.append(
                ships[some].with_columns(
                    accident=pl.lit(result.accident), planned=bool(planned), per_year=per_year[some]
                )
            )
    return pl.concat(parts).group_by(pl.exclude("per_year"), maintain_order=True).agg(added())


def leading_ships(scene: Scene, frequencies: pl.DataFrame, off_route: pl.DataFrame) -> pl.DataFrame:
    """The `Contributors` table. On a link, a ship has its share of the passages of its class."""
    on_links = (
        frequencies.group_by("accident", *_CLASS, maintain_order=True)
        .agg(added())
        .join(ships_on_links(scene.image), on=_CLASS, maintain_order="left_right")
        .select("accident", "mmsi", "ship_type", pl.col("per_year") * pl.col("share"), service=False)
    )
    ships = (
        pl.concat([off_route.select(on_links.columns), on_links])
        .group_by("accident", "mmsi", maintain_order=True)
        .agg(added(), pl.first("ship_type"), project_vessel=pl.col("service").any())
        .sort("accident", -pl.col("per_year"), "mmsi")
        .group_by("accident", maintain_order=True)
        .head(LEADING_SHIPS)
    )
    return _with_shares(ships, frequencies)


def by_day(scene: Scene, frequencies: pl.DataFrame, off_route: pl.DataFrame) -> pl.DataFrame:
    """The `ContributingDays` table. A link's accidents go to its days by their passages."""
    daily = scene.image.daily_traffic.filter(pl.col("passages") > 0).select(
        "day", origin_link="link_id", of_link=pl.col("passages") / added("passages").over("link_id")
    )
    on_links = (
        frequencies.group_by("accident", "link_id", maintain_order=True)
        .agg(added())
        .join(origins(scene.image), on="link_id", maintain_order="left_right")
        .join(daily, on="origin_link", maintain_order="left_right")
        .select("accident", "day", pl.col("per_year") * pl.col("share") * pl.col("of_link"))
    )
    days = pl.concat([off_route.select(on_links.columns), on_links]).group_by("accident", "day").agg(added())
    return _with_shares(days.sort("accident", "day"), frequencies)


def _with_shares(parts: pl.DataFrame, frequencies: pl.DataFrame) -> pl.DataFrame:
    totals = frequencies.group_by("accident").agg(pl.first("method"), total=added())
    joined = parts.join(totals, on="accident", maintain_order="left")
    return joined.with_columns(share=(pl.col("per_year") / pl.col("total")).clip(0, 1))
