"""What one model hands to an assessment."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from data_contracts import Note
from data_contracts.units import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelResult:
    """The result of one model for one accident.

    `rows` have the columns of `Frequencies` that apply, each combination once. `places` are rows of east,
    north and accidents a year. `impacts` makes the columns of `Impacts`, and `parties` those of
    `CollisionPairs`. `off_route[0, segment]` is what each off-route segment has of it. Hits on planned
    structures are in a second row.
    """

    accident: str
    rows: pl.DataFrame
    places: Floats
    impacts: Callable[[], pl.DataFrame] | None = None
    notes: tuple[Note, ...] = ()
    standard_error: float | None = None
    off_route: Floats | None = None
    parties: Callable[[], pl.DataFrame] | None = None
