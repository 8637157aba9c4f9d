"""The step for one source file: its reports to a spool, and all else about it to a few small tables."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from typing import IO

import numpy as np
import polars as pl

from ais_ingest._batch import EXAMPLES, EXAMPLES_PER_REASON, Batch
from ais_ingest._catalogue import Identity
from ais_ingest._nmea import FAULTS
from ais_ingest._notes import FileNote
from ais_ingest._options import ReadOptions
from ais_ingest._readers.archives import DAMAGE, Unpacker
from ais_ingest._readers.checks import in_metres, not_understood_notes, refuse_counter, speeds_in
from ais_ingest._readers.columns import NotAisError
from ais_ingest._readers.fields import UNREADABLE
from ais_ingest._readers.member import Member
from ais_ingest._readers.members import NMEA, read_member
from ais_ingest._readers.particulars import STATIC_FIELDS
from ais_ingest._readers.speed_unit import ENOUGH_STEPS, speed_ratios
from ais_ingest._spool import Run, sorted_run, write_run
from ais_ingest._threads import map_ahead
from ais_ingest._vocabulary import UNCLEAR, UNITS
from data_contracts import Area, InputError
from data_contracts.errors import first_line
from data_contracts.faults import DISK_FULL, is_transient, retrying
from data_contracts.notes import counted
from data_contracts.store import COVERAGE_SLOT_S

SPOOL = "spool"
OUTSIDE = "outside_area"
# Enough rows to give up on a large file without reading the rest.
_EARLY_VERDICT_ROWS = 1_000_000
_NOTABLE_FAULTS = 0.01
_MAY_BE_IDS = (
    "none of its ships has a regular MMSI, and some rows were left out as base stations or buoys by their "
    "number. If the numbers are a provider's own ids, call their column ship_id."
)
_SPEED_BATCHES = 50
# Summing more tables at once than this would set the peak of the memory.
_PILE_TABLES = 20
# A file with more batches than this says how far it has been read.
_QUIET_BATCHES = 10


@dataclass(frozen=True)
class FileStep:
    """Read one file into a new folder under `scratch`."""

    label: str
    file: Identity
    options: ReadOptions
    scratch: Path


@dataclass(frozen=True)
class Source:
    """What one file held. Its spool and tables are in `folder`; `days` count from 1970.

    `warnings` are for the moment, and `notes` are kept in the store.
    """

    file: Identity
    folder: Path
    provider: str
    speed_unit: str
    rows_read: int
    days: frozenset[int]
    warnings: tuple[str, ...]
    notes: tuple[FileNote, ...]
    uses_crs: bool

    def table(self, name: str) -> pl.DataFrame:
        return read_scratch(self.folder / name).with_columns(file_id=pl.lit(self.file.file_id, pl.Int64))


def read_file(step: FileStep) -> Source | str:
    """The source, or why it cannot be read. Running it twice does no harm: each run has its own folder."""
    try:
        return retrying(lambda: _read(step, Path(mkdtemp(dir=step.scratch))), step.file.path)
    except InputError as error:
        return f"{step.file.path}: {error}"
    except DAMAGE as error:
        if getattr(error, "errno", None) in DISK_FULL:  # Our own disk's fault, and not the file's.
            raise
        if isinstance(error, PermissionError | FileNotFoundError):
            return f"{step.file.path}: it cannot be opened ({error.strerror})."
        cause = first_line(error) or type(error).__name__
        if is_transient(error):
            return f"{step.file.path}: it cannot be read just now ({cause}). See to its disk or network."
        return f"{step.file.path}: it cannot be read to its end ({cause}). Copy or download it again."
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        return f"{step.file.path}: a column has a type that cannot be used ({first_line(error)}). Convert it."


def write_scratch(table: pl.DataFrame, path: Path) -> None:
    """Through Python's own file, so that a full disk is an `OSError` with its number."""
    path.write_bytes(table.write_ipc(None).getbuffer())


def read_scratch(path: Path) -> pl.DataFrame:
    return pl.read_ipc(path.read_bytes())


class RowCounts:
    """Sums `rows` over tables by all their other columns, before they pile up."""

    def __init__(self) -> None:
        self._tables: list[pl.DataFrame] = []

    def __bool__(self) -> bool:
        return bool(self._tables)

    def add(self, table: pl.DataFrame) -> None:
        self._tables.append(table)
        if len(self._tables) > _PILE_TABLES:
            self._tables = [self.total()]

    def total(self) -> pl.DataFrame:
        return pl.concat(self._tables).group_by(pl.exclude("rows")).agg(pl.sum("rows"))


@dataclass
class _Findings:
    """What the members of a file have held so far."""

    providers: set[str] = field(default_factory=set)
    units: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    notes: list[FileNote] = field(default_factory=list)
    uses_crs: bool = False
    has_ids: bool = False
    reports: int = 0
    rejects: Counter[str] = field(default_factory=Counter)
    examples: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema={**EXAMPLES, "member": str}))
    indices: list[pl.DataFrame] = field(default_factory=list)
    ships: RowCounts = field(default_factory=RowCounts)
    statics: RowCounts = field(default_factory=RowCounts)
    slots: Counter[int] = field(default_factory=Counter)


def _read(step: FileStep, folder: Path) -> Source:
    found, unpacker = _Findings(), Unpacker(step.file.path, folder, [])
    with (folder / SPOOL).open("wb") as spool, step.file.checksummed() as identity:
        others = []
        for member in unpacker.members():
            try:
                _read_member(member, step.file.path.name, step.options, spool, found)
            except InputError as error:
                others.append(f"in its member {member.name}, {error}" if member.name else str(error))
                if not (member.may_be_other and isinstance(error, NotAisError)):
                    raise InputError(others[-1]) from error
                unpacker.skipped.append(str(member.name))
    if not found.providers:
        # The longest message has the most headings, and so is likeliest to be about the reports.
        raise InputError(
            max(others, key=len, default="the archive holds no CSV, JSON, NMEA or other AIS file.")
        )
    if not found.reports + found.rejects.total():
        raise InputError("it has a header and no rows. Remove it, or download it again.")
    statics = found.statics.total()
    if not found.reports and not found.rejects[OUTSIDE]:
        if not any(statics[name].count() for name in STATIC_FIELDS):
            raise _misread(found.rejects, found.rejects.total(), found.examples)
        found.warnings.append("it has no positions. What it says about ships is used.")
    if (
        found.reports
        and found.rejects["not_a_ship"]
        and _has_no_mmsi(found.ships.total()["mmsi"])
        and not found.has_ids
    ):
        found.notes.append(FileNote("warning", _MAY_BE_IDS))
    if skipped := unpacker.skipped:
        found.warnings.append(f"skipped {counted(len(skipped), 'member')} with no AIS, such as {skipped[0]}.")
    if _has_twelve_hours(found.slots):
        found.warnings.append(
            "all its times are from 01:00 to 12:59. Has a 12-hour clock lost its AM and PM?"
        )
    if found.slots and min(found.slots) * COVERAGE_SLOT_S > time.time() + 86400:
        found.warnings.append("all its times lie in the future. Are they a counter, or in another format?")

    slots = pl.DataFrame(list(found.slots.items()), {"slot": pl.Int64, "rows": pl.Int64}, orient="row")
    start = (pl.col("slot") * COVERAGE_SLOT_S * 10**6).cast(pl.Datetime("us", "UTC"))
    notes = list(dict.fromkeys(found.notes))
    tables = {
        "static_reports": statics,
        "coverage": slots.select("rows", start_utc=start),
        "rejects": pl.DataFrame(list(found.rejects.items()), {"reason": str, "rows": int}, orient="row"),
        "rejected_lines": found.examples,
        "file_notes": pl.DataFrame(notes, {"kind": str, "text": str}, orient="row"),
    }
    if found.reports:
        tables |= {"index": pl.concat(found.indices), "ships": found.ships.total()}
    for name, table in tables.items():
        write_scratch(table, folder / name)
    return Source(
        file=identity(),
        folder=folder,
        provider=", ".join(sorted(found.providers)),
        speed_unit=", ".join(sorted(found.units)) or "kn",
        rows_read=found.reports + found.rejects.total(),
        days=frozenset(slot * COVERAGE_SLOT_S // 86400 for slot in found.slots),
        warnings=tuple(f"{step.file.path}: {warning}" for warning in found.warnings),
        notes=tuple(notes),
        uses_crs=found.uses_crs,
    )


def _read_member(member: Member, name: str, options: ReadOptions, spool: IO[bytes], found: _Findings) -> None:
    reading = read_member(member, options)
    is_log = reading.provider == NMEA
    rejects, rows, indices = Counter[str](), 0, list[pl.DataFrame]()
    ratios, examples = np.empty(0), found.examples.clear()
    statics, not_understood = RowCounts(), Counter[tuple[str, str]]()
    digests = map_ahead(partial(_digest, options.area, member.is_packed), reading.jobs)
    for number, (batch, run, slots) in enumerate(digests):
        if run and not indices and reading.has_bare_times:
            refuse_counter(batch.reports, is_log=is_log)
        if run:
            indices.append(write_run(run, spool))
            found.ships.add(run.ships)
        if not is_log and len(ratios) < ENOUGH_STEPS and number < _SPEED_BATCHES:
            ratios = np.append(ratios, speed_ratios(batch.reports))
        found.reports += len(batch.reports)
        statics.add(batch.statics)
        not_understood.update(batch.not_understood)
        found.slots.update(slots)
        if any(rejects[reason] < EXAMPLES_PER_REASON for reason in batch.rejects):
            examples = _firsts(examples, batch.examples.with_columns(member=pl.lit(member.name, pl.String)))
        rejects.update(batch.rejects)
        rows += len(batch.reports) + sum(batch.rejects.values())
        if number >= _QUIET_BATCHES:
            logging.getLogger("searoom").debug("Reading %s: %s", name, counted(rows, "row"))
        if not is_log and rows >= _EARLY_VERDICT_ROWS:
            _refuse_if_misread(rejects, rows, examples)
    if not is_log:
        _refuse_if_misread(rejects, rows, examples)

    where = f"in its member {member.name}, " if member.name else ""
    faults = Counter({reason: rejects[reason] for reason in (*UNREADABLE, *FAULTS)})
    if faults.total() > _NOTABLE_FAULTS * rows:
        found.warnings.append(where + _unusable(faults, rows, examples))
    if rejects["ambiguous_time"]:
        lost = counted(rejects["ambiguous_time"], "row")
        found.warnings.append(f"{where}left out {lost} in the hour that the end of daylight saving repeats.")
    unit, found.notes = "kn", found.notes + reading.notes
    if layout := reading.layout:
        unit, doubt = speeds_in(ratios, layout)
        found.warnings += [where + doubt] if doubt else []
        found.notes += not_understood_notes(not_understood, layout)
        found.has_ids |= layout.is_anonymised
        found.uses_crs |= layout.crs is not None and layout.crs == options.crs
    if statics:
        found.statics.add(in_metres(statics.total(), layout, found.notes) if layout else statics.total())
    if indices:
        knots = np.nan if unit == UNCLEAR else UNITS["speed"][unit]
        found.indices.append(
            pl.concat(indices).with_columns(member=pl.lit(member.name, pl.String), knots=knots)
        )
        found.units.add(unit)
    found.providers.add(reading.provider)
    found.rejects += rejects
    found.examples = _firsts(found.examples, examples)


def _digest(
    area: Area | None, packed: bool, job: Callable[[], Batch]
) -> tuple[Batch, Run | None, dict[int, int]]:
    """A batch, sorted for the spool, and its reports in each slot of the coverage."""
    batch = _within(job(), area) if area else job()
    if not len(batch.reports):
        return batch, None, {}
    slot = batch.reports["time_us"] // (COVERAGE_SLOT_S * 10**6)
    first = int(slot.min())
    counts = np.bincount(slot - first)
    slots = {first + int(index): int(counts[index]) for index in np.flatnonzero(counts)}
    return batch, sorted_run(batch.reports, packed=packed), slots


def _within(batch: Batch, area: Area) -> Batch:
    inside = area.contains(batch.reports["lon"], batch.reports["lat"])
    if inside.all():
        return batch
    outside = np.flatnonzero(~inside)
    shown = batch.reports[outside[:EXAMPLES_PER_REASON]][["line", "mmsi", "lon", "lat"]].tolist()
    rows = [(line, OUTSIDE, f"mmsi={mmsi}, lon={lon}, lat={lat}") for line, mmsi, lon, lat in shown]
    return replace(
        batch,
        reports=batch.reports.take(np.flatnonzero(inside)),
        rejects=batch.rejects | {OUTSIDE: len(outside)},
        examples=pl.concat([batch.examples, pl.DataFrame(rows, EXAMPLES, orient="row")]),
    )


def _firsts(earlier: pl.DataFrame, later: pl.DataFrame) -> pl.DataFrame:
    if later.is_empty():
        return earlier
    return pl.concat([earlier, later]).filter(pl.int_range(pl.len()).over("reason") < EXAMPLES_PER_REASON)


def _refuse_if_misread(rejects: Counter[str], rows: int, examples: pl.DataFrame) -> None:
    """A table that mostly fails is not dirty but misunderstood, and its remainder would pass for traffic."""
    failed = Counter({reason: rejects[reason] for reason in UNREADABLE})
    if failed.total() * 2 > rows:
        raise _misread(failed, rows, examples)


def _misread(failed: Counter[str], rows: int, examples: pl.DataFrame) -> InputError:
    return InputError(
        f"{_unusable(failed, rows, examples)} Each row needs an MMSI, a time and a position in degrees; "
        "--column, --unit and --time-format say how a table gives them."
    )


def _unusable(failed: Counter[str], rows: int, examples: pl.DataFrame) -> str:
    reason = failed.most_common(1)[0][0]
    first = examples.filter(reason=reason).row(0, named=True)
    shown = f": {first['text'][:120]!r}" if first["text"] else ""
    return (
        f"{failed.total():,} of {rows:,} rows cannot be used, mostly for {reason}, "
        f"as in line {first['line']}{shown}."
    )


def _has_no_mmsi(ships: pl.Series) -> bool:
    return not ships.is_between(200_000_000, 799_999_999).any()


def _has_twelve_hours(slots: Counter[int]) -> bool:
    return {slot * COVERAGE_SLOT_S // 3600 % 24 for slot in slots} == set(range(1, 13))
