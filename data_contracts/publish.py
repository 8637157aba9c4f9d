# Shared between the packages, and not promised to users.
"""Change many files in a folder, all or none.

New files are written to a draft folder. Renaming the draft commits it, and the files then move to their
places one by one. Whoever next opens the folder finishes a commit that was interrupted. If a file cannot be
replaced, as on Windows while another program has it open, those that were are put back.
"""

import errno
import json
import logging
import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from data_contracts.errors import InputError
from data_contracts.views import write_views

_DRAFT, _COMMIT, _LOCK, _REMOVALS = ".searoom-draft", ".searoom-commit", ".searoom-lock", ".removals.json"
# In a commit, the files that it replaces or deletes.
_EARLIER = ".earlier"
# A virus scanner or a search index holds a file for a moment.
_WAITS_S = (0.1, 0.3, 1.0)
_log = logging.getLogger("searoom")


@dataclass
class Draft:
    """Files under `folder` replace their namesakes; the relative paths in `remove` are deleted."""

    folder: Path
    remove: list[Path] = field(default_factory=list)


@contextmanager
def publishing(folder: Path) -> Iterator[Draft]:
    """Lock `folder` and give a draft, which is published unless the block raises."""
    folder.mkdir(parents=True, exist_ok=True)
    with _locked(folder):
        _apply_commit(folder)
        draft = Draft(folder / _DRAFT)
        shutil.rmtree(draft.folder, ignore_errors=True)
        draft.folder.mkdir()
        try:
            yield draft
            _publish(draft, folder)
        finally:
            shutil.rmtree(draft.folder, ignore_errors=True)
        write_views(folder)


def finish_publishing(folder: Path) -> None:
    """Complete an interrupted commit, so that a reader never sees half of one."""
    if (folder / _COMMIT).exists():
        with _locked(folder):
            _apply_commit(folder)


def link_or_copy(source: Path | str, target: Path | str) -> None:
    """Give a file a second name, which costs nothing where the file system can do it."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        _log.info("Waiting for another searoom that is writing to %s", folder)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _publish(draft: Draft, folder: Path) -> None:
    new = [path.relative_to(draft.folder) for path in _files(draft.folder)]
    removals = [path for path in draft.remove if not (draft.folder / path).exists()]
    (draft.folder / _REMOVALS).write_text(json.dumps([path.as_posix() for path in removals]))
    for path in _files(draft.folder):
        with path.open("r+b") as file:
            os.fsync(file.fileno())
    for name in dict.fromkeys([*new, *removals]):
        if (folder / name).is_file():
            link_or_copy(folder / name, _with_room(draft.folder / _EARLIER / name))
    _patiently(partial(draft.folder.rename, folder / _COMMIT))
    try:
        _move_in(folder)
    except _HeldError as error:
        _take_back(folder, new, removals)
        raise InputError(f"{error} Nothing in {folder} was changed.") from error
    shutil.rmtree(folder / _COMMIT)


def _apply_commit(folder: Path) -> None:
    if (folder / _COMMIT).exists():
        _move_in(folder)
        shutil.rmtree(folder / _COMMIT)


def _move_in(folder: Path) -> None:
    """It can be broken off and repeated at any point."""
    commit = folder / _COMMIT
    for name in json.loads((commit / _REMOVALS).read_text()) if (commit / _REMOVALS).exists() else ():
        with _changing(folder / name):
            _patiently(partial(_remove, folder, Path(name)))
    for path in _files(commit):
        if path.relative_to(commit).parts[0] not in (_REMOVALS, _EARLIER):
            with _changing(target := folder / path.relative_to(commit)):
                _patiently(partial(path.replace, _with_room(target)))


def _take_back(folder: Path, new: list[Path], removals: list[Path]) -> None:
    """Each new file returns to the commit first, so that an interruption still ends with all of them."""
    commit = folder / _COMMIT
    moved = [name for name in new if not (commit / name).exists()]
    for name in [*moved, *(name for name in removals if not (folder / name).exists())]:
        if (folder / name).exists():
            (folder / name).replace(commit / name)
        if (commit / _EARLIER / name).exists():
            (commit / _EARLIER / name).replace(_with_room(folder / name))
        else:
            _remove(folder, name)
    commit.rename(folder / _DRAFT)


class _HeldError(InputError):
    """A file cannot be replaced or deleted."""


@contextmanager
def _changing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_held = isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)
        remedy = "If it is open in another program, such as Excel, close it" if is_held else "See to that"
        raise _HeldError(f"{path} cannot be replaced ({error.strerror}). {remedy} and run again.") from error


def _patiently(change: Callable[[], object]) -> None:
    for wait_s in _WAITS_S:
        with suppress(PermissionError):
            change()
            return
        time.sleep(wait_s)
    change()


def _remove(folder: Path, name: Path) -> None:
    (folder / name).unlink(missing_ok=True)
    for parent in name.parents[:-1]:
        with suppress(OSError):  # It is not empty.
            (folder / parent).rmdir()


def _with_room(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())
