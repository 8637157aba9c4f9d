"""The files that a study names, with their checksums."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

import polars as pl
from pydantic import BaseModel

from pipelines._study.schedule import DownloadKeys

# The store answers for the AIS itself.
_LEFT_TO_THE_STORE = ("ais", "store", *DownloadKeys.model_fields)
# Of a global grid only a window is read, and its checksum would take longer than the run.
_LARGEST_GRID_BYTES = 256 << 20
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def described(value: object) -> object:
    """A part of the study with each path replaced by what is there, so that moving it changes nothing."""
    if isinstance(value, BaseModel):
        return {key: described(inner) for key, inner in _given(value).items()}
    if isinstance(value, dict):
        return {key: described(inner) for key, inner in value.items()}
    if isinstance(value, tuple | list):
        return [described(inner) for inner in value]
    if isinstance(value, Path):
        return [(file.name, sha256(file)) for file in _files_of(value)]
    return value


def source_table(path: Path, study: BaseModel) -> pl.DataFrame:
    """The study file and the files that it names, other than AIS."""
    files = dict.fromkeys([path, *(file for named in _paths(study) for file in _files_of(named))])
    grids = [file for file in getattr(study, "depths", ()) if file.stat().st_size > _LARGEST_GRID_BYTES]
    rows = [
        (_name(file, path.parent), file.stat().st_size, "not taken" if file in grids else sha256(file))
        for file in files
    ]
    return pl.DataFrame(rows, ["name", "size_bytes", "sha256"], orient="row")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _given(section: BaseModel) -> dict[str, object]:
    """Without defaults, so that a release that adds a key describes an old study as before."""
    left_out = _LEFT_TO_THE_STORE if isinstance(section, DownloadKeys) else ()
    fields = type(section).model_fields
    return {key: value for key, value in section if key not in left_out and value != fields[key].default}


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel):
        yield from _paths(_given(value))
    elif isinstance(value, dict | tuple | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _paths(inner)


def _files_of(path: Path) -> list[Path]:
    if path.is_dir():
        found = [file for file in path.iterdir() if not file.name.startswith(".")]
    elif path.suffix.lower() == ".shp":
        found = [
            file
            for file in path.parent.iterdir()
            if file.stem == path.stem and file.suffix.lower() in _SHAPEFILE_PARTS
        ]
    else:
        found = [path]
    return sorted(file for file in found if file.is_file())


def _name(file: Path, folder: Path) -> str:
    return file.relative_to(folder).as_posix() if file.is_relative_to(folder) else file.name
