"""The sensitivity map of RAMA 2006, Annex 4.3, and risk weighted by it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl
import shapely
from scipy.spatial import KDTree

from data_contracts import Area
from data_contracts.decision import WEIGHTINGS, SensitivityMap
from data_contracts.units import Bools, Floats

Interest = Literal["nature", "recreation", "other"]
CELL_M = 1000.0
# The scores after public participation and expert judgement. Spawning sites are nature values in winter.
KINDS: dict[str, tuple[float, Interest]] = {
    "ramsar_site": (5, "nature"),
    "special_protection_area": (5, "nature"),
    "habitat_directive_area": (5, "nature"),
    "bird_directive_area": (5, "nature"),
    "marine_protected_area": (3, "nature"),
    "strict_nature_reserve": (3, "nature"),
    "national_park": (1, "nature"),
    "beach_reserve": (3, "nature"),
    "nature_reserve": (1, "nature"),
    "natural_monument": (1, "nature"),
    "landscape_reserve": (1, "nature"),
    "beach_recreation": (5, "recreation"),
    "swimming_zone": (1, "recreation"),
    "marina": (1, "recreation"),
    "spawning_site": (5, "nature"),
    "fish_concentration": (5, "other"),
    "port": (5, "other"),
    "local_port": (1, "other"),
    "tourist_coast": (3, "recreation"),
    "aggregate_concession": (1, "other"),
    "wind_concession": (1, "other"),
    "high_population": (1, "other"),
    "summer_overnight_stays": (3, "recreation"),
    "winter_overnight_stays": (1, "recreation"),
}
_DOUBLED = {"summer": "recreation", "winter": "nature"}


@dataclass(frozen=True, eq=False)
class SensitiveLayer:
    """Shapes in the area's metres. A cell that has any of them within `reach_m` scores once.

    `intensity` is the share of the score that each shape gives, for uses that are graded and not just present
    or absent (RAMA 2006, Annex 4.3). A cell takes the highest. `name` is what results call the layer.
    """

    shapes: Sequence[shapely.Geometry]
    score: float
    interest: Interest = "other"
    reach_m: float = 0.0
    intensity: Sequence[float] | float = 1.0
    name: str = ""


def _extent_m(area: Area) -> tuple[Floats, Floats]:
    """The south-west and north-east corners of the whole cells that cover the area."""
    lon, lat = np.meshgrid(
        area.west + np.linspace(0, area.width_deg, 9), np.linspace(area.south, area.north, 9)
    )
    rim = area.to_metres(pl.DataFrame({"lon": lon.ravel(), "lat": lat.ravel()})) / CELL_M
    return np.floor(rim.min(0)) * CELL_M, np.ceil(rim.max(0)) * CELL_M


def is_off_map(xy: Floats, area: Area) -> Bools:
    """Whether each place is beyond the area's map, so that its score is not known."""
    low, high = _extent_m(area)
    return np.asarray(((xy < low) | (xy > high)).any(axis=1))


def sensitivity_map(layers: Sequence[SensitiveLayer], area: Area) -> pl.DataFrame:
    """A `SensitivityMap`: the sum of score times weight in each square kilometre of the area."""
    east, north = (np.arange(low, high, CELL_M) for low, high in zip(*_extent_m(area), strict=True))
    corners = np.stack(np.meshgrid(east, north), axis=-1).reshape(-1, 2)
    # A hair inside, so that a shape that ends on a cell's edge does not score in the next one.
    tree = shapely.STRtree(np.asarray(shapely.box(*(corners + 0.01).T, *(corners + CELL_M - 0.01).T)))
    scores = {weighting: np.zeros(len(corners)) for weighting in WEIGHTINGS}
    for layer in layers:
        shapes = np.array(layer.shapes, object)
        shape, cell = tree.query(shapes, "dwithin", layer.reach_m)
        intensity = np.zeros(len(corners))
        np.maximum.at(intensity, cell, np.broadcast_to(layer.intensity, len(shapes))[shape])
        for weighting, score in scores.items():
            score += intensity * layer.score * (2 if _DOUBLED.get(weighting) == layer.interest else 1)
    table = area.to_degrees(corners + CELL_M / 2).with_columns(cell_size_m=CELL_M, **scores)
    return SensitivityMap.check(table.filter(pl.col("general") > 0))


def scores_at(sensitivity: pl.DataFrame, area: Area, xy: Floats, size_m: Floats) -> Floats:
    """`[place, weighting]`: the mean score over a square about each place; 0 outside the map."""
    scores = np.vstack([sensitivity.select(WEIGHTINGS).to_numpy(), np.zeros(len(WEIGHTINGS))])
    across = int(np.clip(np.ceil(size_m.max(initial=0) / CELL_M), 1, 10))
    steps = (np.arange(across) + 0.5) / across - 0.5
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    points = xy[:, None] + offsets * size_m[:, None, None]
    cell = KDTree(area.to_metres(sensitivity)).query(
        points, p=np.inf, distance_upper_bound=CELL_M / 2 + 0.01
    )[1]
    return np.asarray(scores[cell].mean(axis=1))
