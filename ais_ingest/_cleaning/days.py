"""The step for one month: write each touched day afresh from its stored and its new reports."""

import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import polars as pl
import pyarrow.parquet as pq

from ais_ingest._batch import REPORT, Reports, as_reports
from ais_ingest._cleaning.output import DECIMALS, Output, as_output, day_writer
from ais_ingest._cleaning.rules import clean
from ais_ingest._layout import DAILY, as_date, day_file
from ais_ingest._positions import unreadable
from ais_ingest._source import SPOOL, RowCounts, Source, write_scratch
from ais_ingest._spool import read_chunk, sorted_run, write_run
from ais_ingest._threads import map_ahead
from data_contracts import InputError
from data_contracts.units import Ints

# A day is cleaned a few ships at a time, with about so many reports.
_PIECE_ROWS = 400_000
_PARTS_PER_DAY = 10**9
# ITU-R M.1371 has no higher speed.
_MAX_SOG_KN = 102.25
_MAX_ORIGINS = np.iinfo(REPORT["origin"]).max


@dataclass(frozen=True)
class MonthStep:
    """Clean `days`, counted from 1970, into a new folder under `scratch`.

    `stored` gives, for each day that the store has, the files whose reports stay.
    """

    label: str
    days: tuple[int, ...]
    sources: tuple[Source, ...]
    stored: dict[int, frozenset[int]]
    store: Path
    scratch: Path


@dataclass(frozen=True)
class _Piece:
    day: int
    ships: Ints
    chunks: pl.DataFrame
    origins: pl.DataFrame


def clean_month(step: MonthStep) -> Path:
    """The folder with the days' files, their track `parts`, and the change in the counts of `rejects`."""
    folder = Path(mkdtemp(dir=step.scratch))
    parts, rejects, before = [], Counter[tuple[int, str]](), Counter[tuple[int, str]]()
    results = map_ahead(_clean_piece, _pieces(step, folder, before))
    for number, outputs in groupby(results, lambda result: result[0]):
        day = as_date(number)
        logging.getLogger("searoom").debug("Cleaning %s", day)
        first_part = day.toordinal() * _PARTS_PER_DAY
        with day_writer(folder, "positions", day) as keep, day_writer(folder, "set_aside", day) as set_aside:
            for _, output in outputs:
                keep(output.positions(first_part))
                set_aside(output.set_aside)
                parts.append(output.parts.with_columns(pl.col("part_id") + first_part))
                rejects.update(output.rejects)
                first_part += len(output.parts)
    rejects.subtract(before)
    rows = [(*key, count) for key, count in rejects.items()]
    write_scratch(
        pl.DataFrame(rows, {"file_id": int, "reason": str, "rows": int}, orient="row"), folder / "rejects"
    )
    write_scratch(pl.concat(parts), folder / "parts")
    return folder


def _pieces(step: MonthStep, folder: Path, before: Counter[tuple[int, str]]) -> Iterator[_Piece]:
    chunks_of: dict[int, list[pl.DataFrame]] = {day: [] for day in step.days}
    ships_of = {day: RowCounts() for day in step.days}
    in_month = pl.col("day").is_in(step.days)
    for source in step.sources:
        index = source.table("index").filter(in_month).with_columns(spool=pl.lit(str(source.folder / SPOOL)))
        for (day,), chunks in index.group_by("day"):
            chunks_of[day].append(chunks)
        for (day,), counts in source.table("ships").filter(in_month).drop("file_id").group_by("day"):
            ships_of[day].add(counts)
    for day in step.days:
        if step.stored.get(day):
            chunks_of[day] += _spool_stored(step, day, folder / f"{SPOOL}-{day}", ships_of[day], before)
        chunks, counts = pl.concat(chunks_of.pop(day), how="diagonal"), ships_of.pop(day).total().sort("mmsi")
        origins = (
            chunks.select("file_id", "member").unique().sort("file_id", "member").with_row_index("origin")
        )
        if len(origins) > _MAX_ORIGINS:
            raise InputError(f"{as_date(day)} is spread over more than {_MAX_ORIGINS:,} files. Join them.")
        chunks = chunks.join(origins, on=["file_id", "member"], nulls_equal=True).sort("spool", "offset")
        piece = (np.cumsum(counts["rows"].to_numpy()) - 1) // _PIECE_ROWS
        for ships in np.split(counts["mmsi"].to_numpy(), np.flatnonzero(np.diff(piece)) + 1):
            wanted = chunks.filter(pl.col("last") >= ships[0], pl.col("first") <= ships[-1])
            yield _Piece(day, ships, wanted, origins)


def _spool_stored(
    step: MonthStep, day: int, path: Path, ships: RowCounts, rejects: Counter[tuple[int, str]]
) -> list[pl.DataFrame]:
    """Put the day's stored reports among the new ones, and count those that had been set aside."""
    indices = []
    with path.open("wb") as spool:
        for table in _stored(step.store, as_date(day)):
            table = table.filter(pl.col("file_id").is_in(step.stored[day]))
            if "reason" in table:
                rejects.update({row[:2]: row[2] for row in table.group_by("file_id", "reason").len().rows()})
            for (file_id, member), reports in table.group_by("file_id", "member"):
                origin = {"file_id": pl.lit(file_id, pl.Int64), "member": pl.lit(member, pl.String)}
                run = sorted_run(as_reports(reports), packed=True)
                indices.append(
                    write_run(run, spool).with_columns(**origin, knots=1.0, spool=pl.lit(str(path)))
                )
                ships.add(run.ships)
    return indices


def _stored(store: Path, day: date) -> Iterator[pl.DataFrame]:
    for path in (store / day_file(name, day) for name in DAILY):
        try:
            with path.open("rb") as file:
                for batch in pq.ParquetFile(file, pre_buffer=False).iter_batches(_PIECE_ROWS):
                    yield pl.DataFrame(batch)
        except (OSError, ValueError) as error:
            raise unreadable(path, error) from error


def _clean_piece(piece: _Piece) -> tuple[int, Output]:
    return piece.day, as_output(clean(_load(piece), piece.ships), piece.origins)


def _load(piece: _Piece) -> Reports:
    low, high = piece.ships[0], piece.ships[-1]
    found = []
    for (path,), chunks in piece.chunks.group_by("spool", maintain_order=True):
        with Path(path).open("rb", buffering=0) as spool:
            for offset, size, packed, first, last in chunks[
                "offset", "size", "packed", "first", "last"
            ].rows():
                reports = read_chunk(spool, offset, size, packed=packed)
                if first < low or last > high:
                    reports = reports[slice(*np.searchsorted(reports["mmsi"], [low, high + 1]))]
                found.append(reports.view(np.uint8))
    # As bytes, because NumPy copies records field by field.
    reports = np.concatenate(found).view(REPORT)
    rows = [len(chunk) // REPORT.itemsize for chunk in found]
    reports["origin"] = np.repeat(piece.chunks["origin"].to_numpy(), rows)
    # Rounded as in the store, so that a report is judged alike whether it is new or stored.
    sog = (reports["sog"] * np.repeat(piece.chunks["knots"].to_numpy(), rows)).round(DECIMALS)
    reports["sog"] = np.where(sog <= _MAX_SOG_KN, sog, np.nan)
    return reports
