"""The headings and first rows of a table, from which its layout is settled."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Self

SAMPLE_ROWS = 400
# No time, position or word that is looked for is longer.
_MAX_CHARS = 100


@dataclass(frozen=True)
class Sample:
    """The cells of a column are made text when they are first asked for, since most never are."""

    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    _columns: dict[int, list[str | None]] = field(default_factory=dict)

    @classmethod
    def of(cls, headings: Sequence[str], rows: Iterable[Sequence[object]] = ()) -> Self:
        return cls(headings, [row for row in islice(rows, SAMPLE_ROWS) if any(row)])

    def cells(self, index: int) -> list[str | None]:
        """One for each row, which is None if it is empty."""
        if index not in self._columns:
            self._columns[index] = [_text(row[index]) if index < len(row) else None for row in self.rows]
        return self._columns[index]

    def first(self, index: int) -> str:
        """The cell of the first row, for a quick look."""
        return (_text(self.rows[0][index]) or "") if self.rows and index < len(self.rows[0]) else ""

    def values(self, index: int) -> list[str]:
        return [cell for cell in self.cells(index) if cell]

    def is_sparse(self, index: int) -> bool:
        """Whether the column is empty in most rows."""
        return 2 * len(self.values(index)) < len(self.rows)


def mostly(values: Sequence[str], pattern: str, share: float = 0.5) -> bool:
    """Whether more than a share of the values match the pattern in full."""
    fits = re.compile(pattern).fullmatch
    return sum(count for value, count in Counter(values).items() if fits(value)) > share * len(values)


def _text(cell: object) -> str | None:
    if isinstance(cell, bytes):
        return cell[:_MAX_CHARS].hex()
    return None if cell is None else str(cell).strip()[:_MAX_CHARS] or None
