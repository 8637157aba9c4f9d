"""Source files to batches of rows under our column names. The kind of file is told by its content."""

import gzip
import logging
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from ais_ingest._vocabulary import DMA_FIRST_FIELDS, DMA_HEADINGS, HEADINGS, REQUIRED
from data_contracts import InputError
from data_contracts._delimited import DelimitedText, Header, column_key
from data_contracts._notes import counted

_log = logging.getLogger("searoom")
_TEXT, _PACKED = (".csv", ".tsv", ".txt"), (".parquet", ".gz", ".zip", ".zst")
_SUFFIXES = _TEXT + _PACKED
_PARQUET_BATCH_ROWS = 500_000
_UNREADABLE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, pa.ArrowException)


@dataclass(frozen=True)
class Batch:
    """Rows with `line`, `text`, `malformed` and whichever of `HEADINGS` the file has, not yet parsed."""

    rows: pl.DataFrame
    member: str | None = None


def find_files(paths: Iterable[Path | str], without: Sequence[Path] = ()) -> list[Path]:
    """The named files, and the data files at any depth under the named folders, except under `without`."""

    def is_wanted(file: Path) -> bool:
        return not any(file.resolve().is_relative_to(folder) for folder in without)

    found: list[Path] = []
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        if not path.is_dir():
            found.append(path)
            continue
        every = [file for file in _walk(path, set()) if not _is_incidental(file.relative_to(path))]
        data = [file for file in every if file.suffix.lower() in _SUFFIXES]
        if not data:
            raise InputError(f"{path} holds no AIS files ({', '.join(_SUFFIXES)}). Check the folder.")
        if skipped := sorted(filter(is_wanted, set(every) - set(data))):
            _log.warning("Skipped %s of no known kind, such as %s", counted(len(skipped), "file"), skipped[0])
        found += data
    return sorted({path.resolve() for path in found if is_wanted(path)})


def read_batches(path: Path) -> Iterator[Batch]:
    """Stream a CSV or Parquet file. CSV may be packed as zip, gzip or zstd."""
    try:
        with path.open("rb") as file:
            magic = file.read(4)
            file.seek(0)
            if magic == b"PAR1":
                yield from _parquet_batches(file)
            else:
                for member, stream in _unpacked(file, magic):
                    yield from _text_batches(stream, member)
    except _UNREADABLE as error:
        raise InputError(f"it cannot be read to its end ({error}). Copy or download it again.") from error


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """Every file under a folder, through links too, but not twice round a loop of them."""
    visited.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        if not path.is_dir():
            yield path
        elif path.resolve() not in visited:
            yield from _walk(path, visited)


def _is_incidental(relative: Path) -> bool:
    hidden = any(part.startswith((".", "__MACOSX")) for part in relative.parts)
    return hidden or relative.name.lower().startswith(("readme", "license", "licence"))


def _unpacked(file: IO[bytes], magic: bytes) -> Iterator[tuple[str | None, IO[bytes]]]:
    if magic == b"PK\x03\x04":
        with zipfile.ZipFile(file) as archive:
            members = sorted(name for name in archive.namelist() if not _is_incidental(Path(name)))
            if packed := [name for name in members if name.lower().endswith(_PACKED)]:
                raise InputError(f"only plain text is read from a zip, and it holds {packed[0]}. Unpack it.")
            members = [name for name in members if name.lower().endswith(_TEXT)]
            if not members:
                raise InputError("the archive holds no CSV file. Save a workbook as CSV first.")
            for member in members:
                with archive.open(member) as stream:
                    yield member, stream
    elif magic.startswith(b"\x1f\x8b"):
        yield None, cast("IO[bytes]", gzip.GzipFile(fileobj=file))
    elif magic == b"\x28\xb5\x2f\xfd":
        yield None, pa.CompressedInputStream(file, "zstd")
    else:
        yield None, file


def _text_batches(stream: IO[bytes], member: str | None) -> Iterator[Batch]:
    text = DelimitedText(stream)
    if headerless := re.match(DMA_FIRST_FIELDS, text.top_lines[0]):
        header = Header(0, headerless[1], DMA_HEADINGS)
    else:
        header = text.best_header(lambda fields: len(_match(fields)))
    for rows in text.rows(header, _columns(header.fields, member)):
        yield Batch(rows, member)


def _parquet_batches(file: IO[bytes]) -> Iterator[Batch]:
    parquet = pq.ParquetFile(file)
    headings = parquet.schema_arrow.names
    columns = {name: headings[index] for name, index in _columns(headings, None).items()}
    first_row = 1
    for batch in parquet.iter_batches(_PARQUET_BATCH_ROWS, columns=list(columns.values())):
        line = pl.int_range(pl.len(), dtype=pl.Int64) + first_row
        yield Batch(
            pl.DataFrame(batch).select(line=line, text=pl.lit(None, pl.String), malformed=False, **columns)
        )
        first_row += len(batch)


def _match(headings: Sequence[str]) -> dict[str, int]:
    keys = [column_key(heading) for heading in headings]
    found = {name: [keys.index(key) for key in known if key in keys] for name, known in HEADINGS.items()}
    return {name: indices[0] for name, indices in found.items() if indices}


def _columns(headings: Sequence[str], member: str | None) -> dict[str, int]:
    columns = _match(headings)
    where = f"its member {member}" if member else "it"
    if not any(headings):
        raise InputError(f"{where} is empty. Remove it, or download it again.")
    if missing := [HEADINGS[name][0] for name in REQUIRED if name not in columns]:
        shown = ", ".join(headings)[:200]
        raise InputError(f"{where} has no column for {', '.join(missing)} among {shown!r}. Name them so.")
    keys = [column_key(heading) for heading in headings]
    if twice := [headings[index] for index in columns.values() if keys.count(keys[index]) > 1]:
        raise InputError(f"{where} has two columns called {twice[0]!r}. Remove or rename one.")
    return columns
