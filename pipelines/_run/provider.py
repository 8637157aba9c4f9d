"""Fetch the dated files that a store still lacks, one after another."""

import logging
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from threading import Event
from urllib.parse import urlsplit

from data_contracts import InputError, Note, SearoomError
from data_contracts.notes import counted
from pipelines._run.download import download
from pipelines._run.s3 import Storage
from pipelines._run.transfer import BrokenFileError, Download, DownloadError, ServerFaultError, megabytes
from pipelines._study.months import Months, months_after
from pipelines._study.providers import Address
from pipelines._study.schedule import DownloadKeys, is_s3

_log = logging.getLogger("searoom")
_NAMED = 5
# Files in a row for which the server reports a fault of its own, before it is taken to be down.
_SERVER_FAULTS = 3


@dataclass(frozen=True)
class _Place:
    """Where a day's AIS may be: in a file that ends on `last_day`."""

    address: Address
    file: Download
    last_day: date

    @property
    def host(self) -> str:
        return urlsplit(self.file.url).netloc


@dataclass
class DatedFiles:
    """The files of each day or month that has ended. One that is not there is asked for by every run."""

    keys: DownloadKeys
    folder: Path
    stored: Collection[str]
    storage: Storage
    today: date
    backfill: Months | None = None
    stop: Event = field(default_factory=Event)
    # What each address that gave no file has answered, so that a month's is asked only once.
    _answers: dict[str, str | SearoomError] = field(default_factory=dict)
    _failing: set[Address] = field(default_factory=set)
    _fetched: set[str] = field(default_factory=set)
    _absent: dict[str, date] = field(default_factory=dict)
    _has_any: bool = False

    def arrivals(self) -> Iterator[Path | BrokenFileError]:
        """Each file as soon as it is on disk, or why it is broken."""
        every = [places for day in self._days() if (places := self._places(day))]
        total = sum(not self._has(places) for places in every)
        if total:
            _log.info("Asking the provider for %s", counted(total, "day"))
        reported: set[int] = set()
        number = server_faults = 0
        for places in every:
            number += not any(place.file.label in self.stored for place in places)
            outcome = None if self._has(places) else self._first_of(places)
            self._has_any |= self._has(places)
            if id(outcome) in reported:
                continue
            server_faults = server_faults + 1 if isinstance(outcome, ServerFaultError) else 0
            if server_faults >= _SERVER_FAULTS:
                raise DownloadError(f"The server has failed on {server_faults} files in a row. {outcome}")
            if isinstance(outcome, Path):
                size = megabytes(outcome.stat().st_size)
                _log.info("Downloaded %s (%s, day %d of %d)", outcome.name, size, number, total)
            elif outcome:
                reported.add(id(outcome))
            if outcome:
                yield outcome

    def mark_stored(self, file: Path) -> None:
        """The store's own names are the record."""

    def conclude(self) -> list[Note]:
        """Fail if there was nothing at all, and else give a note on the files that are overdue."""
        if not self._has_any and (self.backfill or not self.stored):
            first = next(
                iter(self._absent), "none of them could be used" if self._answers else "none is due yet"
            )
            if self.backfill:
                raise InputError(
                    f"The backfill of {self.backfill} found no file: {first}. "
                    "Check the months and the address."
                )
            raise InputError(
                f"The provider has no file for these dates: {first}. Check the address and first_day."
            )
        patience = self.keys.days_until_overdue
        overdue = [name for name, last in self._absent.items() if (self.today - last).days > patience]
        if waiting := len(self._absent) - len(overdue):
            _log.info("  %s not published yet", counted(waiting, "file"))
        return [_overdue_note(overdue)] if overdue else []

    def _days(self) -> Iterator[date]:
        assert self.keys.first_day, "Dated files have a first day."
        first, last = self.keys.first_day, self.keys.last_day or self.today
        if self.backfill:
            first, last = self.backfill.first, self.backfill.last_day
        return (first + timedelta(n) for n in range((min(last, self.today) - first).days + 1))

    def _places(self, day: date) -> list[_Place]:
        places, keys = [], self.keys
        for address in keys.addresses:
            last = day if address.is_daily else months_after(day, 1) - timedelta(1)
            if address.first <= day <= address.last and last < self.today:
                file = Download(
                    _dated(address.pattern, day),
                    address.checksum and _dated(address.checksum, day),
                    self.folder / _dated(_name_pattern(address.pattern), day),
                    keys.retry_wait_s,
                    keys.forbidden_is_missing,
                    self.stop,
                )
                places.append(_Place(address, file, last))
        return places

    def _has(self, places: list[_Place]) -> bool:
        return any(place.file.label in self.stored or place.file.label in self._fetched for place in places)

    def _first_of(self, places: list[_Place]) -> Path | BrokenFileError | None:
        """A fault at one address counts only if no other has the file."""
        faults: list[SearoomError] = []
        away: set[str] = set()
        # A file that is on disk needs no request, and a server that is down would cost minutes each day.
        for place in sorted(places, key=lambda p: (not p.file.path.exists(), p.address in self._failing)):
            if place.host in away:
                continue
            if (answer := self._ask(place.file)) is None:
                self._fetched.add(place.file.label)
                for fault in faults:
                    _log.warning("Another address had the file, after this: %s", fault)
                return place.file.path
            if isinstance(answer, SearoomError):
                faults.append(answer)
            if isinstance(answer, SearoomError) and not isinstance(answer, BrokenFileError):
                self._failing.add(place.address)
                away |= {place.host} if isinstance(answer, DownloadError) else set()
        for fault in faults:
            if not isinstance(fault, BrokenFileError):
                raise fault
        if broken := [fault for fault in faults if isinstance(fault, BrokenFileError)]:
            return broken[0]
        shortest = min(places, key=lambda place: (place.last_day, not place.address.is_daily))
        self._absent[f"{shortest.file.label} ({self._answers[shortest.file.url]})"] = shortest.last_day
        return None

    def _ask(self, file: Download) -> str | SearoomError | None:
        """None once the file is on disk."""
        if file.path.exists():
            return None
        if file.url not in self._answers:
            try:
                answer = self.storage.download(file) if is_s3(file.url) else download(file)
            except (DownloadError, InputError) as error:
                self._answers[file.url] = error
            else:
                if answer is None:
                    return None
                self._answers[file.url] = answer
        return self._answers[file.url]


def _name_pattern(url: str) -> str:
    """The provider's own name for a file, with the date before it unless it has the whole date."""
    name = re.sub(r"[^\w{}.-]", "_", urlsplit(url).path.rpartition("/")[2]).lstrip(".") or "ais"
    fields = [field for field in ("{year}", "{month}", "{day}") if field in url]
    return name if all(field in name for field in fields) else "-".join([*fields, name])


def _dated(pattern: str, day: date) -> str:
    return (
        pattern.replace("{year}", f"{day:%Y}").replace("{month}", f"{day:%m}").replace("{day}", f"{day:%d}")
    )


def _overdue_note(names: list[str]) -> Note:
    listed = ", ".join(names[:_NAMED]) + (", ..." if len(names) > _NAMED else "")
    return Note(
        "noticed",
        f"The provider has not published {counted(len(names), 'file')}: {listed}. That time counts as not "
        "observed.",
    )
