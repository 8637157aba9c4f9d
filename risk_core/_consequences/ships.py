"""The ship that stands for each class: its tonnage and speed, and how far these are estimates."""

import polars as pl

from data_contracts import TrafficImage
from data_contracts.ships import with_assumed_sizes
from risk_core._sums import added

CLASS = ("link_id", "ship_type", "size_class")
PARTICULARS = ("displacement_t", "dwt", "speed_kn", "estimated_share")


def with_tonnage(ships: pl.DataFrame) -> pl.DataFrame:
    """Fill the tonnages. A class that does not say where its deadweight came from counts as estimated."""
    said = {"dwt", "estimated_share"} <= set(ships.columns)
    share = pl.when(pl.col("dwt").is_not_null()).then("estimated_share") if said else pl.lit(None, pl.Float64)
    return with_assumed_sizes(ships.with_columns(estimated_share=share.fill_null(1.0)))


def weighted_mean(names: tuple[str, ...], weight: str) -> pl.Expr:
    """The mean of some columns in a group."""
    return added(pl.col(names) * pl.col(weight)) / added(weight)


def ship_classes(image: TrafficImage) -> pl.DataFrame:
    """`PARTICULARS` by link and class. Grid traffic has a null link, and is averaged over its cells."""
    grid = (
        with_tonnage(image.density.filter("underway", pl.col("mean_ships") > 0))
        .group_by(CLASS[1:], maintain_order=True)
        .agg(weighted_mean(PARTICULARS, "mean_ships"))
    )
    return pl.concat([with_tonnage(image.link_traffic).select(*CLASS, *PARTICULARS), grid], how="diagonal")


def with_ships(rows: pl.DataFrame, classes: pl.DataFrame) -> pl.DataFrame:
    """Rows with their class's particulars. One that the image lacks gets those assumed for its type."""
    rows = rows.join(classes, on=CLASS, how="left", nulls_equal=True, maintain_order="left")
    if not rows["dwt"].has_nulls():
        return rows
    return (
        with_tonnage(rows)
        .select(rows.columns)
        .with_columns(pl.col("speed_kn").fill_null(classes["speed_kn"].mean()))
    )


def estimated_share(amount: str | pl.Expr = "per_year") -> pl.Expr:
    """The share of a group's amount that rests on estimated tonnage."""
    amount = pl.col(amount) if isinstance(amount, str) else amount
    share = added(amount * pl.col("estimated_share")) / added(amount)
    return share.fill_nan(0).clip(0, 1).alias("estimated_share")


def ships_at_anchor(states: pl.DataFrame) -> pl.DataFrame:
    """The different ships among swing states, weighted by `per_year` as partners in a collision."""
    ships = (
        with_assumed_sizes(states)
        .group_by("displacement_t", maintain_order=True)
        .agg(per_year=added("ships"))
    )
    return ships.with_columns(speed_kn=0.0)
