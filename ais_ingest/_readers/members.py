"""One table or log to batches, by the reader that its content calls for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from ais_ingest import _nmea
from ais_ingest._batch import MAX_LINE_BYTES, Batch
from ais_ingest._options import ReadOptions
from ais_ingest._readers.archives import PARQUET, Member
from ais_ingest._readers.fields import Cells, parse_cells
from ais_ingest._readers.parquet import parquet_layout, read_parquet
from ais_ingest._readers.providers import Layout, find_header, find_layout, is_table
from ais_ingest._readers.text import read_text
from ais_ingest._readers.times import Clock, find_clock
from data_contracts import InputError

NMEA = "NMEA"

_Blocks = Callable[[], Iterator[Callable[[], Cells]]]


@dataclass(frozen=True)
class Reading:
    """Each of `jobs` gives the next batch, and any thread may call it."""

    provider: str
    speed_unit: str | None
    jobs: Iterator[Callable[[], Batch]]


def read_member(member: Member, options: ReadOptions) -> Reading:
    if member.head.startswith(PARQUET):
        with member.open() as file:
            layout = parquet_layout(file, options)
        blocks: _Blocks = partial(_parquet_blocks, member, layout)
    elif _nmea.is_nmea(member.head) and not is_table(member.head, options):
        return Reading(NMEA, "kn", _nmea_jobs(member, options))
    else:
        header = find_header(_top(member), options)
        layout = find_layout(header.fields, options)

        def blocks() -> Iterator[Callable[[], Cells]]:
            with member.open() as stream:
                yield from read_text(stream, header, layout)

    return Reading(layout.provider.name, layout.options.units.get("speed"), _table_jobs(blocks, layout))


def _top(member: Member) -> bytes:
    if b"\n" in member.head or b"\r" in member.head:
        return member.head
    with member.open() as stream:
        top = stream.read(MAX_LINE_BYTES + 1)
    if len(top) > MAX_LINE_BYTES and b"\n" not in top:
        raise InputError(f"line 1 is longer than the limit of {MAX_LINE_BYTES:,} bytes. Is it a table?")
    return top


def _parquet_blocks(member: Member, layout: Layout) -> Iterator[Callable[[], Cells]]:
    with member.open() as file:
        yield from read_parquet(file, layout)


def _table_jobs(blocks: _Blocks, layout: Layout) -> Iterator[Callable[[], Batch]]:
    clock = None
    for block in blocks():
        if clock:
            yield partial(_parse_block, block, layout, clock)
            continue
        cells = block()
        times = cells.times[cells.time_code[~cells.malformed]]
        if times["time"].count():
            clock = find_clock(times, (later().times for later in blocks()), layout)
        # Until there is a time to read, any clock will do.
        yield partial(parse_cells, cells, layout, clock or Clock(layout.options, spelling="%Y-%m-%d %H:%M"))


def _parse_block(block: Callable[[], Cells], layout: Layout, clock: Clock) -> Batch:
    return parse_cells(block(), layout, clock)


def _nmea_jobs(member: Member, options: ReadOptions) -> Iterator[Callable[[], Batch]]:
    day_first = {"%d": True, "%m": False}.get((options.time_format or "")[:2])
    zone = options.time_zone or "UTC"
    if (minutes := options.offset_minutes) is not None:
        if minutes % 60:
            raise InputError(f"for an NMEA log, give the zone {zone} by its name, such as Asia/Kolkata.")
        zone = f"Etc/GMT{-minutes // 60:+d}"  # These names count west of Greenwich.
    with member.open() as stream:
        yield from _nmea.read_log(stream, day_first=day_first, zone=zone)
