# Shared between the packages, and not promised to users.
"""What one more turbine would add at each place of a lattice, in traffic that does not change for it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import ndimage

from data_contracts.inputs import Structures
from data_contracts.units import Bools, Floats
from risk_core._assessment import Assessment
from risk_core._methods import METHODS
from risk_core._scene.scene import Scene

_AT_ONCE = 2000
# Smooth figures are first computed at every eighth place each way.
_COARSEST = 8
# Where an interpolation was out by more than this, the places between are computed too.
_TOLERANCE = 0.08
_NEXT_TO_NOTHING = 1e-12
# A simulated figure is taken at places this far apart, where turbines hardly shield each other.
_SIMULATED_APART_M = 6000.0
# Its pattern between them is that of this method's straight drifts.
_PATTERN = "marcs"


@dataclass(frozen=True, eq=False)
class _Turbine:
    """`like` has the method, the traffic and the surroundings."""

    like: Assessment
    diameter_m: float

    def allisions(
        self, accident: str, xy: Floats, method: str | None = None, *, alone: bool = True
    ) -> Floats:
        """At each place, shielded by what stands already and, unless `alone`, by the other turbines."""
        old, entry = self.like._scene, METHODS[method or self.like.method]
        parameters = entry.parameters() if method else self.like._parameters
        existing = old.structures.with_columns(
            structure_id=pl.lit("old ") + pl.col("structure_id"), planned=False
        )
        per_year = np.zeros(len(xy))
        for first in range(0, len(xy), _AT_ONCE):
            places = old.image.area.to_degrees(xy[first : first + _AT_ONCE]).with_columns(
                structure_id=(first + pl.int_range(pl.len())).cast(pl.String), diameter_m=self.diameter_m
            )
            structures = pl.concat([existing, Structures.check(places).with_columns(planned=True)])
            scene = Scene(
                old.image, structures, old.environment, 1.0, old.map_cell_m, old.track_sigma_m, alone=alone
            )
            for result in entry._models(scene, parameters)[accident]():
                hits = result.rows.select(
                    pl.col("structure_id").cast(pl.Int64, strict=False), "per_year"
                ).drop_nulls()
                per_year += np.bincount(hits["structure_id"], hits["per_year"], len(xy))
        return per_year


def screen(like: Assessment, xy: Floats, is_sea: Bools, diameter_m: float) -> dict[str, Floats]:
    """Powered and drifting allisions a year by `[row, column]`, for places `xy[row, column]` in metres."""
    turbine, entry = _Turbine(like, diameter_m), METHODS[like.method]

    def smooth(accident: str, method: str | None = None) -> Floats:
        return _refined(lambda places: turbine.allisions(accident, places, method), xy, is_sea)

    # A course that is held gives sharp edges, and is quick. An error that may take any course is neither.
    if "bend_deg" in entry.parameters.model_fields:
        powered = np.zeros(is_sea.shape)
        powered[is_sea] = turbine.allisions("powered_allision", xy[is_sea])
    else:
        powered = smooth("powered_allision")
    if "standard_error" not in entry.parameters.model_fields:
        return {"powered_allision": powered, "drifting_allision": smooth("drifting_allision")}

    pattern, step_m = smooth("drifting_allision", _PATTERN), np.hypot(*(xy[1, 0] - xy[0, 0]))
    every, simulated, chosen = (
        max(round(_SIMULATED_APART_M / step_m), 1),
        np.zeros(is_sea.shape),
        np.zeros_like(is_sea),
    )
    chosen[min(every, len(xy)) // 2 :: every, min(every, xy.shape[1]) // 2 :: every] = True
    chosen = chosen & is_sea if (chosen & is_sea).any() else is_sea
    simulated[chosen] = turbine.allisions("drifting_allision", xy[chosen], alone=False)
    own, other = (ndimage.gaussian_filter(each * chosen, every, truncate=8) for each in (simulated, pattern))
    ratio = np.divide(own, other, out=np.ones(own.shape), where=other > 0)
    return {"powered_allision": powered, "drifting_allision": pattern * ratio}


def _refined(compute: Callable[[Floats], Floats], xy: Floats, is_sea: Bools) -> Floats:
    """Halve the lattice's step in turn, and compute only where the last interpolation was not good enough."""
    rows, columns = np.indices(is_sea.shape)
    logs, doubtful, step = np.zeros(is_sea.shape), np.ones(is_sea.shape, bool), _COARSEST
    known = np.zeros(is_sea.shape, bool)
    while step:
        on_lattice = [(index % step == 0) | (index == index.max()) for index in (rows, columns)]
        new = on_lattice[0] & on_lattice[1] & ~known
        due = new & doubtful & ndimage.maximum_filter(is_sea, 2 * step - 1)
        computed = np.log(compute(xy[due]) + _NEXT_TO_NOTHING)
        wrong = np.zeros(is_sea.shape, bool)
        wrong[due] = (np.abs(computed - logs[due]) > _TOLERANCE) | (step == _COARSEST)
        logs[due], known = computed, known | new
        at_rows, at_columns = np.flatnonzero(on_lattice[0][:, 0]), np.flatnonzero(on_lattice[1][0])
        between = (
            np.interp(index, at, np.arange(len(at))) for index, at in ((rows, at_rows), (columns, at_columns))
        )
        logs = ndimage.map_coordinates(
            logs[np.ix_(at_rows, at_columns)], list(between), order=1, mode="nearest"
        )
        doubtful, step = (
            ndimage.maximum_filter(wrong, 2 * step + 1 if step == _COARSEST else step + 1),
            step // 2,
        )
    return np.asarray(np.maximum(np.exp(logs) - _NEXT_TO_NOTHING, 0))
