"""Drifting allision, after DNV 2006, section 7.1.2.

DNV sums over pieces of lane the angle that a structure fills as seen from each piece. The same integral is
taken here from the structure outwards, where it has no singularity and shadows are simple.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from data_contracts._units import KNOT_MS, NAUTICAL_MILE_M, YEAR_HOURS, Floats, Ints
from risk_core._parameters import MarcsParameters
from risk_core._rays import open_widths, ships_upwind, strand_rows
from risk_core._scene import Scene
from risk_core._wind import MARCS_EDGES_KN, WindRose

# These have several engines (DNV 2006, section 7.1.2).
_FERRIES = ("passenger", "roro")

# The numerical grid: directions, steps along each, and ship lengths between which results are interpolated.
_RAYS, _STEPS, _LENGTHS = 360, 100, 8
# Steps grow with the distance plus this: from 40 m at the structure to 4 km at 50 nm.
_STEP_SCALE_M = 800.0


def drifting_allisions(scene: Scene, wind: WindRose, parameters: MarcsParameters) -> Iterator[pl.DataFrame]:
    """Frequencies by link or grid, ship class and structure."""
    ships = _breakdowns(scene, parameters)
    if ships.is_empty():
        return
    towards_deg = (np.arange(_RAYS) + 0.5) * 360 / _RAYS
    upwind = -np.column_stack([np.sin(np.radians(towards_deg)), np.cos(np.radians(towards_deg))])
    edges_m = _step_edges_m(parameters.max_drift_nm * NAUTICAL_MILE_M)
    middles_m = (edges_m[:-1] + edges_m[1:]) / 2
    # [ray, step]: the chance that a disabled ship drifts that way and gets that far.
    arrives = wind.drift_shares(towards_deg, np.array(MARCS_EDGES_KN)) @ _not_saved(middles_m, parameters)
    steps_xy = (upwind[:, None] * middles_m[:, None]).reshape(-1, 2)

    strands = strand_rows(scene.strands)
    lengths_m, shorter, blend = _length_grid(ships["length_m"].to_numpy())
    source, row = ships["source"].to_numpy(), ships["row"].to_numpy()
    rows = ships.unique("row").sort("row").select("link_id", "ship_type", "size_class", "situation")
    for target, (structure_id, xy) in enumerate(
        zip(scene.structures["structure_id"], scene.structure_xy, strict=True)
    ):
        # θ / 360 of DNV's equation becomes the width L + D, less what other structures take first.
        hit_m = (
            open_widths(target, scene.structure_xy, scene.diameter_m, upwind, edges_m, lengths_m)
            * arrives[..., None]
        )
        from_links = np.zeros((len(scene.axes), len(lengths_m)))
        ships_upwind(xy, upwind, edges_m, hit_m, strands, scene.strand_sources, from_links)
        chance = np.vstack([from_links, _from_cells(scene, xy + steps_xy, hit_m * np.diff(edges_m)[:, None])])
        chance = chance[source, shorter] * (1 - blend) + chance[source, shorter + 1] * blend
        per_year = np.bincount(row, ships["breakdowns"].to_numpy() * chance)
        yield rows.with_columns(structure_id=pl.lit(structure_id), per_year=per_year)


def still_adrift(hours: Floats, parameters: MarcsParameters) -> Floats:
    """The share of disabled ships not yet repaired: f(t) = 1 / (1.5 (t - 0.25) + 1), and 1 before that."""
    return 1 / (parameters.repair_per_hour * np.maximum(hours - parameters.repair_delay_h, 0) + 1)


def _not_saved(distance_m: Floats, parameters: MarcsParameters) -> Floats:
    """(1 - P_repair) (1 - P_anchor), by wind class and distance."""
    speed_ms = np.array(parameters.drift_speed_kn)[:, None] * KNOT_MS
    drags = 1 - np.array(parameters.anchor_holds)[:, None]
    return np.asarray(still_adrift(distance_m / speed_ms / 3600, parameters) * drags)


def _breakdowns(scene: Scene, parameters: MarcsParameters) -> pl.DataFrame:
    """N f d / v: failures a year by `source` (links, then cells) and class, with the result `row` of each."""
    on_grid = scene.grid_ships.with_columns(
        source=pl.col("cell") + len(scene.image.links), situation=pl.lit("area")
    )
    ships = pl.concat(
        [scene.link_ships.with_columns(situation=pl.lit("on_route")), on_grid], how="diagonal_relaxed"
    )
    rate = pl.when(pl.col("ship_type").is_in(_FERRIES)).then(parameters.ferry_breakdowns_per_hour)
    return ships.with_columns(
        breakdowns=pl.col("mean_ships") * YEAR_HOURS * rate.otherwise(parameters.breakdowns_per_hour),
        row=pl.struct("link_id", "ship_type", "size_class").rank("dense").cast(pl.Int64) - 1,
    )


def _from_cells(scene: Scene, steps_xy: Floats, hit_m2: Floats) -> Floats:
    """`[cell, length]`: the chance of a hit by a ship that breaks down anywhere in a cell."""
    step, cell = scene.cells.at(steps_xy)
    by_length = hit_m2.reshape(len(steps_xy), -1)[step].T
    area_m2 = np.column_stack([np.bincount(cell, values, len(scene.cells)) for values in by_length])
    return np.asarray(area_m2 / scene.cells.size_m[:, None] ** 2)


def _step_edges_m(max_drift_m: float) -> Floats:
    """Short steps near the structure, where the chance of repair changes fastest."""
    return np.geomspace(_STEP_SCALE_M, _STEP_SCALE_M + max_drift_m, _STEPS + 1) - _STEP_SCALE_M


def _length_grid(length_m: Floats) -> tuple[Floats, Ints, Floats]:
    """A few lengths, and for each ship the shorter of its two neighbours and its share of the longer."""
    grid = np.geomspace(length_m.min(), length_m.max() + 1, _LENGTHS)
    shorter = np.clip(np.searchsorted(grid, length_m, side="right") - 1, 0, _LENGTHS - 2)
    return grid, shorter, (length_m - grid[shorter]) / np.diff(grid)[shorter]
