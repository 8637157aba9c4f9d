"""Parquet and GeoParquet to cells, a batch at a time."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from ais_ingest._options import ReadOptions
from ais_ingest._readers.fields import NUMBERS, TIMES, WORDS, Cells
from ais_ingest._readers.providers import Layout, find_layout
from ais_ingest._readers.scanner import distinct
from data_contracts import InputError
from data_contracts.errors import first_line
from data_contracts.units import Floats, Ints

# A real report takes five bytes or more.
MAX_ROWS_A_BYTE, _FREE_ROWS = 10, 1_000_000
_BATCH_ROWS = 250_000
_BUFFER_BYTES = 1 << 20


def parquet_layout(file: IO[bytes], options: ReadOptions) -> Layout:
    parquet = pq.ParquetFile(file)
    if parquet.metadata.num_rows > max(_FREE_ROWS, MAX_ROWS_A_BYTE * file.seek(0, 2)):
        raise InputError(f"it has over {MAX_ROWS_A_BYTE} rows to a byte, which is the limit. Is it AIS?")
    schema = parquet.schema_arrow
    layout = find_layout(schema.names, options, has_points=_geometry(schema) is not None)
    for name, index in layout.columns.items():
        column = schema.field(index)
        # Single precision has seven digits, which would merge ships and round times to two minutes.
        is_rounded = name in ("mmsi", "time") and column.type == pa.float32()
        if is_rounded or pa.types.is_nested(column.type):
            raise InputError(f"a column has a type that cannot be used: {column.name} is {column.type}.")
    return layout


def read_parquet(file: IO[bytes], layout: Layout) -> Iterator[Callable[[], Cells]]:
    """For each batch a function that gives its cells, which any thread may call."""
    parquet = pq.ParquetFile(
        file, buffer_size=_BUFFER_BYTES, pre_buffer=False, page_checksum_verification=True
    )
    headings = {name: parquet.schema_arrow.names[index] for name, index in layout.columns.items()}
    geometry = None if {"lon", "lat"} <= headings.keys() else _geometry(parquet.schema_arrow)
    wanted = sorted({*headings.values(), *([geometry["name"]] if geometry else [])})
    row = 1
    for batch in parquet.iter_batches(_BATCH_ROWS, columns=wanted):
        yield partial(_cells, batch, row, headings, geometry)
        row += len(batch)


def _geometry(schema: pa.Schema) -> dict[str, Any] | None:
    """What the GeoParquet metadata say of the main geometry column."""
    try:
        geo = json.loads((schema.metadata or {})[b"geo"])
        found = {**geo["columns"][geo["primary_column"]], "name": geo["primary_column"]}
    except (KeyError, ValueError, TypeError):
        return None
    return found if found["name"] in schema.names else None


def _cells(
    batch: pa.RecordBatch, first_row: int, headings: dict[str, str], geometry: dict[str, Any] | None
) -> Cells:
    table = pl.DataFrame({name: pl.Series(batch.column(heading)) for name, heading in headings.items()})
    numbers = np.full((len(NUMBERS), len(batch)), np.nan)
    for index, name in enumerate(NUMBERS):
        if name in table:
            numbers[index] = _as_numbers(table[name])
    if geometry:
        numbers[:2] = _points(batch.column(geometry["name"]), geometry)

    def cut(names: tuple[str, ...]) -> tuple[pl.DataFrame, Ints]:
        cells = table.select(name for name in names if name in table)
        codes, firsts = distinct(cells.hash_rows().to_numpy(writable=True))
        as_text = (pl.selectors.all() - pl.selectors.datetime()).cast(pl.String)
        return cells[firsts].with_columns(as_text.str.strip_chars().replace("", None)), codes

    def texts(chosen: Ints) -> list[str | None]:
        shown = table[chosen].select(pl.format("{}", pl.col(name)).fill_null("") for name in table.columns)
        return [", ".join(map("{}={}".format, table.columns, row)) for row in shown.rows()]

    line = np.arange(len(batch)) + first_row
    return Cells(line, np.zeros(len(batch), np.bool_), numbers, *cut(TIMES), *cut(WORDS), texts)


def _as_numbers(column: pl.Series) -> Floats:
    if not column.dtype.is_numeric():
        column = column.cast(pl.String).str.strip_chars().str.replace(",", ".", literal=True)
    return column.cast(pl.Float64, strict=False).to_numpy()


def _points(column: pa.Array, geometry: dict[str, Any]) -> tuple[Floats, Floats]:
    """Longitudes and latitudes. GeoParquet has x first in every reference system."""
    import pyproj
    import shapely

    column = column.storage if isinstance(column, pa.ExtensionArray) else column
    try:
        if pa.types.is_struct(column.type):
            x, y = (axis.to_numpy(zero_copy_only=False) for axis in column.flatten()[:2])
        else:
            points = shapely.from_wkb(column.to_numpy(zero_copy_only=False), on_invalid="ignore")
            points[shapely.is_empty(points)] = None
            x, y = shapely.get_x(points), shapely.get_y(points)
        if crs := geometry.get("crs"):
            x, y = pyproj.Transformer.from_crs(crs, "OGC:CRS84", always_xy=True).transform(x, y)
    except (TypeError, ValueError, pyproj.exceptions.ProjError) as error:
        raise InputError(
            f"its geometry is not usable points ({first_line(error)}). Add lon and lat."
        ) from error
    return x, y
