"""What downloads over HTTP and from S3 share: the file on its way, and what can go wrong."""

import logging
import math
import re
import time
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event

from data_contracts import InputError
from data_contracts.faults import TransientError
from pipelines._study.sources import sha256

_log = logging.getLogger("searoom")
_PROGRESS_EVERY_S = 0.5


class DownloadError(TransientError):
    """A file could not be fetched, for a reason that would hold for the next file too."""

    # How long the server has asked to be left alone.
    wait_s = 0.0


class BrokenFileError(DownloadError):
    """The server is there, but does not give this file whole."""


class WrongBytesError(BrokenFileError):
    """All of the file came, and it is not what it should be."""


class ServerFaultError(BrokenFileError):
    """The server reports a fault of its own, which may be with this file or with all."""


class StoppedError(Exception):
    """The run no longer wants the file."""


@dataclass(frozen=True)
class Download:
    """An address may hold a key, so messages give only the file's name. Setting `stop` gives it up."""

    url: str = field(repr=False)
    checksum_url: str | None = field(repr=False)
    path: Path
    retry_wait_s: float
    forbidden_is_missing: bool = False
    stop: Event = field(default_factory=Event, repr=False, compare=False)

    @property
    def label(self) -> str:
        return self.path.name

    @property
    def part(self) -> Path:
        """The bytes so far. Ingest passes over hidden files."""
        return self.path.with_name(f".{self.path.name}.part")

    @property
    def version(self) -> Path:
        """Which version of the server's file those bytes are of."""
        return self.path.with_name(f".{self.path.name}.version")

    @property
    def received(self) -> int:
        return self.part.stat().st_size if self.part.exists() else 0

    def discard(self) -> None:
        self.part.unlink(missing_ok=True)
        self.version.unlink(missing_ok=True)

    def append(self, blocks: Iterable[bytes], size: int | None) -> None:
        """Add to the part and show the progress. `size` is that of the whole file."""
        shown, whole = -math.inf, f" of {megabytes(size)}" if size else ""
        with self.part.open("ab") as part:
            for block in blocks:
                if self.stop.is_set():
                    raise StoppedError
                part.write(block)
                if time.monotonic() - shown > _PROGRESS_EVERY_S:
                    shown = time.monotonic()
                    _log.debug("Downloading %s: %s%s", self.label, megabytes(part.tell()), whole)
        if size is not None and self.received != size:
            raise BrokenFileError(f"{self.received:,} of {size:,} bytes came")

    def finish(self, checksum: str | None) -> None:
        """Give the part its name, if it is sound. The checksums inside an archive are left to the ingest."""
        try:
            if not self.received:
                raise WrongBytesError("it is empty")
            if checksum and sha256(self.part) != checksum:
                raise WrongBytesError("its checksum is not the published one")
            if self.path.suffix.lower() == ".zip" and not zipfile.is_zipfile(self.part):
                raise WrongBytesError("it is not a whole zip archive")
        except WrongBytesError:
            self.discard()
            raise
        self.part.replace(self.path)
        self.discard()

    def checksum_in(self, text: str) -> str:
        """The sum that a published checksum file holds."""
        found = set(re.findall(r"\b[0-9a-f]{64}\b", text.lower()))
        if len(found) != 1:
            raise InputError(
                f"The checksum file of {self.label} must hold one SHA-256 sum. Check traffic.checksum_url."
            )
        return str(found.pop())


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.{0 if size >= 1e7 else 1}f} MB"
