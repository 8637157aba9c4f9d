"""What a run returns."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl


@dataclass(frozen=True, kw_only=True, eq=False)
class RunResult:
    """The study's `Totals` and `Notes` tables, and where its report and run folder are.

    `news` says in words what a scheduled study's run found changed since the last one.
    """

    name: str
    description: str
    totals: pl.DataFrame
    notes: pl.DataFrame
    report: Path
    folder: Path
    news: tuple[str, ...] = ()
