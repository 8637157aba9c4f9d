# Shared between the packages, and not promised to users.
"""Faults of the machine: which of them may be gone at the next try, and what to tell the user of the rest."""

import errno
import logging
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from data_contracts.errors import InputError, SearoomError

_Result = TypeVar("_Result")
_log = logging.getLogger("searoom")
# What a network file system gives while it is away.
_TRANSIENT = {errno.EAGAIN, errno.EBUSY, errno.EIO, errno.ESTALE, errno.EHOSTUNREACH, errno.ENETUNREACH}
_TRANSIENT |= {errno.EHOSTDOWN, errno.ENETDOWN}
# Windows: the network path was not found, is busy, had an unexpected error, is gone, or timed out.
_TRANSIENT_ON_WINDOWS = {53, 54, 59, 64, 121}
DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# Polars, DuckDB, SQLite and GDAL tell of a full disk only in their message.
_FULL_IN_WORDS = re.compile(
    "|".join([*map(os.strerror, DISK_FULL), "disk is full", "not enough space on the disk"]), re.IGNORECASE
)
_WAITS_S = (1.0, 5.0, 30.0)


class TransientError(SearoomError):
    """The same step may well succeed later."""


def is_transient(error: BaseException) -> bool:
    """Bad input, a full disk and faults in searoom would come again, so they are not worth another try."""
    return isinstance(error, TransientError | ConnectionError | TimeoutError) or (
        isinstance(error, OSError)
        and (error.errno in _TRANSIENT or getattr(error, "winerror", None) in _TRANSIENT_ON_WINDOWS)
    )


def retrying(read: Callable[[], _Result], path: Path) -> _Result:
    """Read a file, and again after a transient fault. The last try's error is raised as it is."""
    for wait_s in _WAITS_S:
        try:
            return read()
        except OSError as error:
            if not is_transient(error):
                raise
            _log.warning("%s cannot be read just now (%s). Trying again in %g s.", path, error, wait_s)
        time.sleep(wait_s)
    return read()


def causes(error: BaseException | None) -> Iterator[BaseException]:
    """An error, and those that led to it."""
    seen = set()
    while error and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


@contextmanager
def explaining_disk_faults(place: Path | None = None) -> Iterator[None]:
    """Turn a full or read-only disk into our own error, in whichever library's error it comes."""
    try:
        yield
    except SearoomError:
        raise
    except Exception as error:
        for cause in causes(error):
            code, file = getattr(cause, "errno", None), getattr(cause, "filename", None)
            where = place if place and (not file or _lies_in(file, place)) else file or "The output"
            if code in DISK_FULL or _FULL_IN_WORDS.search(str(cause)):
                remedy = "the disk is full. Make room, and run it again"
            elif code == errno.EROFS:
                remedy = "the disk is read-only. Give a place on another one"
            elif isinstance(cause, PermissionError) and place and where is place:
                remedy = f"you have no permission for {file or 'it'}. Change that, or give another folder"
            else:
                continue
            raise InputError(f"{where} cannot be written: {remedy}.") from error
        raise


def _lies_in(file: object, folder: Path) -> bool:
    return Path(str(file)).absolute().is_relative_to(folder.absolute())
