"""Allisions on straight tracks, summed from each structure outwards.

DNV 2006 and MARIN 2025 sum over pieces of lane what a structure fills of the view from each. Taken from the
structure, the same integral has no singularity, and shadows are simple.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from data_contracts.units import Floats, Ints
from risk_core._model_result import ModelResult
from risk_core._scene.scene import SIZES, Scene
from risk_core._scene.sweep import Rays, ReferenceShips, TrafficLayout, sweep

_STEPS = 48
# Steps grow with the distance plus this: from 80 m at the structure to 9 km at 50 nm.
_STEP_SCALE_M = 800.0


@dataclass(frozen=True, eq=False)
class InterpolationWeights:
    """Row r of the scene's ships counts as the share `weight[r, j]` of the ship `reference[r, j]`."""

    reference: Ints
    weight: Floats

    def starts(self, scene: Scene, per_row: Floats) -> Floats:
        """`[source, reference]` from a number for each row."""
        starts = np.zeros((len(scene.first_row) - 1, self.reference.max() + 1))
        np.add.at(starts, (scene.source[:, None], self.reference), per_row[:, None] * self.weight)
        return starts


def step_edges_m(far_m: float, resolution: float, jump_m: float = 0.0) -> Floats:
    """Short steps near the structure, where the chance of getting away changes fastest.

    They grow by a constant ratio, but for the last. One ends at `jump_m`, where that chance jumps.
    """
    whole, to_jump = np.log1p(np.array([far_m, jump_m]) / _STEP_SCALE_M)
    growth = whole / np.ceil(_STEPS * resolution)
    if growth <= to_jump < whole:
        growth = to_jump / np.round(to_jump / growth)
    return np.append(_STEP_SCALE_M * np.expm1(np.arange(np.round(whole / growth)) * growth), far_m)


def between_nodes(values: Floats, ratio: float) -> tuple[Floats, Ints, Floats]:
    """Nodes about this ratio apart, and `[value, 2]`: the two that each value lies between, and weights."""
    nodes = np.unique(values)
    most = int(np.ceil(np.log(nodes[-1] / nodes[0]) / np.log(ratio))) + 1
    if len(nodes) <= most:
        return nodes, np.searchsorted(nodes, values)[:, None], np.ones((len(values), 1))
    nodes = np.geomspace(nodes[0], nodes[-1], most)
    lower = np.clip(np.searchsorted(nodes, values, side="right") - 1, 0, most - 2)
    upper = np.clip((values - nodes[lower]) / np.diff(nodes)[lower], 0, 1)
    return nodes, np.column_stack([lower, lower + 1]), np.column_stack([1 - upper, upper])


def allisions(
    accident: str,
    scene: Scene,
    rays: Rays,
    references: ReferenceShips,
    interpolation: InterpolationWeights,
    per_row: Floats,
    survival: Callable[[int], Floats],
    impact_kn: Floats,
) -> ModelResult:
    """`per_row` counts the tracks a year. `survival(piece)` is as in `sweep`; `impact_kn[row, condition]`."""
    pieces, cells = scene.pieces, scene.cells
    origin, pixel_m, raster = cells.raster
    traffic = TrafficLayout(*scene.components, origin, pixel_m, raster, cells.size_m)
    classes = scene.ships.select("ship_type", "size_class", "situation")
    ship_class = classes.select(pl.struct(pl.all()).rank("dense") - 1).to_series().to_numpy().astype(np.int64)
    classes = pl.DataFrame(classes[np.unique(ship_class, return_index=True)[1]])
    reference_count, conditions = len(references.width), rays.share.shape[1]
    in_sources = scene.source[:, None] * reference_count + interpolation.reference
    in_classes = (ship_class[:, None] * reference_count + interpolation.reference).ravel()
    tracks = per_row[:, None] * interpolation.weight
    particulars = np.column_stack([np.ones(len(per_row)), *(scene[name] for name in SIZES), impact_kn])
    row_in_class = (np.argsort(ship_class, kind="stable"), np.append(0, np.cumsum(np.bincount(ship_class))))

    per_group, per_piece = np.zeros((len(scene.structures), len(scene.groups))), np.zeros(len(pieces.xy))
    per_speed = np.zeros((len(scene.structures), len(classes), conditions))
    sums = np.zeros((len(scene.structures), len(classes), particulars.shape[1]))
    per_plan, counted = np.zeros((2, len(per_row))), scene.counted(pieces.xy) > 0
    shields = np.flatnonzero(scene.shields)
    # The existing structures of such a scene are only there to shield.
    counted &= ~(scene.shields & scene.alone)
    for structure in np.unique(pieces.structure[counted]):
        by_source, by_condition = np.zeros(references.starts.shape), np.zeros((conditions, reference_count))
        for piece in np.flatnonzero((pieces.structure == structure) & counted).tolist():
            own = np.zeros(by_condition.shape)
            nearest_first = shields[
                np.argsort(np.hypot(*(pieces.xy[shields] - pieces.xy[piece]).T), kind="stable")
            ]
            sweep(
                piece,
                pieces,
                nearest_first,
                scene.ground,
                traffic,
                rays,
                references,
                survival(piece),
                by_source,
                own,
            )
            per_piece[piece], by_condition = own.sum(), by_condition + own
        hits = tracks * by_source.ravel()[in_sources]
        by_row = hits.sum(axis=1)
        per_plan[scene.is_planned[structure]] += by_row
        per_group[structure] = np.bincount(scene.group, by_row, len(scene.groups))
        by_reference = np.bincount(in_classes, hits.ravel(), len(classes) * reference_count).reshape(
            -1, reference_count
        )
        per_speed[structure] = by_reference @ (by_condition / np.maximum(by_condition.sum(axis=0), 1e-300)).T
        sums[structure] = csr_array((by_row[row_in_class[0]], *row_in_class)) @ particulars

    def impacts() -> pl.DataFrame:
        structure, index, condition = np.nonzero(per_speed > 1e-300)
        total = sums[structure, index, 0]
        return pl.DataFrame(classes[index]).with_columns(
            *(pl.Series(name, sums[structure, index, 1 + n] / total) for n, name in enumerate(SIZES)),
            structure_id=scene.structures["structure_id"].gather(structure),
            speed_kn=sums[structure, index, 1 + len(SIZES) + condition] / total,
            per_year=per_speed[structure, index, condition],
        )

    places = np.column_stack([pieces.xy, per_piece])
    return ModelResult(
        accident=accident,
        rows=by_structure(scene, per_group),
        places=places,
        impacts=impacts,
        off_route=scene.by_segment(per_plan),
    )


def by_structure(scene: Scene, per_group: Floats) -> pl.DataFrame:
    """Result rows from accidents a year by `[structure, group]`."""
    structure, group = np.nonzero(per_group)
    return scene.groups[group].with_columns(
        structure_id=scene.structures["structure_id"].gather(structure), per_year=per_group[structure, group]
    )
