"""Passages: each is a ship's way from where it enters the area or sets off to where it leaves or stops."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
import polars as pl
import shapely

from data_contracts.shapes import Shapes
from data_contracts.store import MAX_GAP_S
from data_contracts.units import Ints
from route_fit._events.steps import DAY_S, spell_numbers
from route_fit._survey.logbook import BRIDGED_S, Logbook

# A ship that is heard again within this time, on a new track, was out of reach and has not ended its passage.
_SILENCE_S = 3 * 3600.0


@dataclass(frozen=True, eq=False)
class Passages:
    """`rows` has `mmsi`, `ship_type`, `start_s`, `end_s`, and whether a gap in the AIS has `cut` it short.

    `of_stretch` is the passage that each stretch is a part of.
    """

    rows: pl.DataFrame
    lines: Shapes
    of_stretch: Ints

    @classmethod
    def of(cls, log: Logbook, days: Sequence[date]) -> Self:
        """Stretches are joined across midnight."""
        stretches = log.stretches.with_row_index("stretch").sort("mmsi", "start_s", "track_id")
        stretches = stretches.with_columns(spell_numbers(["track_id"], BRIDGED_S) - 1)
        rows = stretches.group_by("spell", maintain_order=True).agg(
            pl.first("track_id", "mmsi", "ship_type", "start_s"),
            pl.last("end_s"),
            first_day=pl.first("day"),
            last_day=pl.last("day"),
        )
        start, end, one = pl.col("start_s"), pl.col("end_s"), timedelta(days=1)
        resumes = (
            (pl.col("mmsi").diff() == 0)
            & (pl.col("track_id").diff() != 0)
            & (start - end.shift() < _SILENCE_S)
        )
        cut = pl.any_horizontal(
            resumes,
            resumes.shift(-1),
            ~(pl.col("first_day") - one).is_in(list(days)) & (start % DAY_S < MAX_GAP_S),
            ~(pl.col("last_day") + one).is_in(list(days)) & (-end % DAY_S < MAX_GAP_S),
        )
        rows = rows.select("mmsi", "ship_type", start, end, cut=cut.fill_null(False))
        of_stretch = stretches.sort("stretch")["spell"].to_numpy().astype(np.int64)
        if rows.is_empty():
            return cls(rows, np.empty(0, object), of_stretch)
        points, stretch = shapely.get_coordinates(
            log.lines[stretches["stretch"].to_numpy()], return_index=True
        )
        lines = shapely.linestrings(points, indices=stretches["spell"].to_numpy()[stretch])
        return cls(rows, np.asarray(lines), of_stretch)
