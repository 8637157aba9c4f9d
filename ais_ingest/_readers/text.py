"""Delimited text to cells, a block at a time."""

import io
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from typing import IO

import numpy as np
import polars as pl

from ais_ingest._batch import EXAMPLE_CHARS, MAX_LINE_BYTES
from ais_ingest._readers import scanner
from ais_ingest._readers.fields import NUMBERS, TIMES, WORDS, Cells
from ais_ingest._readers.providers import Layout, match
from ais_ingest._vocabulary import REQUIRED
from data_contracts import InputError
from data_contracts.delimited import MAX_QUOTED_LINES, Header, as_utf8, header_fields, text_chunks
from data_contracts.units import Ints

_BLOCK_BYTES, _BLOCK_LINES = 24 << 20, 500_000
_MAX_LINES = 2**32 - 1


def read_text(stream: IO[bytes], header: Header, layout: Layout) -> Iterator[Callable[[], Cells]]:
    """For each block a function that splits it, which any thread may call."""
    line = 1
    for block in _blocks(stream, header):
        lines = scanner.count_lines(np.frombuffer(block, np.uint8))
        if line + lines > _MAX_LINES:
            raise InputError(f"it has over {_MAX_LINES:,} lines, which is the limit. Split it.")
        yield partial(_cells, block, line, lines, header, layout)
        line += lines


def _blocks(stream: IO[bytes], header: Header) -> Iterator[bytes]:
    """Whole rows, padded for the scanner. Short lines make short blocks, since each line takes memory."""
    rest = b""
    for number, chunk in enumerate(text_chunks(stream, _BLOCK_BYTES)):
        lines_a_byte = (chunk.count(b"\n", 0, 1 << 16) + 1) / (1 << 16)
        # The first blocks are smaller, so that a small file too keeps several threads busy.
        size = min(_BLOCK_BYTES if number else _BLOCK_BYTES // 3, int(_BLOCK_LINES / lines_a_byte))
        for start in range(0, len(chunk), size):
            stop = min(start + size, len(chunk))
            if (cut := _after_last_row(chunk, start, stop, header)) > start:
                yield b"".join((rest, memoryview(chunk)[start:cut], scanner.PADDING))
                rest = b""
            rest += chunk[cut:stop]
            if len(rest) > MAX_LINE_BYTES:
                yield rest + b"\n" + scanner.PADDING  # It is refused, with its line number.
                rest = b""
    if rest:
        yield rest + b"\n" + scanner.PADDING


def _after_last_row(chunk: bytes, start: int, stop: int, header: Header) -> int:
    """The end of the last line that by its quotes is not inside a cell, or else of the last line."""
    last = end = chunk.rfind(b"\n", start, stop)
    for _ in range(2 * MAX_QUOTED_LINES):
        if end < 0 or (before := chunk.rfind(b"\n", start, end)) < 0:
            break
        line, separator = chunk[before + 1 : end], header.separator.encode()
        quotes = line.count(b'"')
        is_whole = quotes % 2 == 0 and line.count(separator) >= header.named - 1
        # A quote that begins a cell may open one of several lines. Any other closes it.
        if is_whole or (quotes == 1 and separator + b'"' not in separator + line.replace(b" ", b"")):
            return end + 1
        end = before
    return max(last + 1, start)


def _cells(block: bytes, first_line: int, lines: int, header: Header, layout: Layout) -> Cells:
    data = np.frombuffer(block, np.uint8)
    edges = np.empty(len(block), np.int32)
    shape = (ord(header.separator), header.named, len(header.fields))
    groups = [
        {name: layout.columns[name] for name in names if name in layout.columns} for names in (TIMES, WORDS)
    ]
    spans = np.array([(which, *span) for which, group in enumerate(groups) for span in _spans(group)])
    number_columns = np.array([layout.columns.get(name, -1) for name in NUMBERS])
    places, malformed = np.empty((3, lines), np.int64), np.empty(lines, np.bool_)
    numbers, hashes = np.empty((len(NUMBERS), lines)), np.empty((2, lines), np.uint64)
    count = scanner.scan(data, edges, shape, number_columns, spans, places, malformed, numbers, hashes)

    rows = slice(int(np.searchsorted(places[2, :count], header.line - first_line, "right")), count)
    starts, ends, line = places[0, rows], places[1, rows], places[2, rows] + first_line
    if len(long := np.flatnonzero(ends - starts > MAX_LINE_BYTES)):
        raise InputError(
            f"line {line[long[0]]:,} is longer than the limit of {MAX_LINE_BYTES:,} bytes. "
            "Remove the line, or download the file again."
        )

    def cut(which: int) -> tuple[pl.DataFrame, Ints]:
        codes, firsts = scanner.distinct(hashes[which, rows])
        cells = scanner.cut_cells(data, shape, starts[firsts], np.array(list(groups[which].values())))
        return _as_table(cells.tobytes(), list(groups[which])), codes

    def texts(chosen: Ints) -> list[str | None]:
        found = (block[starts[row] : min(ends[row], starts[row] + EXAMPLE_CHARS)] for row in chosen)
        shown = [as_utf8(text).decode().rstrip("\r") for text in found]
        for text, row in zip(shown, chosen, strict=True):
            _refuse_other_header(text, int(line[row]), header, layout)
        return list(shown)

    return Cells(line, malformed[rows], numbers[:, rows], *cut(0), *cut(1), texts)


def _spans(columns: dict[str, int]) -> Iterator[tuple[int, int]]:
    """The first and last of each run of neighbouring columns."""
    for _, run in groupby(enumerate(sorted(set(columns.values()))), lambda pair: pair[1] - pair[0]):
        indices = [index for _, index in run]
        yield indices[0], indices[-1]


def _as_table(cells: bytes, names: list[str]) -> pl.DataFrame:
    schema = dict.fromkeys(["", *names], pl.String)
    if not cells:
        return pl.DataFrame(schema=schema).drop("")
    table = pl.read_csv(
        io.BytesIO(as_utf8(cells)),
        has_header=False,
        separator=scanner.CELL_SEPARATOR,
        quote_char=None,
        schema=schema,
    )
    return table.select(pl.col(names).str.strip_chars().replace("", None))


def _refuse_other_header(text: str, line: int, header: Header, layout: Layout) -> None:
    """Files that were joined end to end may differ in the order of their columns."""
    if header.fields[layout.columns["mmsi"]].casefold() in text.casefold():
        columns = match(header_fields(text.replace("\n", " "), header.separator), layout.options.columns)
        if set(REQUIRED) <= columns.keys() and any(columns.get(k) != i for k, i in layout.columns.items()):
            raise InputError(f"line {line:,} is a second header, with other columns. Split the file there.")
