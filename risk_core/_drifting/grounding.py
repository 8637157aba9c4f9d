"""Drift grounding: RAMA 2006, Annex 3.2, section I.4.3, and IWRAP's drifting model for depths.

Ground is wide, so ships are followed forwards, from a lattice of places and directions.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from data_contracts.units import Bools, Floats, Ints
from risk_core._drifting.local_winds import Within
from risk_core._drifting.model import Drift
from risk_core._equations.drifting import drifting_frequency
from risk_core._model_result import ModelResult
from risk_core._scene.casting import cast
from risk_core._scene.lanes import NORMAL, WEIGHT, places_on
from risk_core._scene.scene import Scene
from risk_core._scene.squares import by_square

_STARTS, _DIRECTIONS, _BATCH = 40_000, 6, 4000
_FEWEST_IN_A_COMPONENT, _FEWEST_IN_A_CELL = 64, 2
# Steps of an even lattice in two more dimensions: the reciprocals of the plastic number and of its square.
_LATTICE = 0.7548776662466927, 0.5698402909980532
# A lane's tails are nearest the ground, so they get more than their share of the starts.
_TAIL_STRETCH = 1.5
_ROSE_STEPS = 1440


def drift_groundings(drift: Drift, within: Within | None = None) -> ModelResult:
    """Breakdowns, times the share that drift onto ground too shallow for them and are not saved first.

    With `within`, only the groundings at those places count.
    """
    scene, (example, drift_class), (class_limits, draught_class) = (
        drift.scene,
        drift.drift_classes,
        drift.draught_classes,
    )
    rose = drift.shares((np.arange(_ROSE_STEPS) + 0.5) * 360 / _ROSE_STEPS) * _ROSE_STEPS / _DIRECTIONS
    soft, rock = drift.holds[:, drift.severity]
    per_row, places = np.zeros(len(scene.ships)), [np.empty((0, 3))]
    every_start = np.vstack(list(_starts(scene)))
    for starts in np.array_split(every_start, len(every_start) // _BATCH + 1):
        turns = (starts[:, [4]] + np.arange(_DIRECTIONS) / _DIRECTIONS) % 1
        towards = np.stack([np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)], axis=-1)
        found = cast(scene.ground, scene.pieces, starts[:, :2], towards, drift.far_m, class_limits)
        p_wind = rose[(turns.ravel() * _ROSE_STEPS).astype(int) % _ROSE_STEPS]
        for index, ship in enumerate(example.tolist()):
            aground_m, anchored_m, soft_m, clearance_m = (each[:, draught_class[ship]] for each in found)
            # Ships are not where they would be aground already.
            track = np.flatnonzero((aground_m > 0) & (aground_m < np.inf))
            start, distance_m = starts[track // _DIRECTIONS], aground_m[track]
            xy = start[:, :2] + towards.reshape(-1, 2)[track] * distance_m[:, None]
            hours = drift.hours(distance_m, ship)
            holds = np.where(
                (soft_m[track] < distance_m)[:, None], soft, np.outer(anchored_m[track] < distance_m, rock)
            )
            survival = drift.adrift(hours) * drift.not_towed(xy, ship, hours, hours)
            # For one breakdown in the source, of which each start has its share.
            lost = drifting_frequency(start[:, [3]], p_wind[track], np.ones(1), survival, holds)

            lost *= within(xy)[:, None] if within else 1

            pair, row = _with_rows(scene, start[:, 2].astype(np.int64), drift_class == index)
            per_year = (lost.sum(axis=1) * scene.counted(xy))[pair] * drift.breakdowns[row]
            per_year *= clearance_m[track][pair] > scene["length_m"][row] / 2
            per_row += np.bincount(row, per_year, len(per_row))
            places.append(np.column_stack([xy, np.bincount(pair, per_year, len(xy))]))
        places = [by_square(np.vstack(places), scene.map_cell_m)]
    return ModelResult(
        accident="drift_grounding",
        rows=scene.on_route_or_area(per_row),
        places=places[0],
        off_route=scene.by_segment(per_row),
    )


def _with_rows(scene: Scene, sources: Ints, chosen: Bools) -> tuple[Ints, Ints]:
    """Pairs of an index into `sources` and a chosen row of that source."""
    rows = np.flatnonzero(chosen)
    first = np.searchsorted(rows, scene.first_row)
    counts = np.diff(first)[sources]
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(np.arange(len(sources)), counts), rows[np.repeat(first[sources], counts) + within]


def _starts(scene: Scene) -> Iterator[Floats]:
    """Rows of east, north, source, share of the source's ships, and a first direction in whole turns."""
    (components, first), cells, links = scene.components, scene.cells, len(scene.lanes)
    by_source = np.bincount(scene.source, scene["mean_ships"], links + len(cells))
    link = np.repeat(np.arange(links), np.diff(first))
    claims = np.append(by_source[link] * components[:, WEIGHT], by_source[links:]) ** (2 / 3)
    wanted = np.ceil(_STARTS * scene.resolution**2 * claims / max(claims.sum(), 1e-300)).astype(np.int64)
    yield np.empty((0, 5))
    for component, source, count in zip(components, link, wanted, strict=False):
        if count:
            along, across, turn = _lattice(np.array([max(count, _FEWEST_IN_A_COMPONENT)]))
            z = ndtri(across) * _TAIL_STRETCH if component[NORMAL] else 2 * across - 1
            share = np.exp(component[NORMAL] * z**2 / 2 * (_TAIL_STRETCH**-2 - 1))
            turn += scene.lanes[source].course_rad / (2 * np.pi)
            yield np.column_stack(
                [
                    places_on(component, along, z),
                    np.full(len(z), source),
                    component[WEIGHT] * share / share.sum(),
                    turn,
                ]
            )
    counts = np.maximum(wanted[len(components) :], _FEWEST_IN_A_CELL)
    cell, (east, north, turn) = np.repeat(np.arange(len(cells)), counts), _lattice(counts)
    xy = cells.centre_xy[cell] + (np.column_stack([east, north]) - 0.5) * cells.size_m[cell, None]
    yield np.column_stack([xy, links + cell, 1 / counts[cell], turn])


def _lattice(counts: Ints) -> tuple[Floats, Floats, Floats]:
    """For each count, that many points spread evenly over a unit square and over a step of direction."""
    index = np.arange(counts.sum())
    along = (index - np.repeat(np.cumsum(counts) - counts, counts) + 0.5) / np.repeat(counts, counts)
    across, turn = ((0.5 + index * step) % 1 for step in _LATTICE)
    return along, across, turn / _DIRECTIONS
