"""Decode a log block by block, so that its size does not matter, and account for every line."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import polars as pl

from ais_ingest._nmea import _frames
from ais_ingest._nmea._clock import DAY_FIRST, MONTH_FIRST, ORDER_UNKNOWN, ZONELESS
from ais_ingest._nmea._fragments import join_fragments
from ais_ingest._nmea._lines import AMBIGUOUS_TIME, LAST, LINE, REASONS, UNREADABLE_TIME, Bytes, Fate, Records
from ais_ingest._nmea._sentences import STAMP, read_sentences
from data_contracts import InputError
from data_contracts._delimited import _wide_encoding
from data_contracts._units import Ints

BLOCK_BYTES = 16 << 20
# A sentence has 82 characters. A longer line is one bad line, as a power cut leaves, up to this size.
MAX_LINE_BYTES = 1 << 20
_MAX_LINES_BEFORE_A_TIME = 5_000_000
_EXAMPLES_PER_REASON, _EXAMPLE_BYTES = 100, 1000
_SENTENCE = re.compile(rb"[!$]..VD[MO],\d,\d,")
_NEWLINE = ord("\n")


class _Stream(Protocol):
    def read(self, size: int, /) -> bytes: ...


@dataclass(frozen=True)
class Decoded:
    """What some lines held. Each, unless empty, is a row of `positions` or is counted in `rejects`."""

    positions: pl.DataFrame
    statics: pl.DataFrame
    rejects: dict[str, int]
    examples: pl.DataFrame
    lines_read: int


def is_nmea(head: bytes) -> bool:
    """Whether the start of a file holds an AIS sentence."""
    return _SENTENCE.search(head.replace(b"\0", b"")) is not None


def decode(
    stream: _Stream, *, day_first: bool | None = None, zone: str = "UTC", block_bytes: int = BLOCK_BYTES
) -> Iterator[Decoded]:
    """The reports in a log. `day_first` and `zone` settle written times that leave them open."""
    log = _Log(day_first, zone)
    for block, at_end in _blocks(stream, block_bytes):
        yield log.decode(block, at_end=at_end)


class _Log:
    """What one block leaves for the next."""

    def __init__(self, day_first: bool | None, zone: str) -> None:
        self._order = {None: ORDER_UNKNOWN, True: DAY_FIRST, False: MONTH_FIRST}[day_first]
        self._zone = zone
        self._next_number = 1
        self._stamp = np.zeros(1, STAMP)
        self._waiting, self._waiting_text = np.empty(0, LINE), b""
        self._last_time = 0
        self._undated: list[pl.DataFrame] = []
        self._shown = dict.fromkeys(REASONS, 0)

    def decode(self, block: list[bytes | memoryview], *, at_end: bool) -> Decoded:
        data = np.frombuffer(b"".join([self._waiting_text, *block]), np.uint8)
        lines = self._read_lines(data)
        join_fragments(lines, at_end=at_end)
        positions, statics = _frames.reports(data, lines)
        fates = lines["fate"].copy()
        self._keep_waiting(data, lines, np.flatnonzero(fates == Fate.WAITING))
        statics = self._dated(statics, lines)
        if not self._last_time and (at_end or self._next_number > _MAX_LINES_BEFORE_A_TIME):
            raise InputError(
                "this NMEA log has no times that can be read, and AIS sentences do not say when they were "
                "sent. Get it with the time of reception: in a tag block (\\c:1700000000*hh\\), in a $PGHP "
                "line, or before or after each sentence, as seconds since 1970 or as 2024-03-01 12:00:00."
            )
        counts = np.bincount(fates, minlength=len(Fate))
        rejects = {reason: int(counts[fate]) for fate, reason in REASONS.items() if counts[fate]}
        return Decoded(
            positions=positions,
            statics=statics,
            rejects=rejects,
            examples=self._examples(data, lines, fates, counts),
            lines_read=len(lines) - int(counts[Fate.EMPTY] + counts[Fate.WAITING]),
        )

    def _read_lines(self, data: Bytes) -> Records:
        start, held = len(self._waiting_text), len(self._waiting)
        ends = np.flatnonzero(data[start:] == _NEWLINE) + start
        lines = np.empty(held + len(ends), LINE)
        lines[:held], new = self._waiting, lines[held:]

        def read(order: int, stamp: Records) -> Ints:
            read_sentences(data, start, ends, self._next_number, order, stamp, new)
            return new["time"].copy()

        before = self._stamp.copy()
        times = read(self._order, self._stamp)
        if len(ambiguous := np.flatnonzero(times == AMBIGUOUS_TIME)):
            as_day, as_month = read(DAY_FIRST, before.copy()), read(MONTH_FIRST, before.copy())
            self._order = _date_order(as_day, as_month, self._next_number + ambiguous[0])
            times = read(self._order or DAY_FIRST, before)
        if (zoneless := times > ZONELESS // 2).any():
            new["time"][zoneless] = _frames.from_zone(times[zoneless] - ZONELESS, self._zone)
        self._next_number += len(ends)
        return lines

    def _keep_waiting(self, data: Bytes, lines: Records, which: Ints) -> None:
        """Move the lines of unfinished messages to the front of the next block."""
        waiting = lines[which]
        self._waiting_text = b"".join(data[line["start"] : line["end"]].tobytes() for line in waiting)
        shift = np.cumsum(waiting["end"] - waiting["start"], dtype=np.int32) - waiting["end"]
        for offset in ("start", "end", "payload_start", "payload_end"):
            waiting[offset] += shift
        waiting["next"] = LAST
        self._waiting = waiting

    def _dated(self, statics: pl.DataFrame, lines: Records) -> pl.DataFrame:
        """A static report only needs its month, so one without a time takes that of the line before."""
        timed, earlier = lines["time"] > 0, self._last_time
        self._undated.append(statics)
        if timed.any():
            self._last_time = int(lines["time"][-1 - timed[::-1].argmax()])
        if not self._last_time:
            return statics.clear()
        statics, self._undated = pl.concat(self._undated), []
        if not statics["time_utc"].has_nulls():
            return statics
        times = lines["time"][timed]
        times = np.concatenate([[earlier or times[0]], times])
        nearest = times[np.searchsorted(lines["number"][timed], statics["line"].to_numpy(), side="right")]
        return statics.with_columns(pl.col("time_utc").fill_null(pl.Series(nearest).cast(_frames.UTC)))

    def _examples(self, data: Bytes, lines: Records, fates: Bytes, counts: Ints) -> pl.DataFrame:
        rows = []
        for fate, reason in REASONS.items():
            if wanted := min(counts[fate], _EXAMPLES_PER_REASON - self._shown[fate]):
                self._shown[fate] += wanted
                chosen = lines[np.flatnonzero(fates == fate)[:wanted]]
                for number, start, end in chosen[["number", "start", "end"]].tolist():
                    text = data[start:end][:_EXAMPLE_BYTES].tobytes().decode("utf-8-sig", "replace")
                    rows.append((number, reason, text))
        return pl.DataFrame(
            sorted(rows), {"line": pl.Int64, "reason": pl.String, "text": pl.String}, orient="row"
        )


def _date_order(as_day: Ints, as_month: Ints, line: int) -> int:
    """The order in which the dates can be read. One such as 01/01/2024 leaves it open and does no harm."""
    day_fails, month_fails = (np.count_nonzero(times == UNREADABLE_TIME) for times in (as_day, as_month))
    if np.array_equal(as_day, as_month):
        return ORDER_UNKNOWN
    # A few damaged lines must not decide it.
    if abs(day_fails - month_fails) * 100 > len(as_day):
        return DAY_FIRST if day_fails < month_fails else MONTH_FIRST
    raise InputError(
        f"line {line} has a date in which day and month cannot be told apart. "
        "Say which comes first with --time-format, such as '%d/%m/%Y %H:%M:%S'."
    )


def _blocks(stream: _Stream, size: int) -> Iterator[tuple[list[bytes | memoryview], bool]]:
    """Whole lines in an encoding that extends ASCII, as pieces to join, and whether they are the last."""
    data = stream.read(max(size, 4096))
    wide = _wide_encoding(data)
    decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
    old_mac = b"\n" not in data and b"\r" in data
    data, rest = data.removeprefix(codecs.BOM_UTF8), b""
    while data:
        data = decoder.decode(data).encode() if decoder else data
        data = data.replace(b"\r", b"\n") if old_mac else data
        cut = data.rfind(b"\n") + 1
        if len(rest) + (data.find(b"\n") if cut else len(data)) > MAX_LINE_BYTES:
            raise InputError(
                f"it has a line of over {MAX_LINE_BYTES:,} bytes, and an NMEA log has one sentence a line. "
                "Get the file again."
            )
        following = stream.read(size)
        if not following:
            break
        if cut:
            yield [rest, memoryview(data)[:cut]], False
        data, rest = following, data[cut:] if cut else rest + data
    yield [rest, data, b"\n"], True
