# Shared between the packages, and not promised to users.
"""Parquet files in DuckDB's SQL, whatever characters their paths hold."""

import glob
from pathlib import Path


def files_sql(path: Path, pattern: str = "") -> str:
    """A file, or the files that match `pattern` under a folder, as a string literal."""
    return text_sql(Path(glob.escape(str(path.resolve())), pattern).as_posix())


def text_sql(text: str) -> str:
    """A string literal."""
    return "'" + text.replace("'", "''") + "'"
