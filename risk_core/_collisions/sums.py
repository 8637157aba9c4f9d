"""Add up collisions by ship, situation and place. Each of the two ships carries half of one."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from data_contracts import Note
from data_contracts.units import Floats, Ints
from risk_core._assessment import ModelResult
from risk_core._equations.collisions import YEAR_S
from risk_core._scene.scene import Scene
from risk_core._scene.squares import by_square

# Pedersen's limits, between which two courses cross.
OVERTAKING_RAD, HEAD_ON_RAD = np.radians([10, 170])
_MOST_PLACES = 1_000_000


class CollisionSums:
    """The running sums of one model. VTS and pilotage act where the collision would be."""

    def __init__(self, scene: Scene, vts_factor: float, pilot_factor: float) -> None:
        self._scene, self._factors = scene, (vts_factor, pilot_factor)
        self._per_row: dict[str, Floats] = defaultdict(lambda: np.zeros(len(scene.ships)))
        self._places, self._count = [np.empty((0, 3))], 0

    @property
    def total(self) -> float:
        return float(sum(each.sum() for each in self._per_row.values()))

    def add(self, situation: str, a: int, b: int, per_pair: Floats, places: Floats) -> float:
        """Collisions a year by `[row of link a, row of link b]`, shared among weighted places."""
        weights = (
            places[:, 2] / places[:, 2].sum() * self._scene.vts_pilotage_factor(places[:, :2], *self._factors)
        )
        # On one link, each pair stands twice.
        per_pair = per_pair / 2 if a == b else per_pair
        self._per_row[situation][self._scene.rows(a)] += per_pair.sum(axis=1) * weights.sum() / 2
        self._per_row[situation][self._scene.rows(b)] += per_pair.sum(axis=0) * weights.sum() / 2
        self._place(np.column_stack([places[:, :2], weights * per_pair.sum()]))
        return float(per_pair.sum() * weights.sum())

    def add_grid(self, swept_m2s: Callable[[Ints, Ints], Floats]) -> None:
        """Collisions with grid traffic, which has every course equally.

        `swept_m2s(rows, other rows)` is the rate of collisions of one ship, for each other ship per m².
        """
        scene, per_row = self._scene, self._per_row["area"]
        cells, links, ships = scene.cells, len(scene.lanes), scene["mean_ships"]
        density = ships / scene["cell_size_m"] ** 2
        for link, lane in enumerate(scene.lanes if len(cells) else ()):
            rows, samples = scene.rows(link), lane.samples(scene.resolution)
            sample, cell = cells.at(samples[:, :2])
            xy = samples[sample, :2]
            time = samples[sample, 2] * scene.vts_pilotage_factor(xy, *self._factors)
            time_in = np.bincount(cell, time, len(cells))
            near, others = scene.pair_with_rows(np.flatnonzero(time_in), links + np.flatnonzero(time_in))
            # [row, other row], if the link's ships spent all their time in the other's cell.
            rate = ships[rows, None] * density[others] * swept_m2s(rows[:, None], others) * YEAR_S
            per_row[rows] += rate @ time_in[near] / 2
            per_row[others] += rate.sum(axis=0) * time_in[near] / 2
            self._place(np.column_stack([xy, time * np.bincount(near, rate.sum(axis=0), len(cells))[cell]]))

        on_grid_rows = np.arange(scene.first_row[links], len(ships))
        row, other = scene.pair_with_rows(on_grid_rows, scene.source[on_grid_rows])
        cell = scene.source[row] - links
        halves = ships[row] * density[other] * swept_m2s(row, other) * YEAR_S / 2
        halves *= scene.vts_pilotage_factor(cells.centre_xy, *self._factors)[cell]
        per_row += np.bincount(row, halves, len(ships))
        self._place(cells.spread(np.bincount(cell, halves, len(cells)).astype(float), scene.map_cell_m))

    def result(self, notes: tuple[Note, ...] = ()) -> ModelResult:
        rows = self._scene.by_situation(dict(sorted(self._per_row.items())))
        return ModelResult(accident="collision", rows=rows, places=np.vstack(self._places), notes=notes)

    def _place(self, places: Floats) -> None:
        self._places.append(places)
        self._count += len(places)
        if self._count > _MOST_PLACES:
            self._places, self._count = [by_square(np.vstack(self._places), self._scene.map_cell_m)], 0
