"""Parquet and GeoParquet as a table, a batch at a time."""

import json
from functools import partial
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet as pq

from ais_ingest._readers.frames import Blocks, SourceTable, arrow_cells, arrow_sample, refuse_countless_rows
from ais_ingest._readers.layout import MAX_COLUMNS, Layout, too_wide
from ais_ingest._readers.member import Member
from ais_ingest._readers.sample import SAMPLE_ROWS

_BATCH_ROWS = 250_000
_BUFFER_BYTES = 1 << 20


def parquet_table(member: Member) -> SourceTable:
    with member.open() as file:
        parquet = _opened(file)
        refuse_countless_rows(parquet.metadata.num_rows, file.seek(0, 2))
        names, geometry = parquet.schema_arrow.names, _geometry(parquet.schema_arrow)
        if len(names) > MAX_COLUMNS:
            raise too_wide(len(names))
        headings = ["geometry" if name == geometry.get("name") else name for name in names]
        sample = arrow_sample(headings, next(parquet.iter_batches(SAMPLE_ROWS), None))
    crs = geometry.get("crs")
    return SourceTable(sample, partial(_blocks, member), json.dumps(crs) if isinstance(crs, dict) else crs)


def _blocks(member: Member, layout: Layout) -> Blocks:
    with member.open() as file:
        parquet, row = _opened(file), 1
        names = {field: parquet.schema_arrow.names[index] for field, index in layout.columns.items()}
        for batch in parquet.iter_batches(_BATCH_ROWS, columns=sorted(set(names.values()))):
            yield partial(arrow_cells, batch, names, row)
            row += len(batch)


def _opened(file: IO[bytes]) -> pq.ParquetFile:
    return pq.ParquetFile(file, buffer_size=_BUFFER_BYTES, pre_buffer=False, page_checksum_verification=True)


def _geometry(schema: pa.Schema) -> dict[str, Any]:
    """What the GeoParquet metadata say of the main geometry column."""
    try:
        geo = json.loads((schema.metadata or {})[b"geo"])
        return {**geo["columns"][geo["primary_column"]], "name": geo["primary_column"]}
    except (KeyError, ValueError, TypeError, RecursionError):
        return {}
