"""Download, ingest and delete as a stream, so that a year of AIS needs the disk of two files."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from pathlib import Path
from threading import Event
from typing import Protocol

from ais_ingest.files import NoPositionsError
from ais_ingest.stored import is_store, read_summary
from data_contracts import InputError, Note
from data_contracts.each import RunEach
from pipelines import _folder as layout
from pipelines._inputs.bundle import Inputs
from pipelines._run.inbox import Inbox
from pipelines._run.provider import DatedFiles
from pipelines._run.s3 import Storage
from pipelines._run.transfer import BrokenFileError
from pipelines._stages import ingest as ais
from pipelines._study.months import Months

_Arrival = Path | BrokenFileError
# With a wrong keep_bbox, a year of files would be fetched before the run said so.
_MOST_WITHOUT_POSITIONS = 10


class _Source(Protocol):
    stop: Event

    def arrivals(self) -> Iterator[_Arrival]: ...
    def mark_stored(self, file: Path) -> None: ...
    def conclude(self) -> list[Note]: ...


def download_and_ingest(
    inputs: Inputs, out: Path, run_each: RunEach, *, today: date, backfill: Months | None = None
) -> tuple[list[str], list[Note]]:
    """Bring a run folder's store up to date. Return why any file failed, and notes.

    The first failure ends it, unless the study skips bad files.
    """
    keys, schedule = inputs.study.traffic, inputs.study.schedule
    store, folder = out / layout.STORE, out / layout.DOWNLOADS
    stored, skips = ais.stored_names(store), bool(schedule and schedule.skip_bad_files)
    with closing(Storage()) as storage:
        source: _Source
        if keys.inbox:
            checksums = set(read_summary(store, "files")["sha256"]) if is_store(store) else set()
            source = Inbox(keys, folder, checksums, storage)
        else:
            source = DatedFiles(keys, folder, stored, storage, today, backfill)
        reader = _Reader(inputs, store, source, run_each)
        if stored:
            reader.read_kept(sorted(path for name in stored if (path := folder / name).exists()))
        if skips or not reader.failures:
            with _ahead(source, keys.files_at_once) as batches:
                for batch in batches:
                    reader.read_new(batch)
                    if reader.failures and not skips:
                        break
        if reader.failures and not skips:
            return reader.failures, []
        if not is_store(store) and (reader.failures or reader.without_positions):
            raise InputError("\n".join([*reader.failures, *reader.without_positions[-1:]]))
        return reader.failures, source.conclude()


@contextmanager
def _ahead(source: _Source, size: int) -> Iterator[Iterator[list[_Arrival]]]:
    """The source's files in batches. The next one is fetched while the caller has the last, and no more."""
    # The context carries the Prefect run that log lines belong to.
    arrivals, context = source.arrivals(), copy_context()

    def take() -> list[_Arrival]:
        return context.run(lambda: list(islice(arrivals, size)))

    def batches() -> Iterator[list[_Arrival]]:
        coming = pool.submit(take)
        while batch := coming.result():
            coming = pool.submit(take)
            yield batch

    with ThreadPoolExecutor(1) as pool:
        try:
            yield batches()
        finally:
            source.stop.set()


@dataclass
class _Reader:
    """Puts files into the store, and deletes those that need not stay."""

    inputs: Inputs
    store: Path
    source: _Source
    run_each: RunEach
    failures: list[str] = field(default_factory=list)
    without_positions: list[str] = field(default_factory=list)

    def read_kept(self, files: list[Path]) -> None:
        """Files under stored names: an archive that was kept, or corrections of which this is the one copy.

        They go only if the study says so in as many words.
        """
        self.failures += self._ingest(files)
        if self.inputs.study.traffic.keep_downloads is False and not self.failures:
            for file in files:
                file.unlink()

    def read_new(self, batch: list[_Arrival]) -> None:
        """A file that is not stored goes, so that the next run fetches it again."""
        self.failures += [str(each) for each in batch if isinstance(each, BrokenFileError)]
        if not (files := [each for each in batch if isinstance(each, Path)]):
            return
        try:
            failures = self._ingest(files)
        except NoPositionsError as error:  # The store would begin empty. Later files may yet fill it.
            *failures, reason = str(error).split("\n")
            self.without_positions += [] if failures else [reason]
        self.failures += failures
        for file in files:
            is_stored = is_store(self.store) and not any(file.name in failure for failure in failures)
            if is_stored:
                self.source.mark_stored(file)
            if not (is_stored and self.inputs.study.traffic.keeps_files):
                file.unlink()
        if len(self.without_positions) >= _MOST_WITHOUT_POSITIONS:
            raise InputError(f"{self.without_positions[-1]} Check keep_bbox, or give a later first_day.")

    def _ingest(self, files: list[Path]) -> list[str]:
        return ais.ingest_ais(self.inputs, files, self.store, self.run_each, mirror=False, quiet=True)
