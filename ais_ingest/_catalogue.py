"""Tell new, changed, moved and known source files apart by their content."""

import hashlib
import stat
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePath
from threading import Event
from typing import Self

import polars as pl

from ais_ingest._readers.layers import shapefile_parts
from data_contracts import InputError
from data_contracts.faults import retrying

_READ_BYTES = 4 << 20


@dataclass(frozen=True)
class Identity:
    """A file as it was found. Its checksum is left for later if its size shows that it is new.

    A shapefile counts as one file with those beside it, which hold its table.
    """

    path: Path
    size_bytes: int
    modified_ns: int
    sha256: str | None = None

    @classmethod
    def of(cls, path: Path) -> Self:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise OSError(0, "it is not a plain file")
        parts = [status, *(part.stat() for part in shapefile_parts(path).values())]
        return cls(path, sum(part.st_size for part in parts), max(part.st_mtime_ns for part in parts))

    @property
    def file_id(self) -> int:
        assert self.sha256
        return int(self.sha256[:15], 16)

    def as_row(self) -> dict[str, object]:
        """Its columns in the store's files. A name that is not text keeps its bytes, as escapes."""
        return {**vars(self), "file_id": self.file_id, "path": _as_text(self.path)}

    @contextmanager
    def checksummed(self) -> Iterator[Callable[[], Self]]:
        """Take the checksum while the block reads the file, and see that the file has not changed."""
        given_up = Event()
        with ThreadPoolExecutor(1) as pool:
            checksum = pool.submit(lambda: self.sha256 or _checksum(self.path, given_up))
            try:
                yield lambda: replace(self, sha256=checksum.result())
                checksum.result()
            finally:
                given_up.set()
        if self.of(self.path) != replace(self, sha256=None):
            raise InputError("it changed while it was read. Ingest it again when it is complete.")


@dataclass(frozen=True)
class Plan:
    """The given files: those to read, and those whose content is in the store or is among those to read."""

    new: list[Identity]
    known: list[Identity]
    failures: dict[Path, str]


def make_plan(paths: list[Path], stored: pl.DataFrame, settings: set[str] | None) -> Plan:
    """A stored file is read again if it was read with none of the `settings`, unless these are None."""
    seen = {row[:3]: row[3] for row in stored["path", "size_bytes", "modified_ns", "sha256"].rows()}
    current = set(
        (stored if settings is None else stored.filter(pl.col("settings").is_in(settings)))["sha256"]
    )
    plan, files = Plan([], [], {}), []
    for path in paths:
        with _noting_failure(path, plan):
            files.append(retrying(partial(Identity.of, path), path))
    sizes = Counter([*stored["size_bytes"], *(file.size_bytes for file in files)])
    for file in files:
        with _noting_failure(file.path, plan):
            sha256 = seen.get((_as_text(file.path), file.size_bytes, file.modified_ns))
            if not sha256 and sizes[file.size_bytes] > 1:
                sha256 = retrying(partial(_checksum, file.path, Event()), file.path)
            (plan.known if sha256 in current else plan.new).append(replace(file, sha256=sha256))
            current.update(filter(None, [sha256]))
    return plan


def outdated(stored: pl.DataFrame, present: list[Identity], spared: list[Path], *, mirror: bool) -> pl.Series:
    """Which stored files have lost their content. One at a `spared` path, which was not read, has not."""
    path = pl.col("path")
    is_gone = ~pl.col("file_id").is_in([file.file_id for file in present])
    is_replaced = path.is_in([_as_text(file.path) for file in present])
    is_dropped = pl.lit(mirror) & ~path.is_in([_as_text(each) for each in spared])
    return stored.select(is_gone & (is_replaced | is_dropped)).to_series()


def as_last_seen(stored: pl.DataFrame, present: list[Identity]) -> pl.DataFrame:
    """Follow files that have moved. A mere copy leaves the record of the original alone."""
    places: dict[int, list[Identity]] = {}
    for file in present:
        places.setdefault(file.file_id, []).append(file)
    given = {_as_text(file.path) for file in present}
    rows = []
    for row in stored.rows(named=True):
        found = places.get(row["file_id"], [])
        same = [file for file in found if _as_text(file.path) == row["path"]]
        if same or (found and (row["path"] in given or not Path(row["path"]).exists())):
            row |= (same or found)[0].as_row()
        rows.append(row)
    return pl.DataFrame(rows, stored.schema)


def with_names(files: pl.DataFrame) -> pl.DataFrame:
    """Name each file by the shortest end of its path that no other file shares."""
    parts = [PurePath(path).parts for path in files["path"]]
    endings = Counter(path[-n:] for path in parts for n in range(1, len(path) + 1))
    names = [
        PurePath(*next((path[-n:] for n in range(1, len(path)) if endings[path[-n:]] == 1), path)).as_posix()
        for path in parts
    ]
    return files.with_columns(name=pl.Series(names, dtype=pl.String)).sort("name")


@contextmanager
def _noting_failure(path: Path, plan: Plan) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        plan.failures[path] = f"{_as_text(path)}: it cannot be opened ({error.strerror})."


def _as_text(path: Path) -> str:
    return str(path).encode(errors="backslashreplace").decode()


def _checksum(path: Path, given_up: Event) -> str:
    digest, buffer = hashlib.sha256(), memoryview(bytearray(_READ_BYTES))
    for part in (path, *shapefile_parts(path).values()):
        with part.open("rb", buffering=0) as file:
            while not given_up.is_set() and (size := file.readinto(buffer)):
                digest.update(buffer[:size])
    return digest.hexdigest()
