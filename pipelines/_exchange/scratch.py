"""The hidden folder in which an export is written before it takes its place."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

_PREFIX, _LOCK = ".searoom-export-", ".lock"
# A folder that is still empty may be one whose export is about to lock it.
_STARTING_S = 60
_PROBE_BYTES = 1 << 20


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """An empty folder under `parent`, locked while it is in use. Those of killed exports are removed."""
    parent.mkdir(parents=True, exist_ok=True)
    for earlier in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError, Timeout):  # It is another user's, or its export is still running.
            _remove_if_abandoned(earlier)
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent)).absolute()
    try:
        with FileLock(folder / _LOCK):
            (folder / "files").mkdir()
            yield folder / "files"
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _remove_if_abandoned(folder: Path) -> None:
    is_starting = time.time() - folder.stat().st_mtime < _STARTING_S and all(
        path.name == _LOCK for path in folder.iterdir()
    )
    if not (is_starting or folder.is_symlink()):
        with FileLock(folder / _LOCK, blocking=False):
            pass
        shutil.rmtree(folder)


def raise_if_no_room(path: Path, size_bytes: int) -> None:
    """Raise the system's own error if a spoilt file cannot grow by so much.

    A database that meets a full disk rolls back, and then reports some consequence, such as a missing table.
    """
    with path.open("ab") as file:
        for _ in range(size_bytes // _PROBE_BYTES + 1):
            file.write(os.urandom(_PROBE_BYTES))  # Zeros would take no room on a disk that compresses.
        file.flush()
        os.fsync(file.fileno())
