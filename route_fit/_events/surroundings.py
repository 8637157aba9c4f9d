"""Where ships meet or drift for ordinary reasons: in harbours, and among structures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
import shapely
from scipy.spatial import KDTree

from data_contracts import Area
from data_contracts.units import Bools
from route_fit._events.steps import MOORED, SECONDS, says
from route_fit._tracks.activity import SAFETY_ZONE_M

# A ship that lies still for this long in a square of this size rests there.
_REST_S, _REST_SQUARE_M = 1800.0, 250.0
# The built-in coastline is good to about this distance, and a harbour's basins reach about as far.
_SHORE_M = _HARBOUR_M = 1000.0
# Away from the shore, one ship that says it is moored may be wrong.
_SHIPS_AT_A_BERTH = 2


def resting_places(steps: pl.DataFrame) -> pl.DataFrame:
    """One row per day, ship and square in which it lay still, and whether it said it was `moored`."""
    square = (pl.col("x", "y") // _REST_SQUARE_M + 0.5) * _REST_SQUARE_M
    return (
        steps.filter(~pl.col("under_way"))
        .group_by("day", "mmsi", square)
        .agg(seconds=SECONDS.sum().round(), moored=says("status", MOORED).any())
        .filter(pl.col("seconds") >= _REST_S)
        .drop("seconds")
        .sort("day", "mmsi", "x", "y")
    )


@dataclass(frozen=True, eq=False)
class Surroundings:
    """`land` is in degrees, `structures` has `lon` and `lat`, and `rests` are `resting_places`.

    The tables that it is asked about have `x` and `y`.
    """

    area: Area
    land: shapely.Geometry
    structures: pl.DataFrame
    rests: pl.DataFrame

    def in_harbour(self, places: pl.DataFrame) -> Bools:
        """Near a berth, or on what the coastline has as land: a river, canal or dock."""
        return _near(self._berths, places, _HARBOUR_M) | _within(self._land, places)

    def near_shore(self, places: pl.DataFrame) -> Bools:
        return _within(self._shore, places)

    def among_structures(self, places: pl.DataFrame) -> Bools:
        xy = self.area.to_metres(self.structures)
        return _near(pl.DataFrame({"x": xy[:, 0], "y": xy[:, 1]}), places, SAFETY_ZONE_M)

    @cached_property
    def _berths(self) -> pl.DataFrame:
        places = self.rests.group_by("x", "y").agg(moored=pl.col("mmsi").filter("moored").n_unique())
        is_offshore = (places["moored"].to_numpy() >= _SHIPS_AT_A_BERTH) & ~self.among_structures(places)
        return places.filter(self.near_shore(places) | is_offshore)

    @cached_property
    def _land(self) -> shapely.Geometry:
        area, margin = self.area, 0.5
        west, east = area.west - margin, area.west + area.width_deg + margin
        pieces = [
            shapely.clip_by_rect(
                self.land, west + turn, area.south - margin, east + turn, area.north + margin
            )
            for turn in (-360, 0, 360)
        ]
        # A long edge that is straight in degrees is curved in the projection.
        projected = shapely.transform(
            shapely.segmentize(pieces, 0.05),
            lambda points: area.to_metres(pl.DataFrame({"lon": points[:, 0], "lat": points[:, 1]})),
        )
        return shapely.union_all(shapely.buffer(projected, 0))

    @cached_property
    def _shore(self) -> shapely.Geometry:
        return shapely.buffer(shapely.simplify(self._land, _SHORE_M / 20), _SHORE_M, quad_segs=4)


def _within(shape: shapely.Geometry, places: pl.DataFrame) -> Bools:
    shapely.prepare(shape)
    return np.asarray(shapely.contains_xy(shape, places["x"].to_numpy(), places["y"].to_numpy()), bool)


def _near(marks: pl.DataFrame, places: pl.DataFrame, metres: float) -> Bools:
    if marks.is_empty() or places.is_empty():
        return np.zeros(len(places), bool)
    tree = KDTree(marks.select("x", "y").to_numpy())
    return np.asarray(
        np.isfinite(tree.query(places.select("x", "y").to_numpy(), distance_upper_bound=metres)[0])
    )
