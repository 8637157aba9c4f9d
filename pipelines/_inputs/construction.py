"""What stands in a site while it is being built."""

from typing import NamedTuple

import numpy as np
import polars as pl

from data_contracts import InputError, Note
from data_contracts.errors import suggest
from data_contracts.inputs import Structures
from data_contracts.notes import counted
from data_contracts.units import Ints
from pipelines._study.scenario import Construction


class Site(NamedTuple):
    """Two `Structures` tables, and what was assumed about them."""

    built: pl.DataFrame
    vessels: pl.DataFrame
    note: Note


def part_built(planned: pl.DataFrame, phase: Construction) -> Site:
    """A vessel that lies still is an obstacle of its own size, like a platform."""
    ids = planned["structure_id"]
    if unknown := [name for name in phase.built or () if name not in ids]:
        raise InputError(
            f"construction.built has no planned structure '{unknown[0]}'. {suggest(unknown[0], ids)}"
        )
    built = (
        ids.gather(_spread(len(ids), round(phase.built_share * len(ids))))
        if phase.built is None
        else phase.built
    )
    is_built = pl.col("structure_id").is_in(list(built))
    free = planned.filter(~is_built)
    if (wanted := sum(vessel.count for vessel in phase.vessel if vessel.lon is None)) > len(free):
        raise InputError(
            f"construction has {counted(wanted, 'vessel')} with no position, and "
            f"{counted(len(free), 'place')} not yet built on. Give them lon and lat, or lower built_share."
        )
    places = iter(free[_spread(len(free), wanted)]["lon", "lat"].rows())
    rows = [
        (
            f"{vessel.name}-{number + 1}" if vessel.count > 1 else vessel.name,
            *(next(places) if vessel.lon is None else (vessel.lon, vessel.lat)),
            vessel.length_m,
            vessel.beam_m,
            vessel.heading_deg,
        )
        for vessel in phase.vessel
        for number in range(vessel.count)
    ]
    numbers = dict.fromkeys(("lon", "lat", "length_m", "width_m", "orientation_deg"), pl.Float64)
    vessels = pl.DataFrame(rows, {"structure_id": pl.String, **numbers}, orient="row")
    text = (
        f"For {counted(phase.months, 'month')} of construction, {len(planned) - len(free):,} of "
        f"{counted(len(planned), 'structure')} stand, with {counted(len(rows), 'installation vessel')} lying "
        "still, which count among the planned structures. Ships keep clear of the whole site."
    )
    return Site(
        planned.filter(is_built),
        Structures.check(vessels) if rows else Structures.create_empty(),
        Note("assumed", text),
    )


def _spread(among: int, count: int) -> Ints:
    """So many rows, spread evenly. The first half of a list might all lie on the side far from the ships."""
    return ((np.arange(count) + 0.5) * among / max(count, 1)).astype(np.int64)
