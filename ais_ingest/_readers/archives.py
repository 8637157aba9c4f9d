"""Open what a source file holds as streams, through any zip, gzip, zstd, bzip2 or xz."""

import bz2
import gzip
import io
import lzma
import shutil
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any

import pyarrow as pa

from ais_ingest._readers.files import HEAD_BYTES, is_incidental, is_named_as_data, looks_like_data
from data_contracts import InputError

# Real AIS packs by a factor of 3 to 20. Small files are let off, since they cost nothing.
MAX_RATIO, _FREE_BYTES = 200, 32 << 20
MAX_DEPTH = 3
# What the libraries raise on damaged data.
DAMAGE = (
    *(OSError, EOFError, UnicodeError, zlib.error, lzma.LZMAError, struct.error),
    *(zipfile.BadZipFile, pa.ArrowException),
)

PARQUET, _ZIP = b"PAR1", (b"PK\x03\x04", b"PK\x05\x06")
_CODECS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": lambda stream: gzip.GzipFile(fileobj=stream),
    # Arrow's reader, unlike that of zstandard, notices a stream that is cut off.
    b"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
    b"\x50\x2a\x4d\x18": lambda stream: pa.CompressedInputStream(stream, "zstd"),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ\x00": lzma.LZMAFile,
}
# Where a mark stands, the mark, and what to say.
_NOT_READ = (
    (257, b"ustar", "a tar archive. Unpack it"),
    (0, b"7z\xbc\xaf", "a 7-Zip archive. Unpack it"),
    (0, b"Rar!\x1a", "a RAR archive. Unpack it"),
    (0, b"\xd0\xcf\x11\xe0", "a workbook. Save it as CSV"),
)

_Opener = Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass(frozen=True)
class Member:
    """One table or log. It can be opened any number of times until the next member is asked for."""

    name: str | None
    head: bytes
    open: _Opener
    is_packed: bool


@dataclass(frozen=True)
class Unpacker:
    """The members of one source file. `skipped` gathers those that are not data."""

    path: Path
    scratch: Path
    skipped: list[str]

    def members(self) -> Iterator[Member]:
        yield from self._expand(None, lambda: self.path.open("rb"), 0)

    def _expand(self, name: str | None, opener: _Opener, depth: int) -> Iterator[Member]:
        if depth > MAX_DEPTH:
            raise InputError(f"it is packed more than {MAX_DEPTH} times over, which is the limit. Unpack it.")
        head = _head(opener)
        for place, mark, text in _NOT_READ:
            if head.startswith(mark, place):
                raise InputError(f"{f'its member {name}' if name else 'it'} is {text} first.")
        if codec := next((codec for mark, codec in _CODECS.items() if head.startswith(mark)), None):
            yield from self._expand(name, partial(self._unpacked, opener, codec), depth + 1)
        elif head.startswith(_ZIP):
            with self._seekable(opener, depth) as seekable, seekable() as file:
                yield from self._zip_members(name, file, depth)
        elif head.startswith(PARQUET):
            with self._seekable(opener, depth) as seekable:
                yield Member(name, head, seekable, is_packed=True)
        else:
            yield Member(name, head, opener, is_packed=depth > 0)

    def _zip_members(self, outer: str | None, file: IO[bytes], depth: int) -> Iterator[Member]:
        try:
            with zipfile.ZipFile(file) as archive:
                if "[Content_Types].xml" in archive.namelist() or "content.xml" in archive.namelist():
                    raise InputError(
                        f"{f'its member {outer}' if outer else 'it'} is a workbook. Save it as CSV."
                    )
                entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
                _check_ratio(sum(entry.file_size for entry in entries), self.path.stat().st_size)
                for entry in entries:
                    path, opener = PurePosixPath(entry.filename), partial(_open_entry, archive, entry)
                    if entry.filename.endswith("/") or is_incidental(path):
                        continue
                    name = f"{outer}/{entry.filename}" if outer else entry.filename
                    if is_named_as_data(path) or looks_like_data(path, _head(opener)):
                        yield from self._expand(name, opener, depth + 1)
                    else:
                        self.skipped.append(name)
        except NotImplementedError as error:
            raise InputError(f"it is a kind of zip that cannot be read ({error}). Unpack it.") from error

    @contextmanager
    def _unpacked(self, opener: _Opener, codec: Callable[[IO[bytes]], Any]) -> Iterator[IO[bytes]]:
        size = self.path.stat().st_size
        with opener() as packed, codec(packed) as stream:
            yield io.BufferedReader(_Guarded(stream, lambda: min(packed.tell(), size)))

    @contextmanager
    def _seekable(self, opener: _Opener, depth: int) -> Iterator[_Opener]:
        """Parquet and zip are read from their end, so one inside an archive is first copied, as it is."""
        if not depth:
            yield opener
            return
        with TemporaryDirectory(dir=self.scratch) as folder:
            copy = Path(folder, "member")
            with opener() as stream, copy.open("wb") as file:
                shutil.copyfileobj(stream, file)
            yield lambda: copy.open("rb")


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


def _head(opener: _Opener) -> bytes:
    with opener() as stream:
        return stream.read(HEAD_BYTES)


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    if entry.flag_bits & 1:
        raise InputError(f"its member {entry.filename} has a password. Unpack it first.")
    return archive.open(entry)


def _check_ratio(unpacked: int, packed: int) -> None:
    if unpacked > max(_FREE_BYTES, MAX_RATIO * packed):
        raise InputError(
            f"it unpacks to over {MAX_RATIO} times its size, which is the limit; AIS packs far less. "
            "If it is sound, unpack it first."
        )
