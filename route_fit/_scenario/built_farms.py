"""How near real ships come to built farms."""

from collections.abc import Sequence

import numpy as np
import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import Area
from data_contracts.units import KNOT_MS
from route_fit._scenario.distances import BANDS_M
from route_fit._scenario.keys import CLEARANCE_M
from route_fit._scenario.line import lines_of, norm
from route_fit._scenario.outlines import farm_outlines
from route_fit._tracks.activity import SAFETY_ZONE_M, WORKING_KN

# Slower craft may be fishing or at leisure, and some of them do sail through.
PASSAGE_KN = 9.0
# A smaller or thinner group of structures is a platform or a bridge.
_LEAST_AREA_M2, _LEAST_WIDTH_M = 1e6, 300.0


def built_farms(structures: pl.DataFrame, area: Area) -> BaseGeometry:
    """The outlines of the farms among some structures as one shape, in metres."""
    shapes: Sequence[BaseGeometry] = [
        outline.shape for outline in farm_outlines(structures, area, CLEARANCE_M)
    ]
    return shapely.union_all(
        [
            each
            for each in shapes
            if each.area > _LEAST_AREA_M2 and not each.buffer(-_LEAST_WIDTH_M / 2).is_empty
        ]
    )


def farm_passages(points: pl.DataFrame, farms: BaseGeometry, area: Area) -> pl.DataFrame:
    """One row per stay of a ship within 4 nm of the farms, from `TrackPoints` that are in order.

    `point` is the row at which the step nearest to the farms starts, and `distance_m` and `speed_kn` are that
    step's. `works_there` is true of a ship that slows down at a farm on any of its tracks. A track that
    begins or ends at its nearest step has not been seen to pass, and is left out.
    """
    shapely.prepare(farms)
    xy = area.to_metres(points)
    steps = points.select(
        "mmsi",
        point=pl.int_range(pl.len()),
        seconds=(pl.col("time_utc").shift(-1) - pl.col("time_utc")).dt.total_seconds(),
        goes_on=pl.col("track_id") == pl.col("track_id").shift(-1),
        is_inner=pl.col("track_id").shift(1).eq_missing(pl.col("track_id").shift(-2))
        & pl.col("track_id").shift(1).is_not_null(),
    ).filter("goes_on", pl.col("seconds") > 0)
    ends = np.stack([xy[steps["point"].to_numpy() + end] for end in (0, 1)], axis=1)
    low, high = np.reshape(farms.bounds, (2, 2)) + np.array([[-1], [1]]) * BANDS_M[-1]
    rows = np.flatnonzero(((ends.max(axis=1) > low) & (ends.min(axis=1) < high)).all(axis=1))
    ends, distance_m, speed_kn = ends[rows], pl.col("distance_m"), pl.col("speed_kn")
    return (
        steps[rows]
        .with_columns(
            distance_m=shapely.distance(farms, lines_of(ends)),
            speed_kn=pl.lit(pl.Series(norm(ends[:, 1] - ends[:, 0]))) / pl.col("seconds") / KNOT_MS,
        )
        .filter(distance_m <= BANDS_M[-1])
        .with_columns(
            stay=(pl.col("point").diff().fill_null(0) != 1).cum_sum(),
            works_there=((distance_m < SAFETY_ZONE_M) & (speed_kn < WORKING_KN)).any().over("mmsi"),
        )
        .sort("stay", "distance_m", "point")
        .unique("stay", keep="first", maintain_order=True)
        .filter(pl.col("is_inner") | pl.col("works_there"))
        .select("mmsi", "point", "distance_m", "speed_kn", "works_there")
    )


def of_passing_ships(passages: pl.DataFrame) -> pl.DataFrame:
    """Those passages, of one day or several, that were made at speed by ships that never work at a farm."""
    return passages.filter(~pl.col("works_there").any().over("mmsi"), pl.col("speed_kn") >= PASSAGE_KN)
