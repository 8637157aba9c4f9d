"""Print the answer to a query."""

import csv
import re
import sys

import duckdb

from data_contracts import InputError
from pipelines._terminal import say, show_rows

_MAX_TABLE_ROWS = 1000
_BATCH_ROWS = 10_000
_FORMULA = re.compile(r"[=+\-@\t\r]")


def print_query(connection: duckdb.DuckDBPyConnection, query: str, *, as_csv: bool) -> None:
    """Print a table of the first rows, or all rows as CSV."""
    try:
        answer = connection.sql(query)
        if answer is None:
            return
        headings, is_text = answer.columns, [str(dtype) == "VARCHAR" for dtype in answer.types]
        cells = answer.project("COLUMNS(*)::VARCHAR")
        if as_csv:
            _write_csv(headings, is_text, cells)
            return
        rows = cells.fetchmany(_MAX_TABLE_ROWS + 1)
    except duckdb.Error as error:
        views = ", ".join(name for (name,) in connection.sql("SHOW TABLES").fetchall())
        raise InputError(f"{str(error).strip()}\nThe views are: {views}.") from error
    shown = (["NULL" if cell is None else cell for cell in row] for row in rows[:_MAX_TABLE_ROWS])
    show_rows(headings, shown, text_columns=len(headings))
    if len(rows) > _MAX_TABLE_ROWS:
        say(f"Only the first {_MAX_TABLE_ROWS:,} rows are shown. Use --csv for all.", to_stderr=True)


def _write_csv(headings: list[str], is_text: list[bool], cells: duckdb.DuckDBPyRelation) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(_defused, headings))
    while rows := cells.fetchmany(_BATCH_ROWS):
        writer.writerows(
            [_defused(cell) if text else cell for cell, text in zip(row, is_text, strict=True)]
            for row in rows
        )


def _defused(text: str | None) -> str | None:
    """Anyone with a transmitter chooses a ship's name, and a spreadsheet would run `=...` as a formula."""
    return f"'{text}" if text and _FORMULA.match(text) else text
