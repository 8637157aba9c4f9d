"""Read figures from docs/verification.md, so that each stands once and a test holds the page to it."""

from decimal import Decimal
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "verification.md"


def table(*headings):
    """The rows of the table that has these headings, by their first cell."""
    for block in PAGE.read_text(encoding="utf-8").split("\n\n"):
        lines = [[cell.strip(" *`") for cell in line.split("|")[1:-1]] for line in block.strip().splitlines()]
        if lines and set(headings) <= set(lines[0]):
            return {cells[0]: dict(zip(lines[0], cells, strict=True)) for cells in lines[2:]}
    raise LookupError(f"{PAGE} has no table with the headings {headings}.")


def as_printed(text):
    """Equal to any number that rounds to this one."""
    number = Decimal(text.split()[0].replace(",", ""))
    return pytest.approx(float(number), abs=0.5 * 10.0 ** number.as_tuple().exponent, rel=0)
