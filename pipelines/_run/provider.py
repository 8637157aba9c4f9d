"""Fetch the files of a dated address that a store still lacks."""

import logging
import re
from collections.abc import Collection, Iterator
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import urlsplit

from data_contracts import InputError, Note
from data_contracts.notes import counted
from pipelines._run.download import Download, download
from pipelines._stages.each import RunEach
from pipelines._study.months import Months, months_after
from pipelines._study.schedule import DownloadKeys

_log = logging.getLogger("searoom")
_NAMED = 5


def fetch_new(
    keys: DownloadKeys,
    folder: Path,
    stored: Collection[str],
    run_each: RunEach,
    *,
    today: date,
    backfill: Months | None = None,
) -> tuple[list[Path], list[Note]]:
    """Download what is neither `stored` nor on disk. Return those on disk, and a note on the overdue.

    A file that is not published is asked for again by each later run.
    """
    due = dict(_files(keys, folder, today, backfill))
    wanted = {last: file for last, file in due.items() if file.label not in stored and not file.path.exists()}
    if wanted:
        _log.info("Asking the provider for %s", counted(len(wanted), "file"))
    answers = dict(zip(wanted, run_each(download, list(wanted.values())), strict=True))
    absent = {last: f"{due[last].label} ({answer})" for last, answer in answers.items() if answer}
    # A file under a stored name may be a correction, whatever its date.
    paths = {*(file.path for file in due.values()), *(folder / name for name in stored)}
    files = sorted(path for path in paths if path.exists())
    if not files and not stored:
        first = next(iter(absent.values()), "none is due yet")
        raise InputError(
            f"The provider has no file for these dates: {first}. Check traffic.url and first_day."
        )
    overdue = [name for last, name in absent.items() if (today - last).days > keys.patience_days]
    if waiting := len(absent) - len(overdue):
        _log.info("  %s not published yet", counted(waiting, "file"))
    return files, [_overdue_note(overdue)] if overdue else []


def clear_downloads(
    keys: DownloadKeys, files: list[Path], stored: Collection[str], *, has_failed: bool
) -> None:
    """A new file that failed to ingest goes, so that the next run fetches it again.

    After a failure the others stay, since one may be a correction of which this is the only copy.
    """
    for file in files:
        if file.name not in stored or not (keys.keep_downloads or has_failed):
            file.unlink()


def _files(
    keys: DownloadKeys, folder: Path, today: date, backfill: Months | None
) -> Iterator[tuple[date, Download]]:
    """The file of each day or month that has ended, by its last day."""
    assert keys.url, "Only a study with a url downloads."
    assert keys.first_day, "A url has a first day."
    start, stop = keys.first_day, keys.last_day or today
    if backfill:
        start, stop = backfill.first, backfill.last_day
    is_daily = "{day}" in keys.url
    first = start if is_daily else start.replace(day=1)
    while (
        first <= stop and (following := first + timedelta(1) if is_daily else months_after(first, 1)) <= today
    ):
        checksum_url = keys.checksum_url and _dated(keys.checksum_url, first)
        path = folder / _dated(_name_pattern(keys.url), first)
        yield (
            following - timedelta(1),
            Download(_dated(keys.url, first), checksum_url, path, keys.retry_wait_s),
        )
        first = following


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
