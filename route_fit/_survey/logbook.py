"""What a survey keeps of the tracks. It is small beside them, so a year can be read a few days at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
import shapely

from data_contracts.shapes import Shapes
from data_contracts.ships import coarse_type
from data_contracts.units import KNOT_MS, NAUTICAL_MILE_M
from route_fit._events.steps import (
    AT_ANCHOR,
    DAY,
    DAY_S,
    FISHING,
    SECONDS,
    SPEED_MS,
    cut_every,
    place_at,
    says,
    spell_numbers,
)
from route_fit._survey.gates import crossings
from route_fit._survey.waters import Waters

# A step is cut this often, so that it lies in one cell and on one side of the area's edge, or nearly.
_STEP_S = 60.0
# A shorter stop, or a jump in the positions, does not end a passage.
BRIDGED_S = 300.0
# About the error of a position.
_DETAIL_M = 10.0
# Above this speed a fishing vessel is on its way to or from its grounds.
_FISHING_MS = 6 * KNOT_MS
_CELL = ("column", "row", "ship_type")


@dataclass(frozen=True, eq=False)
class Logbook:
    """`stretches` are the parts of passages that lie within one day, each with its simplified `line`.

    `activities` are the same for fishing and lying still, and `cells` has one row per cell and ship type.
    Nothing in it depends on the sites.
    """

    stretches: pl.DataFrame
    activities: pl.DataFrame
    cells: pl.DataFrame
    crossings: pl.DataFrame

    @classmethod
    def of(cls, steps: pl.DataFrame, days: Sequence[date], vessels: pl.DataFrame, waters: Waters) -> Self:
        """Of steps that reach a little beyond the days."""
        crossed = crossings(steps, waters.gates).filter(pl.col("time_utc").dt.date().is_in(list(days)))
        steps = _at_sea(steps, days, vessels, waters)
        activity = pl.when("fishing").then(pl.lit("fishing")).when("lying").then(pl.lit("lying"))
        activities = _stretches(steps.with_columns(activity=activity).drop_nulls("activity"), "activity")
        return cls(_stretches(steps.filter("under_way")), activities, _cells(steps, waters.cell_m), crossed)

    def __add__(self, other: Self) -> Self:
        cells = pl.concat([self.cells, other.cells]).group_by(_CELL, maintain_order=True).sum()
        return type(self)(
            pl.concat([self.stretches, other.stretches]),
            pl.concat([self.activities, other.activities]),
            cells,
            pl.concat([self.crossings, other.crossings]),
        )

    @cached_property
    def lines(self) -> Shapes:
        """Of the stretches, and then of the activities."""
        return np.asarray(
            shapely.from_wkb(pl.concat([self.stretches["line"], self.activities["line"]]).to_numpy())
        )


def _at_sea(steps: pl.DataFrame, days: Sequence[date], vessels: pl.DataFrame, waters: Waters) -> pl.DataFrame:
    """The steps of these days within the area, without those of ships that lie in harbour."""
    lying = steps.filter(~pl.col("under_way"))
    lying = lying.filter(pl.Series(~waters.near_shore(lying)) | says("status", AT_ANCHOR))
    steps = pl.concat([cut_every(steps.filter("under_way"), _STEP_S), cut_every(lying, DAY_S)])
    x, y = place_at((pl.col("start_s") + pl.col("end_s")) / 2)
    steps = steps.with_columns(DAY, mid_x=x, mid_y=y).filter(pl.col("day").is_in(list(days)))
    steps = steps.filter(waters.holds(steps["mid_x"].to_numpy(), steps["mid_y"].to_numpy()))
    steps = steps.join(vessels["mmsi", "ship_type"], on="mmsi", how="left", maintain_order="left")
    kind = pl.col("ship_type").fill_null("unknown")
    is_fisher = (coarse_type(kind) == "fishing") | says("status", FISHING)
    steps = steps.with_columns(
        kind, fishing=is_fisher & ~says("status", AT_ANCHOR) & (SPEED_MS < _FISHING_MS)
    )
    return steps.with_columns(lying=~pl.col("under_way") & ~pl.col("fishing"))


def _stretches(steps: pl.DataFrame, *alike: str) -> pl.DataFrame:
    """Steps that follow each other on one track and day, joined, each with its simplified `line`."""
    steps = steps.sort("track_id", "start_s").with_columns(
        spell_numbers(["track_id", "day", *alike], BRIDGED_S) - 1
    )
    x, y = place_at(pl.col("end_s"))
    spells = steps.group_by("spell", maintain_order=True).agg(
        pl.first("track_id", "mmsi", "ship_type", "day", "start_s", *alike),
        pl.last("end_s"),
        x.last(),
        y.last(),
        seconds=SECONDS.sum().round(3),
        sailed_m=(SECONDS * SPEED_MS).sum().round(3),
    )
    lines = []
    if len(spells):
        points = pl.concat([steps["spell", "x", "y"], spells["spell", "x", "y"]]).sort(
            "spell", maintain_order=True
        )
        whole = shapely.linestrings(points["x", "y"].to_numpy(), indices=points["spell"].to_numpy())
        lines = np.asarray(
            shapely.to_wkb(shapely.simplify(whole, _DETAIL_M, preserve_topology=False))
        ).tolist()
    return spells.drop("spell", "x", "y").with_columns(line=pl.Series(lines, dtype=pl.Binary))


def _cells(steps: pl.DataFrame, cell_m: float) -> pl.DataFrame:
    column, row = ((pl.col(name) // cell_m).cast(pl.Int32) for name in ("mid_x", "mid_y"))
    return (
        steps.with_columns(column=column, row=row)
        .group_by(_CELL, maintain_order=True)
        .agg(
            sailed_nm=(SECONDS * SPEED_MS).filter("under_way").sum() / NAUTICAL_MILE_M,
            fishing_hours=SECONDS.filter("fishing").sum() / 3600,
            lying_hours=SECONDS.filter("lying").sum() / 3600,
        )
    )
