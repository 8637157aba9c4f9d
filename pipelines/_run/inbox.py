"""Fetch the objects of an inbox on S3 that are new or have changed. The inbox itself is only read."""

import hashlib
import json
import logging
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path, PurePosixPath
from threading import Event

from ais_ingest.files import is_incidental, is_named_as_data
from data_contracts import InputError, Note
from data_contracts.notes import counted
from pipelines._run.s3 import Storage, split
from pipelines._run.transfer import BrokenFileError, Download, megabytes
from pipelines._study.schedule import DownloadKeys
from pipelines._study.sources import sha256

_log = logging.getLogger("searoom")
_RECORD = ".inbox.json"
_LONGEST_NAME = 50


@dataclass
class Inbox:
    """`checksums` are those of the store's files. An object is known if it gave one and has not changed."""

    keys: DownloadKeys
    folder: Path
    checksums: Collection[str]
    storage: Storage
    stop: Event = field(default_factory=Event)
    _tags: dict[str, str] = field(default_factory=dict)
    _skipped: list[str] = field(default_factory=list)

    def arrivals(self) -> Iterator[Path | BrokenFileError]:
        """Each new object as soon as it is on disk, or why it is broken."""
        new = []
        for address, tag in dict(pair for each in self.keys.inbox for pair in self._objects(each)).items():
            name = _local_name(address)
            self._tags[name] = tag
            was, checksum = self._record.get(name, ("", ""))
            if was != tag or checksum not in self.checksums:
                new.append(Download(address, None, self.folder / name, 0, stop=self.stop))
        for number, file in enumerate(new, 1):
            try:
                if self.storage.download(file) is not None:  # It was deleted after the listing.
                    continue
            except BrokenFileError as error:
                yield error
                continue
            size = megabytes(file.path.stat().st_size)
            _log.info("Downloaded %s (%s, file %d of %d)", file.url, size, number, len(new))
            yield file.path

    def mark_stored(self, file: Path) -> None:
        self._record[file.name] = [self._tags[file.name], sha256(file)]
        draft = self.folder / f"{_RECORD}.part"
        draft.write_text(json.dumps(self._record), encoding="utf-8")
        draft.replace(self.folder / _RECORD)

    def conclude(self) -> list[Note]:
        """An inbox may be empty once the store has something."""
        if not self._tags and not self.checksums:
            raise InputError(f"No AIS file matches {', '.join(self.keys.inbox)}. Check the address.")
        if not self._skipped:
            return []
        text = (
            f"The inbox has {counted(len(self._skipped), 'object')} of no known kind, such as "
            f"{self._skipped[0]}. To have them read, name them with a pattern."
        )
        return [Note("noticed", text)]

    @cached_property
    def _record(self) -> dict[str, list[str]]:
        """By file name, the object's tag and its checksum. Losing it only costs the downloads."""
        with suppress(OSError, ValueError):
            return dict(json.loads((self.folder / _RECORD).read_bytes()))
        return {}

    def _objects(self, address: str) -> Iterator[tuple[str, str]]:
        """The address and tag of the object itself, of those that match it, or of the AIS under it."""
        bucket, wanted = split(address)
        prefix = re.split(r"[*?]", wanted)[0]
        pattern = wanted.replace("[", "[[]").replace("**/", "*")
        folder = f"{wanted.rstrip('/')}/".lstrip("/")
        for key, tag in self.storage.objects(bucket, prefix):
            below = PurePosixPath(key[prefix.rfind("/") + 1 :])
            if key.endswith("/") or (key != wanted and is_incidental(below)):
                continue
            if fnmatchcase(key, pattern) or (key.startswith(folder) and is_named_as_data(below)):
                yield f"s3://{bucket}/{key}", tag
            elif key.startswith(folder):
                self._skipped.append(key)


def _local_name(address: str) -> str:
    """Objects of one name in different folders stay apart, and no key can lead out of the folder."""
    name = re.sub(r"[^\w.-]", "_", address.rpartition("/")[2])[-_LONGEST_NAME:]
    return f"{hashlib.sha256(address.encode()).hexdigest()[:10]}-{name}"
