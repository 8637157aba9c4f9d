"""Open what a source file holds as streams, through any zip, gzip, zstd, bzip2 or xz."""

import bz2
import io
import lzma
import shutil
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any, cast

import pyarrow as pa
from isal import igzip, igzip_lib

from ais_ingest._readers.columns import NotAisError
from ais_ingest._readers.files import (
    HEAD_BYTES,
    is_incidental,
    is_named_as_data,
    is_shapefile_part,
    may_be_data,
)
from ais_ingest._readers.inflate import open_member
from ais_ingest._readers.kinds import LAYERS, PARQUET, SHAPEFILE, SHAPEFILE_PARTS, ZIP, unread_kind
from ais_ingest._readers.layers import layer_names
from ais_ingest._readers.member import Member, Opener
from ais_ingest._readers.workbook import sheet_names
from data_contracts import InputError

# Real AIS packs by a factor of 3 to 20. Small files are let off, since they cost nothing.
MAX_RATIO, _FREE_BYTES = 200, 32 << 20
MAX_DEPTH = 3
# What the libraries raise on damaged data.
DAMAGE = (
    OSError,
    EOFError,
    UnicodeError,
    cast(type[Exception], igzip_lib.IsalError),
    lzma.LZMAError,
    struct.error,
    zipfile.BadZipFile,
    zlib.error,
    pa.ArrowException,
)

_CODECS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": lambda stream: igzip.IGzipFile(fileobj=stream),  # type: ignore[no-untyped-call]
    # Arrow's reader, unlike that of zstandard, notices a stream that is cut off.
    b"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
    b"\x50\x2a\x4d\x18": lambda stream: pa.CompressedInputStream(stream, "zstd"),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ\x00": lzma.LZMAFile,
}
# A name in a zip that shows it to be a document, and what to say.
_DOCUMENTS = {
    "word/document.xml": "a Word document. Save the table as CSV.",
    "xl/workbook.bin": "a workbook in Excel's binary format. Save it as .xlsx or CSV.",
    "content.xml": "a workbook in OpenDocument format. Save it as .xlsx or CSV.",
    "doc.kml": "a KMZ file. Export the positions as CSV, Parquet or GeoPackage.",
    "[Content_Types].xml": "a workbook or a document of a kind that is not read. Save it as .xlsx or CSV.",
}


@dataclass(frozen=True)
class Unpacker:
    """The members of one source file. `skipped` gathers those that are not data."""

    path: Path
    scratch: Path
    skipped: list[str]

    def members(self) -> Iterator[Member]:
        scratch = self.scratch / "rows"
        for member in self._expand(None, lambda: self.path.open("rb"), 0):
            yield replace(member, scratch=scratch)
            shutil.rmtree(scratch, ignore_errors=True)

    def _expand(self, name: str | None, opener: Opener, depth: int) -> Iterator[Member]:
        if depth > MAX_DEPTH:
            raise InputError(f"it is packed more than {MAX_DEPTH} times over, which is the limit. Unpack it.")
        head = _head(opener)
        if kind := unread_kind(head):
            raise _refusal(name, kind)
        if codec := next((codec for mark, codec in _CODECS.items() if head.startswith(mark)), None):
            yield from self._expand(name, partial(self._unpacked, opener, codec), depth + 1)
        elif head.startswith((*ZIP, PARQUET, *LAYERS)):
            with self._on_disk(opener, depth) as path:
                member = Member(name, head, lambda: path.open("rb"), is_packed=True, path=path)
                if head.startswith(ZIP):
                    yield from self._zip_members(member, path, depth)
                else:
                    yield from (
                        [member] if head.startswith(PARQUET) else _parts(member, layer_names(path, head))
                    )
        else:
            yield Member(name, head, opener, is_packed=depth > 0)

    def _zip_members(self, outer: Member, path: Path, depth: int) -> Iterator[Member]:
        try:
            with zipfile.ZipFile(path) as archive:
                entries = {entry.filename: entry for entry in archive.infolist()}
                _check_ratio(sum(entry.file_size for entry in archive.infolist()), self.path.stat().st_size)
                if "xl/workbook.xml" in entries:
                    yield from _parts(outer, sheet_names(path))
                    return
                if kind := next((kind for mark, kind in _DOCUMENTS.items() if mark in entries), None):
                    raise _refusal(outer.name, kind)
                if any(entry.endswith(".gdbtable") for entry in entries):
                    raise _refusal(outer.name, "an Esri file geodatabase. Export its points as a GeoPackage.")
                by_name = {PurePosixPath(name.lower()): entry for name, entry in entries.items()}
                for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
                    name = f"{outer.name}/{entry.filename}" if outer.name else entry.filename
                    yield from self._entry_members(name, archive, entry, by_name, depth)
        except NotImplementedError as error:
            raise InputError(f"it is a kind of zip that cannot be read ({error}). Unpack it.") from error

    def _entry_members(
        self,
        name: str,
        archive: zipfile.ZipFile,
        entry: zipfile.ZipInfo,
        by_name: dict[PurePosixPath, zipfile.ZipInfo],
        depth: int,
    ) -> Iterator[Member]:
        path, opener = PurePosixPath(entry.filename.lower()), partial(_open_entry, archive, entry)
        if entry.is_dir() or is_incidental(path) or is_shapefile_part(path, by_name.__contains__):
            return
        if is_named_as_data(path):
            yield from self._expand(name, opener, depth + 1)
        elif path.suffix == ".shp" and _head(opener).startswith(SHAPEFILE):
            with TemporaryDirectory(dir=self.scratch) as folder:
                for end in (".shp", *SHAPEFILE_PARTS):
                    if part := by_name.get(path.with_suffix(end)):
                        _copy(partial(_open_entry, archive, part), Path(folder, f"member{end}"))
                copy, head = Path(folder, "member.shp"), _head(opener)
                member = Member(name, head, opener, is_packed=True, path=copy, may_be_other=True)
                yield from _parts(member, layer_names(copy, head))
        elif may_be_data(path, _head(opener)):
            yield from (
                replace(member, may_be_other=True) for member in self._expand(name, opener, depth + 1)
            )
        else:
            self.skipped.append(name)

    @contextmanager
    def _unpacked(self, opener: Opener, codec: Callable[[IO[bytes]], Any]) -> Iterator[IO[bytes]]:
        size = self.path.stat().st_size
        with opener() as packed, codec(packed) as stream:
            yield io.BufferedReader(_Guarded(stream, lambda: min(packed.tell(), size)))

    @contextmanager
    def _on_disk(self, opener: Opener, depth: int) -> Iterator[Path]:
        """Some formats are not read from start to end, so one inside an archive is first copied, as it is."""
        if not depth:
            yield self.path
            return
        with TemporaryDirectory(dir=self.scratch) as folder:
            _copy(opener, Path(folder, "member"))
            yield Path(folder, "member")


def _parts(whole: Member, names: list[str]) -> Iterator[Member]:
    """A member for each sheet or layer. Of several, some may be about other things."""
    if not names:
        raise _refusal(whole.name, "a workbook or a database with no table in it. Get the file again.")
    for part in names:
        if len(names) == 1:
            yield replace(whole, part=part)
        else:
            yield replace(
                whole, name=f"{whole.name}/{part}" if whole.name else part, part=part, may_be_other=True
            )


def _refusal(name: str | None, kind: str) -> NotAisError:
    return NotAisError(f"{f'its member {name}' if name else 'it'} is {kind}")


def _copy(opener: Opener, path: Path) -> None:
    with opener() as stream, path.open("wb") as file:
        shutil.copyfileobj(stream, file)


class _Guarded(io.RawIOBase):
    """A stream that stops once it has given far more than it has taken."""

    def __init__(self, stream: IO[bytes], taken: Callable[[], int]) -> None:
        self._stream, self._taken, self._given = stream, taken, 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._given

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        self._given += len(data)
        _check_ratio(self._given, self._taken())
        return len(data)


def _head(opener: Opener) -> bytes:
    with opener() as stream:
        return stream.read(HEAD_BYTES)


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    if entry.flag_bits & 1:
        raise InputError(f"its member {entry.filename} has a password. Unpack it first.")
    return open_member(archive, entry)


def _check_ratio(unpacked: int, packed: int) -> None:
    if unpacked > max(_FREE_BYTES, MAX_RATIO * packed):
        raise InputError(
            f"it unpacks to over {MAX_RATIO} times its size, which is the limit; AIS packs far less. "
            "If it is sound, unpack it first."
        )
