"""Add up rows of ships that have come to share a link or a cell."""

from collections.abc import Sequence

import polars as pl
import polars.selectors as cs


def merged(ships: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """One row per key. Particulars are means, at the speed that keeps ship-miles and ship-hours."""
    on_link = "ships_per_year" in ships
    name = "ships_per_year" if on_link else "mean_ships"
    weight, speed = pl.col(name), pl.col("speed_kn")

    def mean(value: pl.Expr) -> pl.Expr:
        return ((value * weight).sum() / (weight * value.is_not_null()).sum()).fill_nan(None)

    particulars = ships.drop(*keys, name, "speed_kn", "speed_sd_kn").select(cs.float()).columns
    within = pl.col("speed_sd_kn") ** 2 + (speed - mean(speed)) ** 2
    return (
        ships.filter(weight > 0)
        .group_by(keys, maintain_order=True)
        .agg(
            weight.sum(),
            *(mean(pl.col(column)).alias(column) for column in particulars),
            speed_kn=1 / mean(1 / speed) if on_link else mean(speed),
            speed_sd_kn=mean(within).sqrt(),
        )
        .with_columns(pl.col("estimated_share").clip(0, 1))
    )
