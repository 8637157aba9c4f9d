"""What every kind of table has in common, and cells from those that come in columns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
import pyarrow as pa

from ais_ingest._readers.fields import NUMBERS, TIMES, WORDS, RawRows, read_odd_numbers
from ais_ingest._readers.layout import Layout
from ais_ingest._readers.places import AXES, SPELLED, read_places
from ais_ingest._readers.sample import SAMPLE_ROWS, Sample
from ais_ingest._readers.scanner import distinct
from data_contracts import InputError
from data_contracts.delimited import as_utf8
from data_contracts.units import Ints

# A real report takes five bytes or more.
MAX_ROWS_A_BYTE, _FREE_ROWS = 10, 1_000_000

Blocks = Iterator[Callable[[], RawRows]]


@dataclass(frozen=True)
class SourceTable:
    """`blocks` can be called many times. Each block is a function that any thread may call for its cells."""

    sample: Sample
    blocks: Callable[[Layout], Blocks]
    crs: str | None = None


def refuse_countless_rows(rows: int, size_bytes: int) -> None:
    if rows > max(_FREE_ROWS, MAX_ROWS_A_BYTE * size_bytes):
        raise InputError(f"it has over {MAX_ROWS_A_BYTE} rows to a byte, which is the limit. Is it AIS?")


def arrow_sample(headings: list[str], batch: pa.RecordBatch | None) -> Sample:
    columns = (_series(column) for column in batch.slice(0, SAMPLE_ROWS).columns) if batch else ()
    as_text = (column.cast(pl.String) if column.dtype.is_temporal() else column for column in columns)
    return Sample.of(headings, zip(*as_text, strict=True))


def arrow_cells(batch: pa.RecordBatch, names: dict[str, str], first_row: int) -> RawRows:
    """`names` has the name in the batch of each field's column."""
    table = pl.DataFrame({field: _series(batch.column(name)) for field, name in names.items()})
    for field, dtype in table.schema.items():
        # Single precision has seven digits, which would merge ships and round times to two minutes.
        is_rounded = field in ("mmsi", "time") and dtype == pl.Float32
        if is_rounded or (dtype.is_nested() and field != "point"):
            kind = batch.schema.field(names[field]).type
            raise InputError(f"a column has a type that cannot be used: {names[field]} is {kind}.")
    return frame_cells(table, np.arange(len(batch)) + first_row)


def frame_cells(table: pl.DataFrame, line: Ints) -> RawRows:
    """The cells of a table whose columns have the names of our fields."""
    numbers = np.full((len(NUMBERS), len(table)), np.nan)
    is_spelled = any(name in table for name in SPELLED)
    for index, name in enumerate(NUMBERS):
        if name not in table or (is_spelled and name in AXES):
            continue
        column = table[name]
        if column.dtype.is_numeric():
            numbers[index] = column.cast(pl.Float64, strict=False).to_numpy()
            continue
        text = column.cast(pl.String).str.strip_chars()
        plain = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        numbers[index] = plain.to_numpy()
        numbers[index, (plain.is_null() & text.str.contains(r"\d")).fill_null(False).to_numpy()] = np.inf
    if is_spelled:
        numbers[:2] = read_places(table)
    odd = read_odd_numbers(numbers, table.columns, lambda rows, names: table[rows, names])

    def cut(names: tuple[str, ...]) -> tuple[pl.DataFrame, Ints]:
        cells = table.select(name for name in names if name in table)
        codes, firsts = distinct(cells.hash_rows().to_numpy(writable=True))
        as_text = (pl.selectors.all() - pl.selectors.datetime()).cast(pl.String)
        return cells[firsts].with_columns(as_text.str.strip_chars().replace("", None)), codes

    def texts(chosen: Ints) -> list[str | None]:
        shown = table.select(pl.exclude(pl.Binary))[chosen]
        shown = shown.select(pl.format("{}", pl.col(name)).fill_null("") for name in shown.columns)
        return [", ".join(map("{}={}".format, shown.columns, row)) for row in shown.rows()]

    return RawRows(line, np.zeros(len(table), np.bool_), numbers, *cut(TIMES), *cut(WORDS), texts, odd)


def _series(column: pa.Array) -> pl.Series:
    column = column.storage if isinstance(column, pa.ExtensionArray) else column
    if column.type in (pa.string(), pa.large_string()):
        try:
            column.validate(full=True)
        except pa.ArrowInvalid:  # A shapefile need not state its code page.
            cells = column.cast(pa.large_binary()).to_pylist()
            return pl.Series([as_utf8(cell).decode() if cell else None for cell in cells], dtype=pl.String)
    return pl.Series(column)
