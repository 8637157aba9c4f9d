"""Search the tracks day by day, so that a day is searched once and memory is bounded.

What is found on a day depends on the positions alone. Ship types, land and structures are applied later,
when the days are joined, since they may change while the day's positions do not.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date
from typing import Self

import polars as pl

from data_contracts import Area
from data_contracts.store import MAX_GAP_S
from data_contracts.units import NAUTICAL_MILE_M
from route_fit._events.drifts import LOOK_BACK_S, drift_parts, watched_hours
from route_fit._events.search import approaches
from route_fit._events.steps import DAY, DAY_S, cut_every
from route_fit._events.surroundings import resting_places

# How far before and after a day its search needs positions.
MARGIN_S = LOOK_BACK_S + 2 * MAX_GAP_S


@dataclass(frozen=True, eq=False)
class Sightings:
    """What was found on some days. Each table has a `day` column, and is in order of it."""

    approaches: pl.DataFrame
    drifts: pl.DataFrame
    hours: pl.DataFrame
    rests: pl.DataFrame

    @classmethod
    def search(cls, steps: pl.DataFrame, area: Area, days: Sequence[date]) -> Self:
        """`steps` are those of the days and of `MARGIN_S` round them."""
        around = cut_every(steps, DAY_S).with_columns(DAY)
        is_wanted = pl.col("day").is_in(list(days))
        steps = around.filter(is_wanted)
        return cls(
            approaches(steps.filter("under_way"), NAUTICAL_MILE_M, by_day=True),
            drift_parts(around).filter(is_wanted),
            watched_hours(steps, area),
            resting_places(steps),
        )

    @classmethod
    def added(cls, parts: Sequence[Self]) -> Self:
        """Of all the days of some parts, which share none."""
        tables = ([part.tables[name] for part in parts] for name in cls.names())
        return cls(*(pl.concat(each).sort("day", maintain_order=True) for each in tables))

    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        return {name: getattr(self, name) for name in self.names()}

    def on(self, days: Sequence[date]) -> Self:
        """Only these days."""
        return type(self)(*(table.filter(pl.col("day").is_in(list(days))) for table in self.tables.values()))
