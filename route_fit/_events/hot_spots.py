"""The places where encounters are densest."""

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from data_contracts import Area
from data_contracts.evidence import EncounterHotSpots
from data_contracts.units import NAUTICAL_MILE_M, Floats, Ints
from route_fit._events.search import SITUATIONS

# Encounters are first added up in squares, which bounds the work however many there are.
_SQUARE_M, _RADIUS_M = 500.0, NAUTICAL_MILE_M
# A hot spot has at least this many encounters within the radius, and is among the densest quarter.
_FEWEST, _QUANTILE = 5, 0.75


def hot_spots(encounters: pl.DataFrame, area: Area) -> tuple[pl.Series, pl.DataFrame]:
    """The hot spot of each encounter, or null, and the `EncounterHotSpots`. Only passing ships count."""
    is_passing = pl.col("kind") == "passing"
    rows = encounters.with_columns((pl.col("x", "y") // _SQUARE_M + 0.5) * _SQUARE_M)
    squares = rows.filter(is_passing).group_by("x", "y").len().sort("x", "y")
    cluster, density = _clusters(squares.select("x", "y").to_numpy(), squares["len"].to_numpy().astype(float))
    squares = squares.with_columns(cluster=cluster, density=density).filter(pl.col("cluster") >= 0)
    rows = rows.join(squares, on=["x", "y"], how="left", maintain_order="left").with_columns(
        pl.when(is_passing).then("cluster")
    )
    across_m = [pl.max(axis) - pl.min(axis) + _SQUARE_M for axis in "xy"]
    spots = (
        rows.drop_nulls("cluster")
        .group_by("cluster")
        .agg(
            pl.col("x", "y").get(pl.col("density").arg_max()),
            *((pl.col("situation") == name).sum().alias(name) for name in SITUATIONS),
            extent_m=(across_m[0] ** 2 + across_m[1] ** 2).sqrt().round(),
            encounters=pl.len(),
            closest_m=pl.min("distance_m"),
        )
        .sort("encounters", "cluster", descending=[True, False])
        .with_row_index("hot_spot", 1)
    )
    numbers = rows.select("cluster").join(spots, on="cluster", how="left", maintain_order="left")["hot_spot"]
    return numbers, EncounterHotSpots.check(spots.with_columns(area.to_degrees(spots["x", "y"].to_numpy())))


def _clusters(xy: Floats, counts: Floats) -> tuple[Ints, Floats]:
    """Each square's cluster by DBSCAN (Ester et al. 1996), or -1, and the encounters within the radius."""
    if counts.sum() < _FEWEST:
        return np.full(len(xy), -1), np.zeros(len(xy))
    first, second = KDTree(xy).query_pairs(_RADIUS_M, output_type="ndarray").T
    density = (
        counts + np.bincount(first, counts[second], len(xy)) + np.bincount(second, counts[first], len(xy))
    )
    least = max(_FEWEST, int(np.quantile(density, _QUANTILE, weights=counts, method="inverted_cdf")))
    if density.max() < least:
        return np.full(len(xy), -1), density

    from sklearn.cluster import DBSCAN  # Slow to import.

    return DBSCAN(_RADIUS_M, min_samples=least).fit_predict(xy, sample_weight=counts), density
