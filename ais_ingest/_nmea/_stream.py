"""Decode a log block by block, so that its size does not matter, and account for every line."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO

import numpy as np
import polars as pl

from ais_ingest._batch import MAX_LINE_BYTES, Batch
from ais_ingest._nmea._clock import DAY_FIRST, MONTH_FIRST, ORDER_UNKNOWN, ZONELESS
from ais_ingest._nmea._dialects import join_sentences
from ais_ingest._nmea._fragments import MAX_LINES_APART, join_fragments
from ais_ingest._nmea._lines import AMBIGUOUS_TIME, LAST, LINE, UNREADABLE_TIME, UNTIMED, Bytes, Fate, Records
from ais_ingest._nmea._sentences import STAMP, line_ends, read_sentences
from ais_ingest._nmea._tables import as_batch
from data_contracts import InputError
from data_contracts.delimited import text_chunks
from data_contracts.kernels import kernel
from data_contracts.units import Ints

BLOCK_BYTES = 16 << 20
_MAX_LINES_BEFORE_A_TIME = 1_000_000
# Abbreviations are not unique, so they are not read. Nor may such a time pass for UTC.
_NAMED_ZONE = re.compile(
    rb"(?m)^[^#\n]*?:\d\d(?:[.,]\d+)? ([CEW]ES?T|MES?Z|MSK|(?:[BECMPJKI]|A[CEW]|NZ)[SD]T)\b"
)
_HEAD_BYTES = 4096
_SENTENCE = re.compile(rb"[!$]..VD[MO],\d,\d,")


def is_nmea(head: bytes) -> bool:
    """Whether the start of a file holds an AIS sentence."""
    return _SENTENCE.search(head.replace(b"\0", b"")) is not None


def read_log(
    stream: IO[bytes],
    *,
    day_first: bool | None = None,
    zone: str = "UTC",
    checks_tags: bool = True,
    block_bytes: int = BLOCK_BYTES,
) -> Iterator[Callable[[], Batch]]:
    """A job for each block, to run in any thread. Each line that is not empty is a row of one batch.

    `day_first` and `zone` settle written times that leave them open. Without `checks_tags`, a tag block may
    have any checksum.
    """
    log, time, held = _Log(day_first, zone, checks_tags=checks_tags), UNTIMED, []
    for pieces, at_end in _blocks(stream, block_bytes):
        data, lines = log.read(pieces, at_end=at_end)
        if zone == "UTC" and (named := _NAMED_ZONE.search(data[:_HEAD_BYTES].tobytes())):
            raise InputError(
                f"its times are in {named[1].decode()}. Name the zone with --time-zone, such as "
                "Europe/Berlin."
            )
        held.append((data, lines))
        first, last = _first_and_last_time(lines)
        if time or first:
            yield from (partial(as_batch, *block, time or first) for block in held)
            time, held = last or time, []
        elif at_end or log.next_number > _MAX_LINES_BEFORE_A_TIME:
            raise InputError(
                "this NMEA log has no times that can be read, and AIS sentences do not say when they were "
                "sent. Get it with the time of reception: in a tag block (\\c:1700000000*hh\\), in $PGHP, "
                "$GPRMC or $GPZDA lines, or before or after each sentence, as seconds since 1970 or as "
                "2024-03-01 12:00:00."
            )


class _Log:
    """The work that must be done in order, with what one block leaves for the next."""

    def __init__(self, day_first: bool | None, zone: str, *, checks_tags: bool) -> None:
        self.next_number = 1
        self._order = {None: ORDER_UNKNOWN, True: DAY_FIRST, False: MONTH_FIRST}[day_first]
        self._zone = zone
        self._stamp = np.zeros(1, STAMP)
        self._stamp["checks_tags"] = checks_tags
        self._waiting, self._waiting_text = np.empty(0, LINE), b""

    def read(self, pieces: list[bytes | memoryview], *, at_end: bool) -> tuple[Bytes, Records]:
        """A block's bytes, and its lines with their times and joined into messages."""
        # NumPy asks for large pages, which makes this copy much cheaper than joining bytes.
        data = np.concatenate([np.frombuffer(piece, np.uint8) for piece in (self._waiting_text, *pieces)])
        lines = self._read_lines(data)
        join_fragments(lines, at_end=at_end)
        recent = lines[-MAX_LINES_APART:]
        self._keep_waiting(data, recent[recent["fate"] == Fate.WAITING])
        return data, lines

    def _read_lines(self, data: Bytes) -> Records:
        start, held = len(self._waiting_text), len(self._waiting)
        ends = line_ends(data, start)
        lines = np.empty(held + len(ends), LINE)
        lines[:held], new = self._waiting, lines[held:]
        times, before = new["time"], self._stamp

        def read(order: int) -> tuple[int, int]:
            self._stamp = before.copy()
            return read_sentences(data, start, ends, self.next_number, order, self._stamp, new)

        least, greatest = read(self._order)
        if join_sentences(data, new):
            least, greatest = read(self._order)
        if least == AMBIGUOUS_TIME:
            line = self.next_number + int(times.argmin())
            read(DAY_FIRST)
            as_day = times.copy()
            read(MONTH_FIRST)
            self._order = _date_order(as_day, times, line)
            _, greatest = read(self._order or DAY_FIRST)
        if greatest > ZONELESS // 2:
            zoneless = times > ZONELESS // 2
            times[zoneless] = _from_zone(times[zoneless] - ZONELESS, self._zone)
        self.next_number += len(ends)
        return lines

    def _keep_waiting(self, data: Bytes, waiting: Records) -> None:
        """Move the lines of unfinished messages to the front of the next block."""
        self._waiting_text = b"".join(data[line["start"] : line["end"]].tobytes() for line in waiting)
        shift = np.cumsum(waiting["end"] - waiting["start"], dtype=np.int32) - waiting["end"]
        for offset in ("start", "end", "payload_start", "payload_end"):
            waiting[offset] += shift
        waiting["next"] = LAST
        self._waiting = waiting


@kernel
def _first_and_last_time(lines: Records) -> tuple[int, int]:
    first, last = 0, len(lines) - 1
    while first <= last and lines[first]["time"] <= 0:
        first += 1
    while first <= last and lines[last]["time"] <= 0:
        last -= 1
    return (lines[first]["time"], lines[last]["time"]) if first <= last else (UNTIMED, UNTIMED)


def _from_zone(times: Ints, zone: str) -> Ints:
    """Times on a zone's clock as UTC. The hour that daylight saving repeats or skips cannot be read."""
    local = pl.Series(times).cast(pl.Datetime("us"))
    utc = local.dt.replace_time_zone(zone, ambiguous="null", non_existent="null").dt.epoch("us")
    return utc.fill_null(UNREADABLE_TIME).to_numpy()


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


def _blocks(stream: IO[bytes], size: int) -> Iterator[tuple[list[bytes | memoryview], bool]]:
    """Whole lines in an encoding that extends ASCII, as pieces to join, and whether they are the last."""
    chunks = text_chunks(stream, size)
    data, rest = next(chunks, b""), b""
    while True:
        cut = data.rfind(b"\n") + 1
        if len(rest) + (data.find(b"\n") if cut else len(data)) > MAX_LINE_BYTES:
            raise InputError(
                f"it has a line of over {MAX_LINE_BYTES:,} bytes, and an NMEA log has one sentence a line. "
                "Get the file again."
            )
        if (following := next(chunks, None)) is None:
            break
        if cut:
            yield [rest, memoryview(data)[:cut]], False
        data, rest = following, data[cut:] if cut else rest + data
    yield [rest, data, b"\n"], True
