"""Find the AIS among the files of a folder."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path, PurePath
from typing import TypeVar
from zipfile import BadZipFile

from ais_ingest._nmea import is_nmea
from ais_ingest._readers.header import find_header, names_positions
from ais_ingest._readers.json_table import json_fields
from ais_ingest._readers.kinds import LAYERS, PARQUET, SHAPEFILE_PARTS, ZIP, is_json
from ais_ingest._readers.layers import layer_fields
from ais_ingest._readers.workbook import sheet_fields
from data_contracts import InputError
from data_contracts.notes import counted

_log = logging.getLogger("searoom")
HEAD_BYTES = 1 << 16
# A file with such a name is meant as data, so it is an error if it cannot be read.
_DATA = (
    *(".csv", ".tsv", ".txt", ".nmea", ".nm4", ".ais", ".aivdm", ".parquet", ".geoparquet"),
    *(".jsonl", ".ndjson"),
    *(".zip", ".gz", ".zst", ".bz2", ".xz", ".tar", ".tgz", ".7z", ".rar"),
)
# After an underscore, what Spark and Dask put beside the parts of a Parquet table.
_PARQUET_INDICES = ("success", "metadata", "common_metadata")
_SHAPEFILE_EXTRAS = (*SHAPEFILE_PARTS, ".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".xml", ".fix")
_WORKBOOKS = (".xlsx", ".xlsm")
_UNFINISHED = (".part", ".partial", ".crdownload", ".download", ".tmp", ".bak", "~")

_Path = TypeVar("_Path", bound=PurePath)


def find_files(paths: Iterable[Path | str], without: Sequence[Path] = ()) -> list[Path]:
    """The named files, and the data files at any depth under the named folders, except under `without`."""

    def is_wanted(file: Path) -> bool:
        return not any(file.resolve().is_relative_to(folder) for folder in without)

    found: list[Path] = []
    paths = [Path(path) for path in paths]
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        if not path.is_dir():
            found += [] if is_shapefile_part(path, Path.is_file) and _is_named_too(path, paths) else [path]
            continue
        every = [file for file in _walk(path, set()) if not is_incidental(file.relative_to(path))]
        every = [file for file in every if not is_shapefile_part(file, Path.is_file)]
        data = [file for file in every if is_named_as_data(file) or _holds_ais(file)]
        if not data:
            raise InputError(
                f"{path} holds no AIS files (tables, JSON, NMEA logs or archives). Check the folder."
            )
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


def is_shapefile_part(path: _Path, exists: Callable[[_Path], bool]) -> bool:
    """Whether it is one of the files that go with a .shp file, and are read with that."""
    if path.suffix.lower() not in _SHAPEFILE_EXTRAS:
        return False
    stem = path.with_suffix("") if path.stem.lower().endswith(".shp") else path
    return exists(stem.with_suffix(".shp")) or exists(stem.with_suffix(".SHP"))


def may_be_data(path: PurePath, head: bytes) -> bool:
    """For a file whose name says nothing, such as a log that ends in its date."""
    if path.name.lower().endswith(_UNFINISHED):
        return False
    if head.startswith((PARQUET, b"\x1f\x8b", b"\x28\xb5\x2f\xfd", *LAYERS)) or is_nmea(head):
        return True
    if head.startswith(ZIP):
        return path.suffix.lower() in _WORKBOOKS
    return _names_reports(json_fields(head)) if is_json(head) else names_positions(find_header(head, {}), {})


def _holds_ais(path: Path) -> bool:
    """A study's folder also has layers and workbooks of turbines, depths and the like."""
    head = _head(path)
    if not may_be_data(path, head):
        return False
    if not head.startswith((*LAYERS, *ZIP)):
        return True
    try:
        return any(
            map(_names_reports, sheet_fields(path) if head.startswith(ZIP) else layer_fields(path, head))
        )
    except (InputError, OSError, BadZipFile):
        return True  # It may be damaged AIS, so it is reported as a failure.


def _names_reports(fields: set[str]) -> bool:
    return {"mmsi", "time"} <= fields


def _is_named_too(part: Path, paths: Iterable[Path | str]) -> bool:
    stem = part.name.partition(".")[0]
    return any(each.suffix.lower() == ".shp" and each.name.startswith(stem) for each in map(Path, paths))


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
