# Shared between the packages, and not promised to users.
"""Off-route segments in projected metres, and how they relate to the density grid."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from data_contracts.area import Area
from data_contracts.image import Density, OffRoute, TrafficImage
from data_contracts.units import Floats

KIND = ("ship_type", "size_class", "service")
SIZES = ("length_m", "beam_m", "draught_m", "gt", "dwt", "estimated_share")
# The same ship on the same errand would sail a little to one side. With this standard deviation, two ships
# on one track just count as one encounter by MARCS, and a safety zone of 500 m is two of them. Our choice.
TRACK_SIGMA_M = 250.0
TRACK_SIGMA_RANGE_M = 50.0, 2000.0
# Beside a structure, density cells are quartered down to this size.
FINEST_CELL_M = 250.0


def split_off_route(image: TrafficImage) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The segments, and the rows of `density` that they do not stand for.

    Each kind of ship is scaled to its total in `density`, so a program that edits only that table is obeyed.
    """
    if image.off_route.is_empty():
        return image.off_route, image.density
    wanted = image.density.filter("underway").group_by(KIND).agg(wanted=pl.sum("mean_ships"))
    segments = image.off_route.filter(pl.col("mean_ships") > 0).join(
        wanted.filter(pl.col("wanted") > 0), on=KIND, maintain_order="left"
    )
    ships = pl.col("mean_ships")
    segments = segments.with_columns(ships * pl.col("wanted") / ships.sum().over(KIND)).drop("wanted")
    covered = segments.select(KIND).unique().with_columns(underway=True)
    return segments, image.density.join(covered, on=covered.columns, how="anti", maintain_order="left")


def ends_of(segments: pl.DataFrame, area: Area) -> tuple[Floats, Floats]:
    """Where each segment starts and ends."""
    return area.to_metres(segments, "lon_from", "lat_from"), area.to_metres(segments, "lon_to", "lat_to")


def with_ends(segments: pl.DataFrame, start: Floats, end: Floats, area: Area) -> pl.DataFrame:
    """The segments with these ends, in degrees."""
    first, last = area.to_degrees(start), area.to_degrees(end)
    return segments.with_columns(
        lon_from=first["lon"], lat_from=first["lat"], lon_to=last["lon"], lat_to=last["lat"]
    )


def cell_sizes(xy: Floats, structures_xy: Floats, size_m: float) -> Floats:
    """The side of the density cell at each place: at most half of its distance from a structure."""
    sizes = np.full(len(xy), float(size_m))
    if not len(structures_xy):
        return sizes
    tree, near = KDTree(structures_xy), np.arange(len(xy))
    while len(near) and size_m / 2 >= FINEST_CELL_M:
        index = np.floor(xy[near] / size_m)
        _, first, cell = np.unique(index @ [2.0**26, 1], return_index=True, return_inverse=True)
        apart_m = tree.query((index[first] + 0.5) * size_m, distance_upper_bound=3 * size_m)[0]
        near, size_m = near[np.asarray(apart_m)[cell] < 2.5 * size_m], size_m / 2
        sizes[near] = size_m
    return sizes


def with_off_route(
    image: TrafficImage, segments: pl.DataFrame, other_cells: pl.DataFrame, structures_xy: Floats
) -> TrafficImage:
    """The image with these segments, and a density grid that sums them up beside the `other_cells`."""
    xy = np.mean(ends_of(segments, image.area), axis=0)
    size_m = cell_sizes(xy, structures_xy, image.density["cell_size_m"].to_numpy().max(initial=FINEST_CELL_M))
    x, y = ((np.floor(xy / size_m[:, None]) + 0.5) * size_m[:, None]).T
    ships, speed = pl.col("mean_ships"), pl.col("speed_kn")

    def mean(value: pl.Expr) -> pl.Expr:
        return (value * ships).sum() / ships.sum()

    cells = (
        segments.with_columns(x=x, y=y, cell_size_m=size_m)
        .filter(ships > 0)
        .group_by("x", "y", "cell_size_m", *KIND, maintain_order=True)
        .agg(
            mean(pl.col("speed_kn", *SIZES)),
            ships.sum(),
            speed_sd_kn=(mean(speed**2) - mean(speed) ** 2).clip(0).sqrt(),
        )
        .with_columns(pl.col("estimated_share").clip(0, 1), underway=True)
    )
    cells = Density.check(cells.hstack(image.area.to_degrees(cells.select("x", "y").to_numpy())))
    return replace(image, off_route=OffRoute.check(segments), density=pl.concat([cells, other_cells]))
