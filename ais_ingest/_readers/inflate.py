"""Unpack a zip's member with ISA-L, which is several times as fast as the zlib that `zipfile` uses."""

import copy
import io
import zipfile
from typing import IO

from isal import igzip_lib, isal_zlib

_READ_BYTES = 4 << 20


def open_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    if entry.compress_type != zipfile.ZIP_DEFLATED or not entry.compress_size:
        return archive.open(entry)
    packed = copy.copy(entry)
    packed.compress_type, packed.file_size = zipfile.ZIP_STORED, entry.compress_size
    del packed.CRC  # It is that of the unpacked bytes, and is checked there.
    return io.BufferedReader(_Inflated(archive.open(packed), entry))


class _Inflated(io.RawIOBase):
    """It never gives more than the size that the zip states, on which the limit of packing is checked."""

    def __init__(self, packed: IO[bytes], entry: zipfile.ZipInfo) -> None:
        self._packed, self._entry, self._given, self._crc = packed, entry, 0, 0
        self._inflater = igzip_lib.IgzipDecompressor()

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._given

    def readinto(self, buffer: "memoryview") -> int:  # type: ignore[override]
        data, inflater, entry = b"", self._inflater, self._entry
        while len(buffer) and not data and not inflater.eof:
            is_hungry = inflater.needs_input
            packed = self._packed.read(min(_READ_BYTES, len(buffer))) if is_hungry else b""
            data = inflater.decompress(packed, min(_READ_BYTES, len(buffer)))
            if is_hungry and not packed and not data and not inflater.eof:
                raise EOFError(f"{entry.filename} is cut off")
        self._given, self._crc = self._given + len(data), isal_zlib.crc32(data, self._crc)
        is_sound = (self._given, self._crc) == (entry.file_size, entry.CRC)
        if self._given > entry.file_size or (inflater.eof and not is_sound):
            raise zipfile.BadZipFile(f"Bad CRC-32 for file {entry.filename!r}")
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self._packed.close()
        super().close()
