"""Delimited text to cells, a block at a time."""

import io
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from typing import IO

import numpy as np
import polars as pl

from ais_ingest._batch import EXAMPLE_CHARS, MAX_LINE_BYTES
from ais_ingest._headings import meaning, stated_zone
from ais_ingest._readers import scanner
from ais_ingest._readers.columns import named_fields
from ais_ingest._readers.fields import NUMBERS, TIMES, WORDS, RawRows, read_odd_numbers
from ais_ingest._readers.layout import Layout
from ais_ingest._readers.places import AXES, SPELLED, read_places
from ais_ingest._vocabulary import REQUIRED
from data_contracts import InputError
from data_contracts.delimited import MAX_QUOTED_LINES, Header, as_utf8, column_key, header_fields, text_chunks
from data_contracts.units import Ints

_BLOCK_BYTES, _BLOCK_LINES = 24 << 20, 500_000
_MAX_LINES = 2**32 - 1


def read_text(stream: IO[bytes], header: Header, layout: Layout) -> Iterator[Callable[[], RawRows]]:
    """For each block a function that splits it, which any thread may call."""
    line = 1
    for block in _blocks(stream, header):
        lines = scanner.count_lines(block)
        if line + lines > _MAX_LINES:
            raise InputError(f"it has over {_MAX_LINES:,} lines, which is the limit. Split it.")
        yield partial(_cells, block, line, lines, header, layout)
        line += lines


def _blocks(stream: IO[bytes], header: Header) -> Iterator[scanner.Bytes]:
    """Whole rows, padded for the scanner. Short lines make short blocks, since each line takes memory."""
    rest = b""
    for number, chunk in enumerate(text_chunks(stream, _BLOCK_BYTES)):
        lines_a_byte = (chunk.count(b"\n", 0, 1 << 16) + 1) / (1 << 16)
        # The first blocks are smaller, so that a small file too keeps several threads busy.
        size = min(_BLOCK_BYTES if number else _BLOCK_BYTES // 3, int(_BLOCK_LINES / lines_a_byte))
        for start in range(0, len(chunk), size):
            stop = min(start + size, len(chunk))
            if (cut := _after_last_row(chunk, start, stop, header)) > start:
                yield _padded(rest, memoryview(chunk)[start:cut])
                rest = b""
            rest += chunk[cut:stop]
            if len(rest) > MAX_LINE_BYTES:
                yield _padded(rest, b"\n")  # It is refused, with its line number.
                rest = b""
    if rest:
        yield _padded(rest, b"\n")


def _padded(*parts: bytes | memoryview) -> scanner.Bytes:
    """NumPy copies without holding up the other threads, as `bytes.join` would."""
    return np.concatenate([np.frombuffer(part, np.uint8) for part in (*parts, scanner.PADDING)])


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


def _cells(data: scanner.Bytes, first_line: int, lines: int, header: Header, layout: Layout) -> RawRows:
    edges = np.empty(len(data), np.int32)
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

    def columns(chosen: Ints, names: list[str]) -> pl.DataFrame:
        cells = scanner.cut_cells(
            data, shape, starts[chosen], np.array([layout.columns[name] for name in names])
        )
        return _as_table(_decoded(cells.tobytes(), header), names)

    def cut(which: int) -> tuple[pl.DataFrame, Ints]:
        codes, firsts = scanner.distinct(hashes[which, rows])
        return columns(firsts, list(groups[which])), codes

    def texts(chosen: Ints) -> list[str | None]:
        found = (data[starts[row] : min(ends[row], starts[row] + EXAMPLE_CHARS)].tobytes() for row in chosen)
        shown = [_decoded(text, header).decode().rstrip("\r") for text in found]
        for text, row in zip(shown, chosen, strict=True):
            _refuse_other_header(text, int(line[row]), header, layout)
        return list(shown)

    numbers = numbers[:, rows]
    if any(name in layout.columns for name in SPELLED):
        names = [name for name in (*AXES, *SPELLED) if name in layout.columns]
        numbers[:2] = read_places(columns(np.arange(len(line)), names))
    odd = read_odd_numbers(numbers, layout.columns, columns)
    return RawRows(line, malformed[rows], numbers, *cut(0), *cut(1), texts, odd)


def _decoded(text: bytes, header: Header) -> bytes:
    return text.decode(header.encoding, "replace").encode() if header.encoding else as_utf8(text)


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
        io.BytesIO(cells),
        has_header=False,
        separator=scanner.CELL_SEPARATOR,
        quote_char=None,
        schema=schema,
    )
    return table.select(pl.col(names).str.strip_chars().replace("", None))


def _refuse_other_header(text: str, line: int, header: Header, layout: Layout) -> None:
    """Files that were joined end to end may differ in the order of their columns."""
    if header.fields[layout.columns["mmsi"]].casefold() in text.casefold():
        fields = [field.strip() for field in header_fields(text.replace("\n", " "), header.separator)]
        # An example is cut short, and the columns beyond its end cannot be compared.
        seen = len(fields) - 1 if len(text) >= EXAMPLE_CHARS else len(header.fields)
        pairs = (
            (header.fields[i], fields[i] if i < len(fields) else "")
            for i in layout.columns.values()
            if i < seen
        )
        is_same = all(
            column_key(a) == column_key(b) or (meaning(a) and _said(a) == _said(b)) for a, b in pairs
        )
        if not is_same and named_fields(fields, layout.options.columns).issuperset(REQUIRED):
            raise InputError(f"line {line:,} is a second header, with other columns. Split the file there.")


def _said(heading: str) -> tuple[str | None, ...]:
    found = meaning(heading)
    return (found.field, found.unit, stated_zone(heading)) if found else ()
