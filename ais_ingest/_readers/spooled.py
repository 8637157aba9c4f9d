"""A table whose rows come one by one and are slow to read, kept on disk so that they are read only once."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import polars as pl

from ais_ingest._batch import EXAMPLE_CHARS
from ais_ingest._readers.fields import RawRows
from ais_ingest._readers.frames import Blocks, SourceTable, frame_cells
from ais_ingest._readers.layout import Layout
from ais_ingest._readers.sample import SAMPLE_ROWS, Sample
from data_contracts.units import Ints

_BLOCK_ROWS = 50_000
_LINE, _REASON, _TEXT = "line", "reason", "text"


class Row(NamedTuple):
    """The text of each cell, by its column's index. A row with no report has a `reason` and its `text`."""

    line: int
    cells: Mapping[int, str]
    reason: str | None = None
    text: str | None = None


def spooled_table(headings: list[str], rows: Iterable[Row], scratch: Path | None) -> SourceTable:
    """`headings` may grow while the rows are taken."""
    assert scratch
    scratch.mkdir(exist_ok=True)
    rows, paths, first = iter(rows), list[Path](), list[Row]()
    while block := list(islice(rows, _BLOCK_ROWS)):
        first += islice((row for row in block if not row.reason), SAMPLE_ROWS - len(first))
        paths.append(scratch / f"{len(paths)}.arrow")
        paths[-1].write_bytes(_as_frame(block).write_ipc(None, compression="zstd").getbuffer())
    sample = Sample.of(headings, ([row.cells.get(i) for i in range(len(headings))] for row in first))

    def blocks(layout: Layout) -> Blocks:
        return (partial(_cells, path, layout) for path in paths)

    return SourceTable(sample, blocks)


def _as_frame(rows: list[Row]) -> pl.DataFrame:
    filled = set[int]().union(*(row.cells for row in rows))
    return pl.DataFrame(
        [
            pl.Series(_LINE, [row.line for row in rows], pl.Int64),
            pl.Series(_REASON, [row.reason for row in rows], pl.String),
            pl.Series(_TEXT, [row.text and row.text[:EXAMPLE_CHARS] for row in rows], pl.String),
            *(pl.Series(str(i), [row.cells.get(i) for row in rows], pl.String) for i in sorted(filled)),
        ]
    )


def _cells(path: Path, layout: Layout) -> RawRows:
    frame = pl.read_ipc(path.read_bytes())
    table = frame.with_columns(
        (pl.col(str(index)) if str(index) in frame else pl.lit(None, pl.String)).alias(field)
        for field, index in layout.columns.items()
    )
    cells = frame_cells(table.select(*layout.columns), frame[_LINE].to_numpy())

    def texts(chosen: Ints) -> list[str | None]:
        return [text or shown for text, shown in zip(frame[_TEXT][chosen], cells.texts(chosen), strict=True)]

    malformed, not_ais = (
        frame[_REASON].eq_missing(name).to_numpy() for name in ("malformed_line", "not_ais")
    )
    return replace(cells, malformed=malformed, not_ais=not_ais, texts=texts)
