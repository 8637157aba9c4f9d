"""Print the answer to a query."""

import csv
import io
import re
import sys

import duckdb
from rich.cells import cell_len

from data_contracts import InputError
from pipelines._cli.terminal import say
from pipelines._exchange.formulas import defused

_MAX_TABLE_ROWS = 1000
_BATCH_ROWS = 10_000
_NUMBER = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|DECIMAL\([\d, ]+\)")


def print_query(connection: duckdb.DuckDBPyConnection, query: str, *, as_csv: bool) -> None:
    """Print a table of the first rows, or all rows as CSV."""
    if not query.strip("; \n"):
        raise InputError('The query is empty. Try "SHOW TABLES".')
    try:
        if (answer := connection.sql(query)) is not None:
            (_print_csv if as_csv else _print_table)(answer)
    except duckdb.Error as error:
        raise InputError(f"{str(error).strip()}\n{_hint(connection, query, error)}".strip()) from error


def _hint(connection: duckdb.DuckDBPyConnection, query: str, error: duckdb.Error) -> str:
    if isinstance(error, duckdb.ParserException) and re.search(r"\blateral\b", query, re.IGNORECASE):
        return 'Write "lateral" (with the quotes: it is an SQL keyword).'
    if isinstance(error, duckdb.CatalogException):
        return f"The views are: {', '.join(name for (name,) in connection.sql('SHOW TABLES').fetchall())}."
    return ""


def _as_text(answer: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyRelation:
    return answer.project("COLUMNS(*)::VARCHAR")


def _are_numbers(answer: duckdb.DuckDBPyRelation) -> list[bool]:
    return [bool(_NUMBER.fullmatch(str(dtype))) for dtype in answer.types]


def _print_table(answer: duckdb.DuckDBPyRelation) -> None:
    """Laid out here, because rich takes seconds over a thousand rows."""
    rows = _as_text(answer).limit(_MAX_TABLE_ROWS + 1).fetchall()
    if answer.columns == ["explain_key", "explain_value"]:
        say("\n".join(plan for _, plan in rows))
        return
    columns = []
    for is_number, *values in zip(_are_numbers(answer), answer.columns, *rows[:_MAX_TABLE_ROWS], strict=True):
        cells = ["NULL" if value is None else re.sub(r"[\t\n]", " ", value) for value in values]
        width = max(map(cell_len, cells))
        cells.insert(1, "-" * width)
        gaps = ((cell, " " * (width - cell_len(cell))) for cell in cells)
        columns.append([gap + cell if is_number else cell + gap for cell, gap in gaps])
    say("\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True)))
    if len(rows) > _MAX_TABLE_ROWS:
        say(f"Only the first {_MAX_TABLE_ROWS:,} rows are shown. Use --csv for all.", to_stderr=True)


def _print_csv(answer: duckdb.DuckDBPyRelation) -> None:
    import pyarrow as pa  # It streams the rows, and a table does not need it.

    if isinstance(sys.stdout, io.TextIOWrapper):  # Windows would redirect it in a local code page.
        sys.stdout.reconfigure(encoding="utf-8")
    are_numbers, writer = _are_numbers(answer), csv.writer(sys.stdout, lineterminator="\n")
    try:
        batches = _as_text(answer).to_arrow_reader(_BATCH_ROWS)
        writer.writerow(map(defused, answer.columns))
        for batch in batches:
            columns = zip((column.to_pylist() for column in batch.columns), are_numbers, strict=True)
            cells = (values if is_number else map(defused, values) for values, is_number in columns)
            writer.writerows(zip(*cells, strict=True))
    except pa.ArrowException as error:
        raise InputError(str(error).strip()) from error
