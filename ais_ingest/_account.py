"""The days and files that some tracks rest on. The accounts of several months add up to one."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Self

import polars as pl
from pydantic import BaseModel

from ais_ingest._layout import read_summary
from ais_ingest._notes import grouped
from ais_ingest._vocabulary import UNCLEAR
from data_contracts import Note
from data_contracts.notes import counted

_MOST_FILE_NOTES = 6


class Account(BaseModel, frozen=True):
    """`days` have reports. `lost_hours` of them had no reception, and are not in `observed_days`."""

    days: frozenset[date]
    lost_hours: float
    observed_days: float
    file_ids: frozenset[int]

    @classmethod
    def added(cls, parts: Sequence[Self]) -> Self:
        """The parts have no day in common, but may share files."""
        return cls(
            days=frozenset(day for part in parts for day in part.days),
            lost_hours=sum(part.lost_hours for part in parts),
            observed_days=sum(part.observed_days for part in parts),
            file_ids=frozenset(file_id for part in parts for file_id in part.file_ids),
        )

    def notes(self, store: Path) -> Iterator[Note]:
        days = self.days
        text = f"The AIS has reports on {counted(len(days), 'day')} from {min(days)} to {max(days)}"
        if round(self.lost_hours, 1):
            text += f", less {self.lost_hours:.1f} hours without reception"
        observed = counted(self.observed_days, "observed day")
        yield Note("noticed", f"{text}. Traffic is annualised from {observed}.")
        files = read_summary(store, "files").filter(pl.col("file_id").is_in(self.file_ids))
        yield from _file_notes(files, read_summary(store, "rejects"))
        notes = list(grouped(read_summary(store, "file_notes").filter(pl.col("kind") != "unused"), files))
        yield from (Note("noticed", f"In {text}") for _, text in notes[:_MOST_FILE_NOTES])
        if len(notes) > _MOST_FILE_NOTES:
            more = counted(len(notes) - _MOST_FILE_NOTES, "more note")
            yield Note("noticed", f"`searoom status` shows {more} on how the AIS files were read.")


def _file_notes(files: pl.DataFrame, rejects: pl.DataFrame) -> Iterator[Note]:
    reasons = rejects.join(files, on="file_id", how="semi").group_by("reason").agg(pl.sum("rows"))
    rejected = ", ".join(f"{rows:,} {reason}" for reason, rows in reasons.sort("reason").rows())
    yield Note(
        "noticed",
        f"Of {files['rows_read'].sum():,} rows in {counted(len(files), 'file')}, "
        f"{files['rows_kept'].sum():,} were kept. Rejected: {rejected or 'none'}.",
    )
    for (unit,), odd in (
        files.filter(pl.col("speed_unit") != "kn").sort("name").group_by("speed_unit", maintain_order=True)
    ):
        where = odd["name"][0] + (f" and {counted(len(odd) - 1, 'more file')}" if len(odd) > 1 else "")
        if unit == UNCLEAR:
            yield Note("noticed", f"Speeds in {where} fit the positions in no known unit, and were left out.")
        elif UNCLEAR in unit:  # An archive lists the units of all its members.
            yield Note(
                "noticed",
                f"Some speeds in {where} fit the positions in no known unit, and were left out. "
                "The others are kept in knots.",
            )
        else:
            yield Note(
                "noticed", f"Speeds in {where} are in {unit}, by the positions. They were converted to knots."
            )
