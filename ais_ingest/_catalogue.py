"""Tell new, changed, moved and known source files apart by their content."""

import hashlib
from collections import Counter
from pathlib import Path, PurePath

import polars as pl

_SCHEMA = pl.Schema(
    {
        "file_id": pl.Int64,
        "path": pl.String,
        "sha256": pl.String,
        "size_bytes": pl.Int64,
        "modified_ns": pl.Int64,
    }
)
IDENTITY = _SCHEMA.names()


def identify(paths: list[Path], known: pl.DataFrame) -> pl.DataFrame:
    """One row per path. A file that has not been touched since it was ingested is not read again."""
    checksums = {
        row[:3]: row[3] for row in known.select("path", "size_bytes", "modified_ns", "sha256").rows()
    }
    rows = []
    for path in paths:
        stat = path.stat()
        checksum = checksums.get((str(path), stat.st_size, stat.st_mtime_ns)) or _checksum(path)
        rows.append((int(checksum[:15], 16), str(path), checksum, stat.st_size, stat.st_mtime_ns))
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def with_names(files: pl.DataFrame) -> pl.DataFrame:
    """Name each file by the shortest end of its path that no other file shares."""
    parts = [PurePath(path).parts for path in files["path"]]
    endings = Counter(path[-n:] for path in parts for n in range(1, len(path) + 1))
    names = [
        PurePath(*next((path[-n:] for n in range(1, len(path)) if endings[path[-n:]] == 1), path)).as_posix()
        for path in parts
    ]
    return files.with_columns(name=pl.Series(names, dtype=pl.String))


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
