"""Download one file: resumed where it broke off, and verified before it gets its name."""

import logging
import os
import re
import ssl
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from http import HTTPStatus
from urllib.parse import urlsplit

import httpx
import truststore

from data_contracts import InputError
from data_contracts.errors import first_line
from data_contracts.faults import causes
from pipelines._run.transfer import (
    BrokenFileError,
    Download,
    DownloadError,
    ServerFaultError,
    StoppedError,
    WrongBytesError,
)

_log = logging.getLogger("searoom")
# Tries in a row that bring no new byte. The wait doubles between them.
_FRUITLESS_TRIES = 5
# A file that comes whole and is wrong costs a full download each time.
_WRONG_COPIES = 2
_TIMEOUT_S = 60
_LONGEST_WAIT_S = 3600
_NOT_THERE = (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)
_BUSY = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


class _NotPublishedError(Exception):
    """The server says that there is no such file."""


def download(file: Download) -> str | None:
    """Fetch a file. If it is not published, return what the server said."""
    file.path.parent.mkdir(parents=True, exist_ok=True)
    fruitless, wrong, most = 0, 0, file.received
    with _client() as client:
        while not file.path.exists():
            try:
                _fetch(client, file)
            except _NotPublishedError as answer:
                file.discard()
                return str(answer)
            except (httpx.RequestError, DownloadError) as error:
                fault = error if isinstance(error, DownloadError) else _as_ours(error, file)
                fruitless = 1 if file.received > most else fruitless + 1
                wrong += isinstance(fault, WrongBytesError)
                most = max(most, file.received)
                if fruitless >= _FRUITLESS_TRIES or wrong >= _WRONG_COPIES or fault.wait_s > _LONGEST_WAIT_S:
                    fault.args = (f"{file.label} could not be downloaded ({fault}). {_remedy(fault)}",)
                    raise fault from None  # The library's error may hold the address.
                wait_s = max(fault.wait_s, file.retry_wait_s * 2 ** (fruitless - 1))
                _log.info("  %s: %s. Trying again in %.0f s", file.label, fault, wait_s)
                if file.stop.wait(wait_s):
                    raise StoppedError from None
    return None


def _remedy(fault: DownloadError) -> str:
    if isinstance(fault, BrokenFileError):
        return "The next run asks for it again."
    if fault.wait_s:
        return "The next run goes on from here."
    return "Check the network and the address; the next run goes on from here."


def _client() -> httpx.Client:
    return httpx.Client(
        follow_redirects=True,
        timeout=_TIMEOUT_S,
        # Offsets and lengths are those of the file itself only if it is sent as it is.
        headers={"Accept-Encoding": "identity"},
        verify=_certificates(os.environ.get("SSL_CERT_FILE"), os.environ.get("SSL_CERT_DIR")),
    )


@cache
def _certificates(file: str | None, folder: str | None) -> ssl.SSLContext:
    """The system's, since that is where a company puts the one with which its proxy signs."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if file or folder:
        try:
            context.load_verify_locations(file or None, folder or None)
        except OSError as error:
            raise InputError(
                f"SSL_CERT_FILE names {file}, which is no file of certificates ({first_line(error)})."
            ) from error
    return context


def _as_ours(error: httpx.RequestError, file: Download) -> DownloadError:
    for cause in causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            raise InputError(
                f"The certificate of {urlsplit(str(error.request.url)).hostname} is not trusted "
                f"({getattr(cause, 'verify_message', None) or cause}), so {file.label} was not downloaded. "
                "If a proxy inspects your traffic, add its certificate to the system's, or name it in "
                "SSL_CERT_FILE."
            ) from None
    if isinstance(error, httpx.ReadError | httpx.ReadTimeout | httpx.RemoteProtocolError) and file.received:
        return BrokenFileError(f"it broke off after {file.received:,} bytes")
    return DownloadError(type(error).__name__)


def _fetch(client: httpx.Client, file: Download) -> None:
    checksum = None
    if file.checksum_url:
        response = client.get(file.checksum_url)
        _refuse_failure(response, file)
        checksum = file.checksum_in(response.text)
    _receive(client, file)
    file.finish(checksum)


def _receive(client: httpx.Client, file: Download) -> None:
    # Without a version to name, the rest might be of another file than the beginning.
    version = file.version.read_text(encoding="utf-8") if file.version.exists() else ""
    resume = {"Range": f"bytes={file.received}-", "If-Range": version} if version and file.received else {}
    with client.stream("GET", file.url, headers=resume) as response:
        if response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            file.discard()
            raise BrokenFileError(f"HTTP {response.status_code}")
        _refuse_failure(response, file)
        if response.headers.get("Content-Type", "").startswith("text/html"):
            raise _NotPublishedError("a web page in its place")
        file.append(response.iter_raw(), _prepare(response, file, version))


def _prepare(response: httpx.Response, file: Download, version: str) -> int | None:
    """Make the part ready for the answer's bytes. Return the whole file's size, if the server states it."""
    headers = response.headers
    tag = headers.get("ETag", "")
    offered = tag if tag and not tag.startswith("W/") else headers.get("Last-Modified", "")
    if response.status_code == HTTPStatus.PARTIAL_CONTENT:
        span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", headers.get("Content-Range", ""))
        if not span or int(span[1]) != file.received or offered not in ("", version):
            file.discard()
            raise BrokenFileError("the server sent another part than was asked for")
        return int(span[2])
    file.discard()
    file.version.write_text(offered, encoding="utf-8")
    return int(headers["Content-Length"]) if "Content-Length" in headers else None


def _refuse_failure(response: httpx.Response, file: Download) -> None:
    code = response.status_code
    status, is_forbidden = f"HTTP {code}", code == HTTPStatus.FORBIDDEN
    if code in _NOT_THERE or (is_forbidden and file.forbidden_is_missing):
        raise _NotPublishedError(status)
    if (response.is_server_error or code in _BUSY) and (wait_s := _retry_after_s(response)) is not None:
        fault = DownloadError(f"{status}, and the server asks for a pause of {wait_s:,.0f} s")
        fault.wait_s = wait_s
        raise fault
    if code in _BUSY:
        raise DownloadError(status)
    if response.is_server_error:
        raise ServerFaultError(status)
    if not response.is_success:
        hint = " If it answers so for a file that is not there yet, set traffic.forbidden_is_missing = true."
        raise InputError(
            f"The server refuses {file.label} ({status}). Check the address and your access."
            + hint * is_forbidden
        )


def _retry_after_s(response: httpx.Response) -> float | None:
    """Seconds or a date (RFC 9110, 10.2.3). A date is read by the server's clock, where it gives that."""
    asked = response.headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    if until := _http_date(asked):
        now = _http_date(response.headers.get("Date", "")) or datetime.now(UTC)
        return max(0.0, (until - now).total_seconds())
    return None


def _http_date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
