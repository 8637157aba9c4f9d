"""What a step of a run hands on."""

from dataclasses import dataclass, field
from typing import Self

import polars as pl

from data_contracts import Note


@dataclass(frozen=True, eq=False)
class Findings:
    """Tables by the name of their file, each already checked against its contract, and notes."""

    tables: dict[str, pl.DataFrame] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def __or__(self, other: Self) -> Self:
        return type(self)(self.tables | other.tables, self.notes + other.notes)
