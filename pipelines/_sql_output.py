"""Print the answer to a query."""

import csv
import re
import sys

import duckdb
import pyarrow as pa

from data_contracts import InputError
from pipelines._terminal import say, show_rows

_MAX_TABLE_ROWS = 1000
_BATCH_ROWS = 10_000
_FORMULA = re.compile(r"[=+\-@\t\r]")


def print_query(connection: duckdb.DuckDBPyConnection, query: str, *, as_csv: bool) -> None:
    """Print a table of the first rows, or all rows as CSV."""
    if not query.strip("; \n"):
        raise InputError('The query is empty. Try "SHOW TABLES".')
    try:
        if (answer := connection.sql(query)) is not None:
            (_print_csv if as_csv else _print_table)(answer)
    except (duckdb.Error, pa.ArrowException) as error:
        views = ", ".join(name for (name,) in connection.sql("SHOW TABLES").fetchall())
        views = views.replace("lateral", '"lateral" (with the quotes: it is an SQL keyword)')
        raise InputError(f"{str(error).strip()}\nThe views are: {views}.") from error


def _as_text(answer: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyRelation:
    return answer.project("COLUMNS(*)::VARCHAR")


def _print_table(answer: duckdb.DuckDBPyRelation) -> None:
    rows = _as_text(answer).limit(_MAX_TABLE_ROWS + 1).fetchall()
    shown = (["NULL" if cell is None else cell for cell in row] for row in rows[:_MAX_TABLE_ROWS])
    show_rows(answer.columns, shown, text_columns=len(answer.columns))
    if len(rows) > _MAX_TABLE_ROWS:
        say(f"Only the first {_MAX_TABLE_ROWS:,} rows are shown. Use --csv for all.", to_stderr=True)


def _print_csv(answer: duckdb.DuckDBPyRelation) -> None:
    is_text = [str(dtype) == "VARCHAR" for dtype in answer.types]
    batches = _as_text(answer).to_arrow_reader(_BATCH_ROWS)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(_defused, answer.columns))
    for batch in batches:
        columns = zip((column.to_pylist() for column in batch.columns), is_text, strict=True)
        writer.writerows(
            zip(*(map(_defused, cells) if text else cells for cells, text in columns), strict=True)
        )


def _defused(text: str | None) -> str | None:
    """Anyone with a transmitter chooses a ship's name, and a spreadsheet would run `=...` as a formula."""
    return f"'{text}" if text and _FORMULA.match(text) else text
