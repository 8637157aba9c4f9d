"""Each ship's class and particulars."""

import numpy as np
import polars as pl

from data_contracts.image_settings import SizeClasses
from data_contracts.off_route import SIZES
from data_contracts.ships import coarse_type, dwt_class, gt_class, size_class, with_assumed_sizes
from data_contracts.units import Bools, Ints

CLASS = ("ship_type", "size_class")


def classify(vessels: pl.DataFrame, classes: SizeClasses, *, on_links: bool) -> pl.DataFrame:
    """The ships with their `size_class`, every size filled in, and flags for what had to be assumed."""
    tonnage = "dwt" if classes == "dwt" else "gt"
    ships = with_assumed_sizes(
        vessels.with_columns(
            no_size=pl.all_horizontal(pl.col("length_m", "gt", "dwt").is_null()),
            no_beam=pl.col("beam_m").is_null(),
            estimated_share=(
                pl.col(tonnage).is_null() | pl.col(f"{tonnage}_estimated").fill_null(False)
            ).cast(float),
        )
    )
    name = {
        "length": size_class(pl.col("length_m")),
        "gt": gt_class(pl.col("gt"), route_bound=on_links),
        "dwt": dwt_class(pl.col("dwt")),
    }[classes]
    name = pl.when("no_size").then(pl.lit("unknown")).otherwise(name)
    return ships.select("mmsi", "ship_type", *SIZES, "no_size", "no_beam", size_class=name)


def mean_particulars(weight: str) -> pl.Expr:
    """The weighted means of a group's sizes."""
    return (pl.col(SIZES) * pl.col(weight)).sum() / pl.sum(weight)


def is_of_type(mmsi: Ints, vessels: pl.DataFrame, *types: str) -> Bools:
    """Which of these ships are of one of the coarse types."""
    return np.isin(mmsi, vessels.filter(coarse_type(pl.col("ship_type")).is_in(types))["mmsi"].to_numpy())
