"""Tables as an xlsx workbook, in which text stays text: never a formula, a link or a number."""

import io
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from data_contracts import InputError

# Excel's limits.
MAX_ROWS, _MAX_NAME, MAX_TEXT = 1_048_576, 31, 32_767
_NOT_IN_NAME = re.compile(r"[\x00-\x1f\[\]:*?/\\']")
# The time of writing would make each run's bytes differ.
_CREATED = datetime(2000, 1, 1, tzinfo=UTC)
_MAX_WIDTH, _ROWS_FOR_WIDTH = 60, 200


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table with its headings in the first row. `formats` are Excel number formats, by column."""

    name: str
    table: pl.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)


def write_workbook(sheets: Iterable[Sheet], path: Path) -> None:
    """Write one worksheet a table. Names are made legal and distinct, and times are in UTC."""
    sheets = list(sheets)
    for sheet in sheets:
        if len(sheet.table) >= MAX_ROWS:
            raise InputError(
                f"'{sheet.name}' has {len(sheet.table):,} rows, and a worksheet holds {MAX_ROWS - 1:,}. "
                "Write it as CSV or Parquet."
            )
    # In memory, since XlsxWriter turns a full disk into an error of its own, and then a second one.
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        taken = {"history"}  # Excel keeps this name for itself.
        for sheet in sheets:
            _write_sheet(book, book.add_worksheet(_legal_name(sheet.name, taken)), sheet)
    path.write_bytes(content.getbuffer())


def _legal_name(wanted: str, taken: set[str]) -> str:
    stem = _NOT_IN_NAME.sub("_", wanted).strip() or "Sheet"
    name, count = stem[:_MAX_NAME], 1
    while name.casefold() in taken:
        count += 1
        name = f"{stem[: _MAX_NAME - len(str(count)) - 1]} {count}"
    taken.add(name.casefold())
    return name


def _write_sheet(book: Any, page: Any, sheet: Sheet) -> None:
    heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
    for index, column in enumerate(sheet.table):
        if column.dtype == pl.Datetime:
            column = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        usual = {pl.Datetime: "yyyy-mm-dd hh:mm:ss", pl.Date: "yyyy-mm-dd"}.get(column.dtype.base_type())
        style = book.add_format({"num_format": sheet.formats.get(column.name, usual or "General")})
        page.set_column(index, index, _width(column))
        _write_text(page, 0, index, column.name, heading)
        for row, value in enumerate(column.to_list(), 1):
            if isinstance(value, bool):
                page.write_boolean(row, index, value)
            elif isinstance(value, date):
                page.write_datetime(row, index, value, style)
            elif _is_number(value):
                page.write_number(row, index, value, style)
            elif value is not None:
                _write_text(page, row, index, str(value), style)
    page.freeze_panes(1, 0)
    if sheet.table.width:
        page.autofilter(0, 0, len(sheet.table), sheet.table.width - 1)


def _is_number(value: object) -> bool:
    """A cell is a finite double, so longer whole numbers would lose digits."""
    return (
        abs(value) <= 2**53 if isinstance(value, int) else isinstance(value, float) and math.isfinite(value)
    )


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    text = text[:MAX_TEXT]
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own rich-text XML, and write it unescaped.
        page.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        page.write_string(row, column, text, style)


def _width(column: pl.Series) -> int:
    if column.dtype == pl.String:
        longest = max(map(len, column.head(_ROWS_FOR_WIDTH).drop_nulls()), default=0)
    else:
        longest = 18 if column.dtype == pl.Datetime else 10
    return min(max(longest, min(len(column.name), 18)) + 3, _MAX_WIDTH)
