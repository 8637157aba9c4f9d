"""Download one file: resumed where it broke off, and verified before it gets its name."""

import logging
import re
import time
import zipfile
from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path

import httpx

from data_contracts import InputError
from pipelines._run.faults import TransientError
from pipelines._study.sources import sha256

_log = logging.getLogger("searoom")
# Tries in a row that bring no new byte. The wait doubles between them.
_FRUITLESS_TRIES = 5
_TIMEOUT_S = 60
# Object stores answer 403 for a file that does not exist.
_NOT_THERE = (HTTPStatus.FORBIDDEN, HTTPStatus.NOT_FOUND, HTTPStatus.GONE)
_BUSY = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


@dataclass(frozen=True)
class Download:
    """An address may hold a key, so messages give only the file's name."""

    url: str = field(repr=False)
    checksum_url: str | None = field(repr=False)
    path: Path
    retry_wait_s: float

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


class _NotPublishedError(Exception):
    """The server says that there is no such file."""


def download(file: Download) -> str | None:
    """Fetch a file. If it is not published, return what the server said."""
    file.path.parent.mkdir(parents=True, exist_ok=True)
    fruitless, most = 0, file.received
    # Offsets and lengths are those of the file itself only if it is sent as it is.
    with httpx.Client(
        follow_redirects=True, timeout=_TIMEOUT_S, headers={"Accept-Encoding": "identity"}
    ) as client:
        while not file.path.exists():
            try:
                _fetch(client, file)
            except _NotPublishedError as answer:
                return str(answer)
            except (httpx.RequestError, TransientError) as error:
                fruitless = 1 if file.received > most else fruitless + 1
                most = max(most, file.received)
                if fruitless >= _FRUITLESS_TRIES:
                    why = error if isinstance(error, TransientError) else type(error).__name__
                    raise TransientError(
                        f"{file.label} could not be downloaded ({why}). Check the network and traffic.url; "
                        "the next run goes on from here."
                    ) from None
                time.sleep(file.retry_wait_s * 2 ** (fruitless - 1))
    return None


def _fetch(client: httpx.Client, file: Download) -> None:
    checksum = _published_checksum(client, file)
    _receive(client, file)
    if fault := _fault(file, checksum):
        file.discard()
        raise TransientError(fault)
    file.part.replace(file.path)
    file.discard()


def _receive(client: httpx.Client, file: Download) -> None:
    # Without a version to name, the rest might be of another file than the beginning.
    version = file.version.read_text() if file.version.exists() else ""
    resume = {"Range": f"bytes={file.received}-", "If-Range": version} if version and file.received else {}
    with client.stream("GET", file.url, headers=resume) as response:
        if response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            file.discard()
        _refuse_failure(response, file)
        if response.headers.get("Content-Type", "").startswith("text/html"):
            raise _NotPublishedError("a web page in its place")
        _log.debug("Downloading %s", file.label)
        size = _prepare(response, file, version)
        with file.part.open("ab") as part:
            for block in response.iter_raw():
                part.write(block)
    if size is not None and file.received != size:
        raise TransientError(f"{file.received:,} of {size:,} bytes came")


def _prepare(response: httpx.Response, file: Download, version: str) -> int | None:
    """Make the part ready for the answer's bytes. Return the whole file's size, if the server states it."""
    headers = response.headers
    tag = headers.get("ETag", "")
    offered = tag if tag and not tag.startswith("W/") else headers.get("Last-Modified", "")
    if response.status_code == HTTPStatus.PARTIAL_CONTENT:
        span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", headers.get("Content-Range", ""))
        if not span or int(span[1]) != file.received or offered not in ("", version):
            file.discard()
            raise TransientError("the server sent another part than was asked for")
        return int(span[2])
    file.discard()
    file.version.write_text(offered)
    return int(headers["Content-Length"]) if "Content-Length" in headers else None


def _refuse_failure(response: httpx.Response, file: Download) -> None:
    status = f"HTTP {response.status_code}"
    if response.status_code in _NOT_THERE:
        raise _NotPublishedError(status)
    if response.is_server_error or response.status_code in (
        *_BUSY,
        HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE,
    ):
        raise TransientError(status)
    if not response.is_success:
        raise InputError(f"The server refuses {file.label} ({status}). Check traffic.url and your access.")


def _published_checksum(client: httpx.Client, file: Download) -> str | None:
    if not file.checksum_url:
        return None
    response = client.get(file.checksum_url)
    _refuse_failure(response, file)
    found = set(re.findall(r"\b[0-9a-f]{64}\b", response.text.lower()))
    if len(found) != 1:
        raise InputError(
            f"The checksum file of {file.label} must hold one SHA-256 sum. Check traffic.checksum_url."
        )
    return str(found.pop())


def _fault(file: Download, checksum: str | None) -> str | None:
    """The checksums inside an archive are verified when it is ingested."""
    if not file.received:
        return "it is empty"
    if checksum and sha256(file.part) != checksum:
        return "its checksum is not the published one"
    if file.path.suffix.lower() == ".zip" and not zipfile.is_zipfile(file.part):
        return "it is not a whole zip archive"
    return None
