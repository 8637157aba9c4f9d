"""What a run returns."""

from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from data_contracts.run import Trend


@dataclass(frozen=True, kw_only=True, eq=False)
class RunResult:
    """The study's `Totals` and `Notes` tables, and where its report and run folder are.

    `news` says in words what a scheduled study's run found changed since the last one. `trend` has the
    rows that it added to the `Trend` table.
    """

    name: str
    description: str
    totals: pl.DataFrame
    notes: pl.DataFrame
    report: Path
    folder: Path
    news: tuple[str, ...] = ()
    trend: pl.DataFrame = field(default_factory=Trend.create_empty)
