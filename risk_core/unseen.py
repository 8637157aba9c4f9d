# Shared between the packages, and not promised to users.
"""What the AIS cannot show: ships too rare to be seen, ships beyond the area, and how far tracks vary.

Unseen ships are assessed by the method itself, on a made-up grid of the image's commonest ship.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
import shapely

from data_contracts import TrafficImage
from data_contracts.image import TABLES
from data_contracts.off_route import TRACK_SIGMA_RANGE_M
from data_contracts.shapes import cut_to_surroundings, shapes_to_metres
from data_contracts.units import KNOT_MS, NAUTICAL_MILE_M, YEAR_DAYS, Floats
from risk_core._assess import assess
from risk_core._assessment import Assessment
from risk_core._equations.collisions import YEAR_S
from risk_core._scene.scene import Scene

# A figure below this share of one unseen passage's rests on the far tail of a fit, or on nothing.
_NEXT_TO_NOTHING = 1e-3
_HIGHEST_CAUSATION = 1e-3
_FARM_GAP_M = 2000.0
_OUTSIDE_CELL_M, _FURTHEST_DRIFT_M = 1000.0, 30 * NAUTICAL_MILE_M
_ROUGH = 0.25


def one_unseen_passage(assessment: Assessment, *, planned: bool) -> float:
    """Powered allisions a year if one ship had crossed the planned or existing farms in the observed time.

    It is zero if the assessment's own figure for them is more than next to nothing.
    """
    scene = assessment._scene
    chosen = (scene.is_planned == planned) & (scene.counted(scene.image.area.to_metres(scene.structures)) > 0)
    structures = scene.structures.filter(chosen)
    if "powered_allision" not in assessment.accidents or structures.is_empty() or scene.ships.is_empty():
        return 0.0
    hit = pl.col("structure_id").is_in(structures["structure_id"].implode())
    figure = float(assessment.frequencies.filter(hit, accident="powered_allision")["per_year"].sum())
    ships_per_year = scene.image.scale * YEAR_DAYS / scene.image.observed_days
    if figure > _NEXT_TO_NOTHING * _HIGHEST_CAUSATION * ships_per_year:
        return 0.0
    xy = scene.image.area.to_metres(structures)
    farms = shapely.get_parts(shapely.MultiPoint(xy).buffer(_FARM_GAP_M, quad_segs=4))
    # Over all courses, the mean breadth of a convex shape is its perimeter over π.
    breadth_m = float(shapely.length(shapely.convex_hull(farms)).sum()) / np.pi
    size_m = float(np.ptp(xy, axis=0).max()) + 2 * _FARM_GAP_M
    ship = _commonest(scene)
    mean_ships = ships_per_year / breadth_m * size_m**2 / (ship["speed_kn"][0] * KNOT_MS * YEAR_S)
    middle = (xy.min(axis=0) + xy.max(axis=0))[None] / 2
    unseen = _assessed(assessment, "powered_allision", _grid(scene, middle, size_m, mean_ships), structures)
    return unseen if figure < _NEXT_TO_NOTHING * unseen else 0.0


def drifting_left_out(assessment: Assessment, land: shapely.Geometry) -> float:
    """The share of drifting allisions that is missing, if the sea beyond the area is as busy as within."""
    scene, area = assessment._scene, assessment._scene.image.area
    if not (inside := assessment.totals.get("drifting_allision")):
        return 0.0
    structures = area.to_metres(scene.structures)
    half_m = np.abs(area.to_metres(pl.DataFrame({"lon": area.bbox[::2], "lat": area.bbox[1::2]}))).max(axis=0)
    steps = (
        np.arange(-each - _FURTHEST_DRIFT_M, each + _FURTHEST_DRIFT_M, _OUTSIDE_CELL_M) for each in half_m
    )
    xy = np.stack(np.meshgrid(*steps), axis=-1).reshape(-1, 2)
    ashore = shapes_to_metres(cut_to_surroundings(np.array([land], object), area)[0], area)
    xy = xy[~shapely.contains_xy(ashore, *xy.T)]
    places = area.to_degrees(xy)
    within = area.contains(places["lon"], places["lat"])
    near = shapely.contains_xy(shapely.MultiPoint(structures).convex_hull.buffer(_FURTHEST_DRIFT_M), *xy.T)
    if not (near & ~within).any():
        return 0.0
    mean_ships = float(scene["mean_ships"] @ (1 - scene["service"])) / max(within.sum(), 1)
    beyond = _grid(scene, xy[near & ~within], _OUTSIDE_CELL_M, mean_ships)
    outside = _assessed(assessment, "drifting_allision", beyond, scene.structures)
    return outside / (inside + outside)


def powered_by_track_sigma(assessment: Assessment) -> tuple[float, float] | None:
    """Powered allisions a year with half and with twice the spread of off-route tracks, if those make any."""
    scene = assessment._scene
    if assessment._off_route.filter(accident="powered_allision").is_empty():
        return None
    arguments = assessment.method, scene.image, scene.structures, scene.environment, assessment._parameters
    narrow, wide = (
        assess(*arguments, accidents="powered_allision", track_sigma_m=sigma_m, within=scene.within).totals
        for sigma_m in np.clip(np.array([0.5, 2]) * scene.track_sigma_m, *TRACK_SIGMA_RANGE_M).tolist()
    )
    return narrow["powered_allision"], wide["powered_allision"]


def _commonest(scene: Scene) -> pl.DataFrame:
    names = "ship_type", "size_class"
    ships = scene.ships.filter(pl.col("mean_ships").sum().over(names).rank("dense", descending=True) == 1)
    means = (pl.col("speed_kn", "length_m", "beam_m", "draught_m") * pl.col("mean_ships")).sum()
    return ships.select(pl.first(*names), means / pl.sum("mean_ships"))


def _grid(scene: Scene, xy: Floats, size_m: float, mean_ships: float) -> TrafficImage:
    cells = scene.image.area.to_degrees(xy).join(_commonest(scene), how="cross")
    density = cells.with_columns(cell_size_m=size_m, underway=True, mean_ships=mean_ships)
    tables: dict[str, Any] = {name: getattr(scene.image, name).clear() for name in TABLES} | {
        "density": density
    }
    return replace(scene.image, **tables)


def _assessed(like: Assessment, accident: str, image: TrafficImage, structures: pl.DataFrame) -> float:
    scene = like._scene
    arguments = like.method, image, structures, scene.environment, like._parameters
    return assess(*arguments, accidents=accident, resolution=_ROUGH, within=scene.within).totals[accident]
