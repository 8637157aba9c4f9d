"""Find the AIS among the files of a folder."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePath

from ais_ingest._nmea import is_nmea
from ais_ingest._readers.providers import is_table
from data_contracts import InputError
from data_contracts.notes import counted

_log = logging.getLogger("searoom")
HEAD_BYTES = 1 << 16
# A file with such a name is meant as data, so it is an error if it cannot be read.
_DATA = (
    *(".csv", ".tsv", ".txt", ".nmea", ".nm4", ".ais", ".aivdm", ".parquet", ".geoparquet"),
    *(".zip", ".gz", ".zst", ".bz2", ".xz", ".tar", ".tgz", ".7z", ".rar"),
)
# After an underscore, what Spark and Dask put beside the parts of a Parquet table.
_PARQUET_INDICES = ("success", "metadata", "common_metadata")
_UNFINISHED = (".part", ".partial", ".crdownload", ".download", ".tmp", ".bak", "~")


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
        every = [file for file in _walk(path, set()) if not is_incidental(file.relative_to(path))]
        data = [file for file in every if is_named_as_data(file) or looks_like_data(file, _head(file))]
        if not data:
            raise InputError(f"{path} holds no AIS files (CSV, NMEA, Parquet or archives). Check the folder.")
        if skipped := sorted(filter(is_wanted, set(every) - set(data))):
            _log.warning("Skipped %s of no known kind, such as %s", counted(len(skipped), "file"), skipped[0])
        found += data
    return sorted({path.resolve() for path in found if is_wanted(path)})


def is_incidental(relative: PurePath) -> bool:
    """Hidden files, and the notes that come with a download."""
    hidden = any(part.startswith((".", "__MACOSX", "~$")) and part != ".." for part in relative.parts)
    name = relative.name.lower().lstrip("!_")
    # licence_area.csv is the AIS of a licence area.
    may_be_prose = name.endswith(".txt") or not is_named_as_data(relative)
    is_licence = may_be_prose and name.startswith(("license", "licence", "copying"))
    return hidden or is_licence or name.startswith("readme") or name in _PARQUET_INDICES


def is_named_as_data(path: PurePath) -> bool:
    return path.suffix.lower() in _DATA


def looks_like_data(path: PurePath, head: bytes) -> bool:
    """For a file whose name says nothing, such as a log that ends in its date."""
    if path.name.lower().endswith(_UNFINISHED):
        return False
    return head.startswith((b"PAR1", b"\x1f\x8b", b"\x28\xb5\x2f\xfd")) or is_nmea(head) or is_table(head)


def _head(path: Path) -> bytes:
    try:
        if not path.is_file():  # Opening a pipe would wait for ever.
            return b""
        with path.open("rb") as file:
            return file.read(HEAD_BYTES)
    except OSError:
        return b""


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """Every file under a folder, through links too, but not twice round a loop of them."""
    visited.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        if not path.is_dir():
            yield path
        elif path.resolve() not in visited:
            yield from _walk(path, visited)
