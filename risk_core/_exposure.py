"""Accidents that need only time at sea: RAMA 2006, Annex 3.2, sections I.4.4 and I.4.5."""

import numpy as np

from data_contracts.units import YEAR_HOURS, Floats
from risk_core._assessment import ModelResult
from risk_core._scene.scene import Scene


def by_time_at_sea(accident: str, scene: Scene, per_hour: Floats) -> ModelResult:
    """Ship-hours a year, times each row's rate."""
    per_row = scene["mean_ships"] * YEAR_HOURS * per_hour
    per_source, links = np.bincount(scene.source, per_row, len(scene.first_row) - 1), len(scene.lanes)
    places = [scene.cells.spread(per_source[links:].astype(float), scene.map_cell_m)]
    places += [samples * (1, 1, total) for samples, total in zip(scene.lane_maps, per_source, strict=False)]
    return ModelResult(accident=accident, rows=scene.on_route_or_area(per_row), places=np.vstack(places))
