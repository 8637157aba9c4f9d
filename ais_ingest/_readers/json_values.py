"""The values in a JSON file of any size: one for each line, or the items of a document's long lists."""

import codecs
import json
import re
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from ais_ingest._batch import MAX_LINE_BYTES
from ais_ingest._readers.kinds import remarks_before
from data_contracts import InputError
from data_contracts.delimited import decode_text, text_chunks

MAX_NESTING = 20
# A value up to this size is parsed in one piece. A longer list or object is taken apart.
_WINDOW_CHARS = 8 << 20
_MAX_MEMBERS = 1000
_BLANK = re.compile(r"[\s\x1e]*")
_LAST_WORD = re.compile(r"[\w.+\\-]{0,20}")
_LINE = re.compile(r"[\s\x1e]*(\d[^{]{8,40})?(?=[{\[])")
# Numbers stay text, like the cells of any other table.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None, strict=False)


class Value(NamedTuple):
    """`around` has the earlier members of the objects that a value was cut out of. `before` is the text
    ahead of it on its line. A line that is not JSON has only its `text`."""

    line: int | None
    value: Any
    around: tuple[dict[str, Any], ...] = ()
    before: str | None = None
    text: str | None = None


def too_deep() -> InputError:
    return InputError(f"its JSON is nested more than {MAX_NESTING} deep, which is the limit. Is it AIS?")


def json_values(stream: IO[bytes], head: bytes) -> Iterator[Value]:
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    chunks = (decoder.decode(chunk) for chunk in text_chunks(stream))
    try:
        yield from _by_line(chunks) if _is_lines(head) else _Document(chunks).values()
    except RecursionError as error:
        raise too_deep() from error


def _is_lines(head: bytes) -> bool:
    """Whether each line is a value of its own, as in JSON Lines."""
    text = decode_text(head)
    lines = [line for line in text[len(remarks_before(text)) :].split("\n", 20)[:-1] if line.strip()]
    # A document may have a line for each item of its list, but then has commas between them.
    whole = sum(_of_line(0, line).text is None and not line.rstrip().endswith(",") for line in lines)
    return 2 * whole > len(lines) and (whole > 2 or whole == len(lines) or _of_line(0, lines[0]).text is None)


def _by_line(chunks: Iterator[str]) -> Iterator[Value]:
    rest, number = "", 0
    for chunk in chunks:
        *lines, rest = (rest + chunk).split("\n")
        for line in lines:
            number += 1
            if line.strip(" \t\r\x1a"):
                yield _of_line(number, line)
        if len(rest) > 4 * _WINDOW_CHARS:
            raise InputError(
                f"line {number + 1:,} is longer than the limit of {4 * _WINDOW_CHARS // MAX_LINE_BYTES} MB "
                "for a line of JSON. Write one report to a line."
            )
    if rest.strip(" \t\r\x1a"):
        yield _of_line(number + 1, rest)


def _of_line(number: int, line: str) -> Value:
    if start := _LINE.match(line):
        try:
            value, end = _DECODER.raw_decode(line, start.end())
        except ValueError:
            return Value(number, None, text=line)
        if not line[end:].strip(" \t\r,"):
            return Value(number, value, before=start[1] and start[1].strip(" \t:,;|"))
    return Value(number, None, text=line)


class _Document:
    """JSON that is read through a window, so that its size does not matter."""

    def __init__(self, chunks: Iterator[str]) -> None:
        self._chunks, self._text, self._at, self._lines, self._is_read = chunks, "", 0, 0, False

    def values(self) -> Iterator[Value]:
        self._next()
        self._at += len(remarks_before(self._text[self._at : self._at + 8192]))
        while self._next().strip("\x1a`"):
            yield from self._value((), 0)
            self._skip(",")

    def _value(self, around: tuple[dict[str, Any], ...], depth: int) -> Iterator[Value]:
        is_whole, value = self._whole()
        if is_whole:
            yield Value(None, value, around)
        else:
            yield from self._pieces(around, depth)

    def _pieces(self, around: tuple[dict[str, Any], ...], depth: int) -> Iterator[Value]:
        if depth > MAX_NESTING:
            raise too_deep()
        if self._skip("["):
            while not self._skip("]"):
                yield from self._value(around, depth + 1)
                self._skip(",")
        elif self._skip("{"):
            yield from self._members(around, depth)
        else:
            raise self._fault(self._at)

    def _members(self, around: tuple[dict[str, Any], ...], depth: int) -> Iterator[Value]:
        members: dict[str, Any] = {}
        while not self._skip("}"):
            _, key = self._whole()
            if not isinstance(key, str) or not self._skip(":"):
                raise self._fault(self._at)
            is_whole, value = self._whole()
            if not is_whole:
                ship = {"mmsi": key} if key.isdigit() and len(key) == 9 else {}
                yield from self._pieces((*around, members | ship), depth + 1)
            elif key.isdigit() or (isinstance(value, list) and value and isinstance(value[0], dict | list)):
                yield Value(None, {key: value} if key.isdigit() else value, (*around, members))
            elif len(members) < _MAX_MEMBERS and not (
                isinstance(value, dict | list) and len(value) > _MAX_MEMBERS
            ):
                members[key] = value
            else:
                raise by_columns()
            self._skip(",")

    def _whole(self) -> tuple[bool, Any]:
        """The next value, unless it goes on beyond the window."""
        self._next()
        try:
            value, self._at = _DECODER.raw_decode(self._text, self._at)
        except json.JSONDecodeError as error:
            # Only a part of a number or of a word such as null may follow the fault.
            is_cut = error.msg.startswith("Unterminated") or bool(_LAST_WORD.fullmatch(self._text, error.pos))
            if self._is_read or not is_cut:
                raise self._fault(error.pos, is_cut=is_cut) from error
            return False, None
        return True, value

    def _next(self) -> str:
        """The next character that is not blank, with a full window from there on."""
        while True:
            if not self._is_read and len(self._text) - self._at < _WINDOW_CHARS:
                self._lines += self._text.count("\n", 0, self._at)
                pieces = [self._text[self._at :]]
                while not self._is_read and sum(map(len, pieces)) < 2 * _WINDOW_CHARS:
                    chunk = next(self._chunks, None)
                    pieces.append(chunk or "")
                    self._is_read = chunk is None
                self._text, self._at = "".join(pieces), 0
            blank = _BLANK.match(self._text, self._at)
            if not blank or blank.end() == self._at:
                return self._text[self._at : self._at + 1]
            self._at = blank.end()

    def _skip(self, mark: str) -> bool:
        found = self._next() == mark
        self._at += found
        return found

    def _fault(self, at: int, *, is_cut: bool = False) -> InputError:
        if is_cut or (self._is_read and at >= len(self._text)):
            return InputError("its JSON is cut off before its end. Copy or download it again.")
        line = self._lines + self._text.count("\n", 0, at) + 1
        return InputError(
            f"it is not valid JSON in line {line:,}, at {self._text[at : at + 30]!r}. Correct it, or "
            "download it again."
        )


def by_columns() -> InputError:
    return InputError(
        f"it is JSON of over {_WINDOW_CHARS >> 20} MB that is not a list of reports. Write one object for "
        "each report, as pandas does with orient='records'."
    )
