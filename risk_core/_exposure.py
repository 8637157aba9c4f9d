"""Accidents that need only time at sea: RAMA 2006, Annex 3.2, sections I.4.4 and I.4.5."""

import numpy as np

from data_contracts.units import YEAR_HOURS, Floats
from risk_core._model_result import ModelResult
from risk_core._scene.scene import Scene


def by_time_at_sea(accident: str, scene: Scene, per_hour: Floats) -> ModelResult:
    """Ship-hours a year, times each row's rate."""
    lane_maps = [np.column_stack([each[:, :2], each[:, 2] * scene.counted(each)]) for each in scene.lane_maps]
    counted = np.append([samples[:, 2].sum() for samples in lane_maps], scene.counted(scene.cells.centre_xy))
    whole = scene["mean_ships"] * YEAR_HOURS * per_hour
    per_source, links = np.bincount(scene.source, whole, len(counted)).astype(float), len(scene.lanes)
    places = [scene.cells.spread(per_source[links:] * counted[links:], scene.map_cell_m)]
    places += [samples * (1, 1, total) for samples, total in zip(lane_maps, per_source, strict=False)]
    per_row = whole if scene.within is None else whole * counted[scene.source]
    return ModelResult(
        accident=accident,
        rows=scene.on_route_or_area(per_row),
        places=np.vstack(places),
        off_route=scene.by_segment(per_row),
    )
