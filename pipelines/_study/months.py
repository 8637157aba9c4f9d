"""Calendar months, each named by its first day."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

from data_contracts import InputError

_MONTH = r"([12]\d{3})-(0[1-9]|1[0-2])"


def months_after(month: date, count: int) -> date:
    """The first day of the month so many months on, or back."""
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


@dataclass(frozen=True)
class Months:
    """A range of whole months, with both ends."""

    first: date
    last: date

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `2025-01` or `2025-01:2025-06`."""
        if not (match := re.fullmatch(f"{_MONTH}(?::{_MONTH})?", text.strip())):
            raise InputError(f"'{text}' is no range of months. Write it as 2025-01 or 2025-01:2025-06.")
        first = date(int(match[1]), int(match[2]), 1)
        last = date(int(match[3]), int(match[4]), 1) if match[3] else first
        if last < first:
            raise InputError(f"The months '{text}' end before they begin. Give the earlier one first.")
        return cls(first, last)

    @property
    def last_day(self) -> date:
        return months_after(self.last, 1) - timedelta(1)

    def each(self) -> list[date]:
        count = (self.last.year - self.first.year) * 12 + self.last.month - self.first.month + 1
        return [months_after(self.first, index) for index in range(count)]

    def __contains__(self, day: date) -> bool:
        return self.first <= day <= self.last_day

    def __str__(self) -> str:
        return f"{self.first:%Y-%m}" + (f":{self.last:%Y-%m}" if self.last != self.first else "")
