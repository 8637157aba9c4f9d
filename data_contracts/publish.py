# Shared between the packages, and not promised to users.
"""Change many files in a folder, all or none.

New files are written to a draft folder. Renaming the draft commits it, and the files then move to their
places one by one. Whoever next opens the folder finishes a commit that was interrupted.
"""

import json
import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from data_contracts.views import write_views

_DRAFT, _COMMIT, _LOCK, _REMOVALS = ".searoom-draft", ".searoom-commit", ".searoom-lock", ".removals.json"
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
            _commit(draft, folder)
        finally:
            shutil.rmtree(draft.folder, ignore_errors=True)
        _apply_commit(folder)
        write_views(folder)


def finish_publishing(folder: Path) -> None:
    """Complete an interrupted commit, so that a reader never sees half of one."""
    if (folder / _COMMIT).exists():
        with _locked(folder):
            _apply_commit(folder)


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


def _commit(draft: Draft, folder: Path) -> None:
    removals = [path.as_posix() for path in draft.remove if not (draft.folder / path).exists()]
    (draft.folder / _REMOVALS).write_text(json.dumps(removals))
    for path in _files(draft.folder):
        with path.open("r+b") as file:
            os.fsync(file.fileno())
    draft.folder.rename(folder / _COMMIT)


def _apply_commit(folder: Path) -> None:
    commit = folder / _COMMIT
    if not commit.exists():
        return
    if (commit / _REMOVALS).exists():
        for name in json.loads((commit / _REMOVALS).read_text()):
            (folder / name).unlink(missing_ok=True)
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):  # It is not empty.
                    (folder / parent).rmdir()
        (commit / _REMOVALS).unlink()
    for path in _files(commit):
        target = folder / path.relative_to(commit)
        target.parent.mkdir(parents=True, exist_ok=True)
        path.replace(target)
    shutil.rmtree(commit)


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())
