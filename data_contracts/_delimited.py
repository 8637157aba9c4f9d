"""Delimited text as providers, people and spreadsheets write it, read in blocks.

Every line keeps its number, and a line that does not fit the header is marked, never guessed at.
"""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import IO

import polars as pl

_BLOCK_BYTES = 32 << 20
_SEPARATORS = ",;\t|"
_AS_WINDOWS = "searoom.cp1252"
_MAX_TITLE_LINES = 30
_MAX_LINE_CHARS = 100_000
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def column_key(heading: str) -> str:
    """A heading without case, spaces or punctuation, so that `Sigma (m)` is `sigma_m`."""
    return re.sub(r"[\W_]+", "", heading.casefold())


@dataclass(frozen=True)
class Header:
    """The line that names the columns."""

    line: int
    separator: str
    fields: tuple[str, ...]


class DelimitedText:
    """A stream of delimited lines. Its rows can be read once."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._blocks = _utf8_blocks(stream)
        self._first = next(self._blocks, b"\n")
        top = self._first[: _MAX_TITLE_LINES * _MAX_LINE_CHARS].decode(errors="replace")
        self.top_lines = [line[:_MAX_LINE_CHARS].strip("\r") for line in top.split("\n")[:_MAX_TITLE_LINES]]

    def best_header(self, score: Callable[[tuple[str, ...]], int]) -> Header:
        """The line near the top, and the separator, whose fields score highest; the first of equals."""
        candidates = (
            Header(number, separator, tuple(field.strip() for field in _fields(line, separator)))
            for number, line in enumerate(self.top_lines, 1)
            for separator in _SEPARATORS
        )
        return max(candidates, key=lambda header: (score(header.fields), any(header.fields)))

    def rows(self, header: Header, columns: Mapping[str, int]) -> Iterator[pl.DataFrame]:
        """The lines after the header: `line`, `text`, `malformed`, and each wanted column as trimmed text."""
        first_line = 1
        for block in chain([self._first], self._blocks):
            lines = pl.read_lines(block, name="text").with_row_index("line")
            lines = lines.with_columns(pl.col("line").cast(pl.Int64) + first_line)
            first_line += lines.height
            filled = pl.col("text").str.contains(f'[^\\s"{header.separator}\\x1a]')
            yield _split(lines.filter(pl.col("line") > header.line, filled), header, columns)


def _fields(line: str, separator: str) -> list[str]:
    return next(csv.reader([line.replace("\r", "")], delimiter=separator, skipinitialspace=True), [])


def _split(lines: pl.DataFrame, header: Header, columns: Mapping[str, int]) -> pl.DataFrame:
    """Plain lines go to the fast CSV parser. A stray quote or a ragged line would derail it."""
    text = pl.col("text").str
    plain = text.count_matches(header.separator, literal=True) == len(header.fields) - 1
    groups = lines.with_columns(plain=plain & ~text.contains('"', literal=True))
    parts = [_split_odd(groups.filter(~pl.col("plain")), header, columns)]
    if groups["plain"].any():
        parts.append(_split_plain(groups.filter("plain"), header, columns))
    trimmed = pl.col(*columns).str.strip_chars()
    return pl.concat(parts).sort("line").with_columns(pl.when(trimmed != "").then(trimmed))


def _split_plain(lines: pl.DataFrame, header: Header, columns: Mapping[str, int]) -> pl.DataFrame:
    buffer = io.BytesIO()
    lines.select("text").write_csv(buffer, include_header=False, quote_style="never")
    schema = dict.fromkeys(map(str, range(len(header.fields))), pl.String)
    fields = pl.scan_csv(
        buffer.getvalue(), has_header=False, separator=header.separator, quote_char=None, schema=schema
    ).select(pl.nth(index).alias(name) for name, index in columns.items())
    return lines.select("line", "text", malformed=False).hstack(fields.collect())


def _split_odd(lines: pl.DataFrame, header: Header, columns: Mapping[str, int]) -> pl.DataFrame:
    separator, pattern = header.separator, re.escape(header.separator)
    field = rf' *"(?:[^"]|"")*" *{pattern}|[^{pattern}]*{pattern}'
    bare = pl.element().str.strip_suffix(separator).str.strip_chars()
    unquoted = bare.str.replace(r'^"(.*)"$', "$1").str.replace_all('""', '"', literal=True)
    fields = (pl.col("text") + separator).str.extract_all(field).list.eval(unquoted)
    found = pl.col("fields").list
    named = max(index for index, name in enumerate(header.fields) if name) + 1
    # A separator at the end of a line is not one field too many, but a field that is cut off is lost.
    surplus = found.slice(len(header.fields)).list.join("") != ""
    return lines.with_columns(fields=fields).select(
        "line",
        "text",
        malformed=(found.len() < named) | surplus,
        **{name: found.get(index, null_on_oob=True) for name, index in columns.items()},
    )


def _utf8_blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """Whole lines as UTF-8. Without a byte-order mark, bytes that are not UTF-8 are taken as Windows-1252."""
    data = stream.read(_BLOCK_BYTES)
    wide = _wide_encoding(data)
    decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
    data = data.removeprefix(codecs.BOM_UTF8)
    old_mac = b"\n" not in data
    rest = b""
    while data:
        data = decoder.decode(data).encode() if decoder else data
        whole, newline, rest = (rest + (data.replace(b"\r", b"\n") if old_mac else data)).rpartition(b"\n")
        if newline:
            yield _as_utf8(whole + newline)
        rest = rest[:_BLOCK_BYTES]  # An endless line must not fill the memory.
        data = stream.read(_BLOCK_BYTES)
    if rest:
        yield _as_utf8(rest)


def _wide_encoding(start: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    if start[1:8:2] == bytes(4):
        return "utf-16-le"
    return "utf-16-be" if start[0:8:2] == bytes(4) else None


def _as_utf8(block: bytes) -> bytes:
    return block if block.isascii() else block.decode(errors=_AS_WINDOWS).encode()


def _byte_as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.start + 1].decode("cp1252", "replace"), error.start + 1


codecs.register_error(_AS_WINDOWS, _byte_as_windows)


def decode_text(data: bytes) -> str:
    """A whole small file as text, by the same rules of encoding."""
    return b"".join(_utf8_blocks(io.BytesIO(data))).decode()
