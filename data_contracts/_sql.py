"""Parquet files in DuckDB's SQL, whatever characters their paths hold."""

import glob
from pathlib import Path


def parquet_sql(path: Path, pattern: str = "") -> str:
    """A table expression for one file, or for the files that match `pattern` under a folder."""
    return f"read_parquet({files_sql(path, pattern)}, hive_partitioning = false)"


def files_sql(path: Path, pattern: str = "") -> str:
    """The same files as a string literal, in which only `pattern` has wildcards."""
    return text_sql(Path(glob.escape(str(path.resolve())), pattern).as_posix())


def text_sql(text: str) -> str:
    """A string literal."""
    return "'" + text.replace("'", "''") + "'"
