# Shared between the packages, and not promised to users.
"""Delimited text as providers, people and spreadsheets write it.

Every line keeps its number, and a line that does not fit the header is marked, never guessed at.
"""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import IO

import polars as pl

_CHUNK_BYTES = 1 << 20
SEPARATORS = ",;\t|"
_AS_WINDOWS = "searoom.cp1252"
_MAX_TITLE_LINES = 30
_MAX_LINE_CHARS = 100_000
# A quote that stays open for longer is a stray one.
MAX_QUOTED_LINES = 20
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
    """The line that names the columns, and its code page if that is neither Unicode nor Windows-1252."""

    line: int
    separator: str
    fields: tuple[str, ...]
    encoding: str | None = None

    @property
    def named(self) -> int:
        """The fields that a row must have: separators at the end of the header name none."""
        return max((number for number, name in enumerate(self.fields, 1) if name), default=0)


class DelimitedText:
    """A small delimited file. The reader of AIS splits large ones by the same rules."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._text = as_utf8(b"".join(text_chunks(stream))).decode().removesuffix("\n") + "\n"
        top = self._text.split("\n", _MAX_TITLE_LINES)[:-1]
        self.top_lines = [line[:_MAX_LINE_CHARS].strip("\r") for line in top]

    def best_header(self, score: Callable[[tuple[str, ...]], int]) -> Header:
        """The line near the top, and the separator, whose fields score highest; the first of equals."""
        candidates = (
            Header(number, separator, tuple(field.strip() for field in header_fields(line, separator)))
            for number, line in enumerate(self.top_lines, 1)
            for separator in SEPARATORS
        )
        return max(candidates, key=lambda header: (score(header.fields), any(header.fields)))

    def rows(self, header: Header, columns: Mapping[str, int]) -> pl.DataFrame:
        """The rows after the header: `line`, `text`, `malformed`, and each wanted column as trimmed text."""
        body, rows = self._text.split("\n", header.line)[-1], []
        line, start, named = header.line + 1, 0, header.named
        blank = f' \t\r\n"\x1a\xa0{header.separator}'
        while start < len(body):
            fields, end = _split(body, start, header)
            text = body[start:end].rstrip("\r")
            if text.strip(blank):
                # A separator at the end of a line is not one field too many, but a field cut off is lost.
                malformed = len(fields) < named or bool("".join(fields[len(header.fields) :]).strip(blank))
                cells = (fields[index] or None if index < len(fields) else None for index in columns.values())
                rows.append((line, text, malformed, *cells))
            line, start = line + text.count("\n") + 1, end + 1
        schema = {"line": pl.Int64, "text": pl.String, "malformed": pl.Boolean}
        return pl.DataFrame(rows, schema | dict.fromkeys(columns, pl.String), orient="row")


def header_fields(line: str, separator: str) -> list[str]:
    """The fields of a single line."""
    return next(csv.reader([line.replace("\r", "")], delimiter=separator, skipinitialspace=True), [])


def _split(text: str, start: int, header: Header) -> tuple[list[str], int]:
    """The fields of the row at `start`, and where its line break is."""
    separator = re.escape(header.separator)
    in_quotes = re.compile(rf' *"((?:[^"]|"")*+)"[ \r]*(?=[{separator}\n])')
    bare = re.compile(f"[^{separator}\n]*")
    fields = []
    while True:
        found = in_quotes.match(text, start)
        if found and not _swallows_rows(found[1], header):
            fields.append(found[1].replace('""', '"').strip())
        else:
            found = bare.match(text, start)
            assert found
            fields.append(found[0].strip())
        if text[found.end()] == "\n":
            return fields, found.end()
        start = found.end() + 1


def _swallows_rows(quoted: str, header: Header) -> bool:
    """Between stray quotes in two rows lie a row's worth of separators; in a cell of several lines, fewer."""
    breaks = quoted.count("\n")
    return breaks > MAX_QUOTED_LINES or (breaks > 0 and quoted.count(header.separator) >= header.named - 1)


def text_chunks(stream: IO[bytes], size: int = _CHUNK_BYTES) -> Iterator[bytes]:
    """The stream without a byte-order mark, with ASCII as single bytes and a line feed after each line."""
    data = stream.read(size)
    wide = _wide_encoding(data)
    decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
    old_mac = b"\n" not in data
    mark = codecs.BOM_UTF8
    while data:
        data = (decoder.decode(data).encode() if decoder else data).removeprefix(mark)
        yield data.replace(b"\r", b"\n") if old_mac else data
        data, mark = stream.read(size), b""


def _wide_encoding(start: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    if start[1:8:2] == bytes(4):
        return "utf-16-le"
    return "utf-16-be" if start[0:8:2] == bytes(4) else None


def as_utf8(block: bytes) -> bytes:
    """Bytes that are not UTF-8 are taken as Windows-1252."""
    return block if block.isascii() else block.decode(errors=_AS_WINDOWS).encode()


def _byte_as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.start + 1].decode("cp1252", "replace"), error.start + 1


codecs.register_error(_AS_WINDOWS, _byte_as_windows)


def decode_text(data: bytes) -> str:
    """A whole small file as text, by the same rules of encoding."""
    return as_utf8(b"".join(text_chunks(io.BytesIO(data)))).decode()
