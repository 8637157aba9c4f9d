"""Parquet files in DuckDB's SQL, whatever characters their paths hold."""

import glob
from pathlib import Path


def parquet_sql(path: Path, pattern: str = "") -> str:
    """A table expression for one file, or for the files that match `pattern` under a folder."""
    location = Path(glob.escape(str(path.resolve())), pattern).as_posix()
    return f"read_parquet({text_sql(location)}, hive_partitioning = false)"


def text_sql(text: str) -> str:
    """A string literal."""
    return "'" + text.replace("'", "''") + "'"
