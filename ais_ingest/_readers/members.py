"""One table or log to batches, by the reader that its content calls for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from ais_ingest import _nmea
from ais_ingest._batch import MAX_LINE_BYTES, Batch
from ais_ingest._notes import FileNote
from ais_ingest._options import ReadOptions
from ais_ingest._readers.columns import NotAisError
from ais_ingest._readers.fields import RawRows, parse_cells
from ais_ingest._readers.frames import SourceTable
from ais_ingest._readers.header import find_header, names_positions, refuse_if_garbled, text_sample
from ais_ingest._readers.json_table import json_fields, json_table
from ais_ingest._readers.kinds import LAYERS, PARQUET, ZIP, is_json, unread_text
from ais_ingest._readers.layers import layer_table
from ais_ingest._readers.layout import Layout, find_layout
from ais_ingest._readers.member import Member
from ais_ingest._readers.parquet import parquet_table
from ais_ingest._readers.survey import survey
from ais_ingest._readers.text import read_text
from ais_ingest._readers.times import Clock, find_clock
from ais_ingest._readers.workbook import sheet_table
from ais_ingest._vocabulary import REQUIRED
from data_contracts import InputError

NMEA = "NMEA"


@dataclass
class Reading:
    """Each of `jobs` gives the next batch, and any thread may call it.

    A log has no `layout`. That of a table, and the `notes`, are complete once the jobs have all been taken.
    """

    provider: str
    layout: Layout | None = None
    jobs: Iterator[Callable[[], Batch]] = field(default_factory=lambda: iter(()))
    notes: list[FileNote] = field(default_factory=list)
    # Its times are plain numbers, which may as well be a counter.
    has_bare_times: bool = False


def read_member(member: Member, options: ReadOptions) -> Reading:
    if (table := _table(member, options)) is None:
        reading = Reading(NMEA, has_bare_times=_nmea.is_timed_by_bare_numbers(member.head))
        reading.jobs = _log_jobs(member, options, reading.notes)
        return reading
    layout = find_layout(table.sample, options, table.crs)
    reading = Reading(layout.provider.name, layout)
    reading.jobs = _table_jobs(table, layout, reading)
    return reading


def _table(member: Member, options: ReadOptions) -> SourceTable | None:
    """None for an NMEA log."""
    head, given = member.head, options.columns
    if head.startswith(PARQUET):
        return parquet_table(member)
    if head.startswith(LAYERS):
        return layer_table(member)
    if head.startswith(ZIP):
        return sheet_table(member, given)
    if is_json(head):
        # A receiver may wrap each sentence in JSON, with or without what it has decoded.
        is_log = _nmea.is_nmea(head) and not json_fields(head).issuperset(REQUIRED)
        return None if is_log else json_table(member, given.values())
    header = find_header(head, given)
    if not names_positions(header, given):
        if _nmea.is_nmea(head):
            return None
        if kind := unread_text(head):
            raise NotAisError(f"it is {kind}")
        header = find_header(head := _top(member), given)
    refuse_if_garbled(head, header, given)

    def blocks(layout: Layout) -> Iterator[Callable[[], RawRows]]:
        with member.open() as stream:
            yield from read_text(stream, header, layout)

    return SourceTable(text_sample(head, header), blocks)


def _top(member: Member) -> bytes:
    if b"\n" in member.head or b"\r" in member.head:
        return member.head
    with member.open() as stream:
        top = stream.read(MAX_LINE_BYTES + 1)
    if len(top) > MAX_LINE_BYTES and b"\n" not in top:
        raise InputError(f"line 1 is longer than the limit of {MAX_LINE_BYTES:,} bytes. Is it a table?")
    return top


def _table_jobs(table: SourceTable, layout: Layout, reading: Reading) -> Iterator[Callable[[], Batch]]:
    """The first block with times settles how they are written, and the first with positions their units."""
    clock, is_surveyed = None, False
    for block in table.blocks(layout):
        if clock and is_surveyed:
            yield partial(_parse_block, block, layout, clock)
            continue
        cells = block()
        times = cells.times[cells.time_code[~cells.malformed]]
        if not clock and times["time" if "time" in times else "hour"].count():
            later = (each().times for each in table.blocks(layout))
            clock = find_clock(times, later, layout.options, layout.provider)
            reading.has_bare_times = clock.counts_seconds
        if clock and (is_surveyed := bool(cells.located().any()) or not layout.has_positions):
            reading.layout = layout = survey(cells, layout, clock)
        # Until there is a time to read, any clock will do.
        yield partial(parse_cells, cells, layout, clock or Clock(layout.options, spelling="%Y-%m-%d %H:%M"))
    reading.notes += layout.notes


def _parse_block(block: Callable[[], RawRows], layout: Layout, clock: Clock) -> Batch:
    return parse_cells(block(), layout, clock)


def _log_jobs(member: Member, options: ReadOptions, notes: list[FileNote]) -> Iterator[Callable[[], Batch]]:
    day_first = {"%d": True, "%m": False}.get((options.time_format or "")[:2])
    zone = options.time_zone or "UTC"
    if _nmea.is_in_utc(member.head):
        zone = "UTC"
    elif (minutes := options.offset_minutes) is not None:
        if minutes % 60:
            raise InputError(f"for an NMEA log, give the zone {zone} by its name, such as Asia/Kolkata.")
        zone = f"Etc/GMT{-minutes // 60:+d}"  # These names count west of Greenwich.
    checks_tags = not _nmea.has_wrong_tag_checksums(member.head)
    if not checks_tags:
        text = "the tag blocks' checksums are wrong throughout, so their times were used unchecked."
        notes.append(FileNote("warning", text))
    with member.open() as stream:
        yield from _nmea.read_log(stream, day_first=day_first, zone=zone, checks_tags=checks_tags)
