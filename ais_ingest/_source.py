"""Read one source file into scratch files, one folder a day, with a summary of what it held."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from ais_ingest._fields import UNREADABLE, parse_fields
from ais_ingest._readers import read_batches
from ais_ingest._speed_unit import KNOTS_PER_UNIT, speed_unit
from ais_ingest._times import time_parser
from data_contracts import InputError
from data_contracts._errors import first_line
from data_contracts.store import SetAside, StaticReports

REPORT_COLUMNS = [name for name in SetAside.column_names() if name != "reason"]
_STATIC_KEY = [name for name in StaticReports.column_names() if name != "rows"]
_EXAMPLES_PER_REASON = 100
_EXAMPLE_CHARS = 1000
_SPEED_SAMPLE_ROWS = 500_000
COVERAGE_SLOT_S = 600


@dataclass(frozen=True)
class Source:
    """What one file held. Its position reports wait in `parts` until their day is cleaned."""

    speed_unit: str
    rows_read: int
    parts: dict[date, list[Path]]
    static_reports: pl.DataFrame
    coverage: pl.DataFrame
    rejects: pl.DataFrame
    rejected_lines: pl.DataFrame

    def reports(self, day: date) -> list[pl.DataFrame]:
        """The day's position reports, with speeds in knots."""
        knots = pl.col("sog_kn") * pl.lit(KNOTS_PER_UNIT.get(self.speed_unit), pl.Float64)
        return [_load(part).with_columns(knots) for part in self.parts.get(day, [])]


def read_source(path: Path, file_id: int, scratch: Path) -> Source:
    """Parse a file batch by batch, so that its size does not matter."""
    scratch.mkdir(parents=True)
    try:
        return _read(path, file_id, scratch)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except pl.exceptions.PolarsError as error:
        raise InputError(
            f"{path}: a column has a type that cannot be used ({first_line(error)}). Convert it."
        ) from error


def _read(path: Path, file_id: int, scratch: Path) -> Source:
    parts: dict[date, list[Path]] = {}
    statics, coverage, counts, examples = [], [], [], []
    parsers: dict[str | None, pl.Expr] = {}
    for number, batch in enumerate(batch for batch in read_batches(path) if len(batch.rows)):
        if batch.member not in parsers:
            parsers[batch.member] = time_parser(batch.rows["time"], is_dma="mobile" in batch.rows)
        rows = parse_fields(batch.rows, parsers[batch.member])
        rows = rows.with_columns(file_id=pl.lit(file_id, pl.Int64), member=pl.lit(batch.member, pl.String))
        reports = rows.filter(pl.col("reason").is_null()).select(REPORT_COLUMNS)
        for (day,), of_day in reports.group_by(pl.col("time_utc").dt.date()):
            parts.setdefault(day, []).append(scratch / f"{day}-{number}.parquet")
            of_day.write_parquet(parts[day][-1], compression="lz4", statistics=False)
        slot = pl.col("time_utc").dt.truncate(f"{COVERAGE_SLOT_S}s").alias("start_utc")
        coverage.append(reports.group_by("file_id", slot).len("rows"))
        counts.append(rows.group_by("file_id", "reason").len("rows"))
        statics.append(_static_reports(rows))
        examples.append(_examples(rows))
    if not counts:
        raise InputError("it has a header and no rows. Remove it, or download it again.")
    count, rejected_lines = _total(counts), _examples(pl.concat(examples))
    _refuse_if_misread(count, rejected_lines)
    return Source(
        speed_unit=speed_unit(_speed_sample(parts)),
        rows_read=int(count["rows"].sum()),
        parts=parts,
        static_reports=_total(statics),
        coverage=_total(coverage),
        rejects=count.drop_nulls("reason"),
        rejected_lines=rejected_lines,
    )


def _load(part: Path) -> pl.DataFrame:
    return pl.read_parquet(part, glob=False, hive_partitioning=False)


def _total(counts: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(counts).group_by(pl.exclude("rows")).agg(pl.col("rows").cast(pl.Int64).sum())


def _static_reports(rows: pl.DataFrame) -> pl.DataFrame:
    # A row with no position may still describe its ship.
    usable = rows.filter(pl.col("reason").is_null() | (pl.col("reason") == "no_position"))
    return (
        usable.with_columns(month=pl.col("time_utc").dt.date().dt.month_start())
        .group_by(_STATIC_KEY)
        .len("rows")
    )


def _examples(rows: pl.DataFrame) -> pl.DataFrame:
    rejected = rows.drop_nulls("reason").filter(pl.int_range(pl.len()).over("reason") < _EXAMPLES_PER_REASON)
    return rejected.select("file_id", "member", "line", "reason", pl.col("text").str.head(_EXAMPLE_CHARS))


def _refuse_if_misread(count: pl.DataFrame, examples: pl.DataFrame) -> None:
    """A file that mostly fails is not dirty but misunderstood, and its remainder would pass for traffic."""
    failed = count.filter(pl.col("reason").is_in(UNREADABLE))
    if failed["rows"].sum() * 2 <= count["rows"].sum():
        if count["reason"].has_nulls():
            return
        failed = count
    reason = failed.sort("rows", "reason")["reason"][-1]
    first = examples.filter(reason=reason).row(0, named=True)
    shown = f": {first['text'][:120]!r}" if first["text"] else ""
    raise InputError(
        f"{failed['rows'].sum():,} of its {count['rows'].sum():,} rows cannot be used, mostly for {reason}, "
        f"as in line {first['line']}{shown}. Each row needs an MMSI, a time and a position in degrees."
    )


def _speed_sample(parts: dict[date, list[Path]]) -> pl.DataFrame:
    sample = []
    for part in (part for day in sorted(parts) for part in parts[day]):
        sample.append(_load(part))
        if sum(map(len, sample)) >= _SPEED_SAMPLE_ROWS:
            break
    return pl.concat(sample)
