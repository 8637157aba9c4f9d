"""The sheets of an Excel workbook as tables."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ais_ingest._readers.columns import named_fields
from ais_ingest._readers.frames import SourceTable
from ais_ingest._readers.layout import MAX_COLUMNS, too_wide
from ais_ingest._readers.member import Member
from ais_ingest._readers.sample import SAMPLE_ROWS
from ais_ingest._readers.spooled import Row, spooled_table
from data_contracts import InputError

_MAX_TITLE_ROWS = 30
# A sheet has no more. One that is full has probably lost the rest.
SHEET_ROWS = 1_048_576


def sheet_names(path: Path) -> list[str]:
    with _opened(path) as book:
        return [sheet.title for sheet in book.worksheets]


def sheet_fields(path: Path) -> list[set[str]]:
    """The fields that each sheet's header names."""
    with _opened(path) as book:
        return [named_fields(_header(_rows(sheet), {})[0], {}) for sheet in book.worksheets]


def sheet_table(member: Member, given: Mapping[str, str]) -> SourceTable:
    assert member.path
    with _opened(member.path) as book:
        headings, rest = _header(_rows(book[member.part]), given)
        rows = (Row(line, {i: text for i, text in enumerate(cells) if text}) for line, cells in rest)
        filled = (row for row in rows if row.cells)
        is_ais = {"mmsi", "time"} <= named_fields(headings, given)
        return spooled_table(headings, filled if is_ais else islice(filled, SAMPLE_ROWS), member.scratch)


def _header(
    rows: Iterator[tuple[int, list[str]]], given: Mapping[str, str]
) -> tuple[list[str], Iterator[tuple[int, list[str]]]]:
    """The row near the top that names most fields, and the rows after it."""
    top = list(islice(rows, _MAX_TITLE_ROWS))
    if not top:
        return [], rows
    best = max(range(len(top)), key=lambda i: (len(named_fields(top[i][1], given)), any(top[i][1])))
    return top[best][1], chain(top[best + 1 :], rows)


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the rows short.
    for line, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
            raise too_wide(len(cells))
        if line > SHEET_ROWS or (line == SHEET_ROWS and any(cells)):
            raise InputError(
                f"its sheet is full, at {SHEET_ROWS:,} rows, so the rest of the reports were probably lost. "
                "Use the file that it was made from."
            )
        yield line, [_as_text(cell) for cell in cells[:MAX_COLUMNS]]


def _as_text(cell: object) -> str:
    if isinstance(cell, timedelta):
        cell = (datetime.min + cell % timedelta(days=1)).time()  # noqa: DTZ901
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    return "" if cell is None else str(cell).strip()


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions, and not about the cells.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            try:
                yield book
            finally:
                book.close()
    except (KeyError, ValueError, TypeError, IndexError, SyntaxError) as error:
        raise InputError("it is a workbook that cannot be opened. Save it again, as .xlsx or CSV.") from error
