"""The headings and first rows of a table, from which its layout is settled."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

SAMPLE_ROWS = 400
# No time, position or word that is looked for is longer.
_MAX_CHARS = 100


@dataclass(frozen=True)
class Sample:
    """`columns` has the cells under each heading as text, and None for an empty one."""

    headings: Sequence[str]
    columns: Sequence[Sequence[str | None]]

    @classmethod
    def of(cls, headings: Sequence[str], rows: Iterable[Sequence[object]] = ()) -> "Sample":
        whole = [row for row in islice(rows, SAMPLE_ROWS) if any(row)]
        cells = ([_text(row[i]) if i < len(row) else None for row in whole] for i in range(len(headings)))
        return cls(headings, list(cells))

    def values(self, index: int) -> list[str]:
        return [cell for cell in self.columns[index] if cell]


def mostly(values: Sequence[str], pattern: str, share: float = 0.5) -> bool:
    """Whether more than a share of the values match the pattern in full."""
    fits = re.compile(pattern).fullmatch
    return sum(fits(value) is not None for value in values) > share * len(values)


def _text(cell: object) -> str | None:
    if isinstance(cell, bytes):
        return cell[:_MAX_CHARS].hex()
    return None if cell is None else str(cell).strip()[:_MAX_CHARS] or None
