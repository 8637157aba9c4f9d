"""Add up collisions by ship, situation and place. Each of the two ships carries half of one."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
import polars as pl

from data_contracts import Note
from data_contracts.scenario import IN_THE_SITE
from data_contracts.units import KNOT_MS, Floats, Ints
from risk_core._collisions.off_route import Ships, Swept, among_segments, with_links
from risk_core._equations.collisions import YEAR_S
from risk_core._model_result import ModelResult
from risk_core._scene.scene import Scene
from risk_core._scene.squares import by_square
from risk_core._sums import added

# Pedersen's limits, between which two courses cross.
OVERTAKING_RAD, HEAD_ON_RAD = np.radians([10, 170])
_MOST_PLACES, _FEW_PAIRS = 1_000_000, 16


class CollisionSums:
    """The running sums of one model. VTS and pilotage act where the collision would be."""

    def __init__(self, scene: Scene, vts_factor: float, pilot_factor: float) -> None:
        self._scene, self._factors = scene, (vts_factor, pilot_factor)
        self._per_row: dict[str, Floats] = defaultdict(lambda: np.zeros(len(scene.ships)))
        self._places, self._count = [np.empty((0, 3))], 0
        self._per_segment = np.zeros(len(scene.off_route))
        # A party is a link, or none, and a ship type.
        party = pl.struct("link_id", "ship_type").rank("dense").cast(pl.Int64) - 1
        self._party = scene.ships.select(party).to_series().to_numpy()
        self._pairs: dict[str, list[Floats]] = defaultdict(list)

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
        rows, others = self._scene.rows(a), self._scene.rows(b)
        per_pair = per_pair * self._scene.identities.different(rows, others)
        self._pair(situation, rows[:, None], others, per_pair * weights.sum())
        self._per_row[situation][rows] += per_pair.sum(axis=1) * weights.sum() / 2
        self._per_row[situation][others] += per_pair.sum(axis=0) * weights.sum() / 2
        self._place(np.column_stack([places[:, :2], weights * per_pair.sum()]))
        return float(per_pair.sum() * weights.sum())

    def add_off_route(self, swept: Swept) -> None:
        """Collisions in which a ship is on no link."""
        scene = self._scene
        if len(scene.off_route):
            self._add_segments(swept)
        if not scene.has_course.all():
            speed_ms = scene["speed_kn"] * KNOT_MS
            self._add_cells(lambda a, b: swept(Ships(a, speed_ms[a]), Ships(b, speed_ms[b]), None))

    def _add_segments(self, swept: Swept) -> None:
        scene, xy, row_of = self._scene, self._scene.off_route.xy, self._scene.segment_row
        factor = scene.vts_pilotage_factor(xy, *self._factors)
        one, other, halves = among_segments(scene, swept)
        halves *= factor[one]
        self._pair("area", row_of[one], row_of[other], halves)
        carried = np.bincount(one, halves, len(xy)).astype(float)
        happen = carried.copy()
        for link, met in with_links(scene, swept, factor):
            self._per_row["area"][scene.rows(link)] += met.per_pair.sum(axis=0) / 2
            self._pair("area", scene.rows(link), met.rows[:, None], met.per_pair)
            carried[met.segments] += met.per_segment / 2
            happen[met.segments] += met.per_segment
        self._carry(carried)
        self._place(np.column_stack([xy, happen]))

    def _carry(self, per_segment: Floats) -> None:
        self._per_segment += per_segment
        self._per_row["area"] += np.bincount(self._scene.segment_row, per_segment, len(self._scene.ships))

    def _add_cells(self, swept_m2s: Callable[[Ints, Ints], Floats]) -> None:
        """With the ships that are known only by their cell, which have every course equally."""
        scene, per_row = self._scene, self._per_row["area"]
        cells, links, ships = scene.cells, len(scene.lanes), scene["mean_ships"]
        density = ships / scene["cell_size_m"] ** 2 * ~scene.has_course
        is_used = np.bincount(scene.source[~scene.has_course] - links, minlength=len(cells)) > 0
        for link, lane in enumerate(scene.lanes):
            rows, samples = scene.rows(link), lane.samples(scene.resolution)
            sample, cell = cells.at(samples[:, :2])
            xy = samples[sample, :2]
            time = samples[sample, 2] * scene.vts_pilotage_factor(xy, *self._factors) * is_used[cell]
            time_in = np.bincount(cell, time, len(cells))
            near, others = scene.pair_with_rows(np.flatnonzero(time_in), links + np.flatnonzero(time_in))
            # [row, other row], if the link's ships spent all their time in the other's cell.
            rate = ships[rows, None] * density[others] * swept_m2s(rows[:, None], others) * YEAR_S
            per_row[rows] += rate @ time_in[near] / 2
            per_row[others] += rate.sum(axis=0) * time_in[near] / 2
            self._pair("area", rows[:, None], others, rate * time_in[near])
            self._place(np.column_stack([xy, time * np.bincount(near, rate.sum(axis=0), len(cells))[cell]]))

        in_cells = np.flatnonzero(~scene.has_course)
        row, other = scene.pair_with_rows(in_cells, scene.source[in_cells])
        cell = scene.source[row] - links
        halves = ships[row] * density[other] * swept_m2s(row, other) * YEAR_S / 2
        # The vessels at work in a planned site do not meet by chance, and may be one and the same.
        is_at_work = scene.ships["size_class"].str.ends_with(IN_THE_SITE).to_numpy()
        halves *= ~(is_at_work[row] & is_at_work[other])
        halves *= scene.vts_pilotage_factor(cells.centre_xy, *self._factors)[cell]
        per_row += np.bincount(row, halves, len(ships))
        self._pair("area", row, other, halves)
        self._place(cells.spread(np.bincount(cell, halves, len(cells)).astype(float), scene.map_cell_m))

        tracks = scene.off_route
        segment, other = scene.in_cells(tracks.xy)
        row, xy = scene.segment_row[segment], tracks.xy[segment]
        whole = tracks.mean_ships[segment] * density[other] * swept_m2s(row, other) * YEAR_S
        whole *= scene.vts_pilotage_factor(xy, *self._factors)
        per_row += np.bincount(other, whole / 2, len(ships))
        self._carry(np.bincount(segment, whole / 2, len(tracks)).astype(float))
        self._pair("area", row, other, whole)
        self._place(np.column_stack([xy, whole]))

    def result(self, notes: tuple[Note, ...] = ()) -> ModelResult:
        return ModelResult(
            accident="collision",
            rows=self._scene.by_situation(
                dict(sorted(self._per_row.items())) or {"area": self._per_row["area"]}
            ),
            places=np.vstack(self._places),
            notes=notes,
            off_route=self._per_segment[None],
            parties=self._parties,
        )

    def _pair(self, situation: str, rows: Ints, others: Ints, per_year: Floats) -> None:
        if not per_year.size:
            return
        a, b, per_year = (
            each.ravel() for each in np.broadcast_arrays(self._party[rows], self._party[others], per_year)
        )
        if len(a) > _FEW_PAIRS:
            low_a, low_b, across = a.min(), b.min(), np.ptp(b) + 1
            per_year = np.bincount((a - low_a) * across + b - low_b, per_year).astype(float)
            a, b = np.divmod(np.flatnonzero(per_year), across) + np.array([[low_a], [low_b]])
            per_year = per_year[per_year != 0]
        self._pairs[situation].append(np.array([a, b, per_year]))

    def _parties(self) -> pl.DataFrame:
        names = self._scene.ships["link_id", "ship_type"][np.unique(self._party, return_index=True)[1]]
        parts = [
            pl.DataFrame(
                schema={"situation": pl.String, "a": pl.Int64, "b": pl.Int64, "per_year": pl.Float64}
            )
        ]
        for situation, found in sorted(self._pairs.items()):
            a, b, per_year = np.hstack(found)
            columns = {"a": np.minimum(a, b), "b": np.maximum(a, b), "per_year": per_year}
            parts.append(pl.DataFrame({"situation": situation, **columns}).cast(parts[0].schema))
        pairs = pl.concat(parts).group_by("situation", "a", "b").agg(added()).sort("situation", "a", "b")
        return pairs.with_columns(
            names[column].gather(pairs[side]).alias(f"{column.removesuffix('_id')}_{side}")
            for side in "ab"
            for column in names.columns
        )

    def _place(self, places: Floats) -> None:
        self._places.append(places)
        self._count += len(places)
        if self._count > _MOST_PLACES:
            self._places, self._count = [by_square(np.vstack(self._places), self._scene.map_cell_m)], 0
