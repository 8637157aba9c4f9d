"""SQL over a store, a traffic image or a run folder."""

import os
from pathlib import Path

import duckdb

from data_contracts import InputError
from data_contracts.errors import first_line
from data_contracts.publish import finish_publishing
from data_contracts.sql import files_sql
from data_contracts.views import find_views


def connect(folder: Path | str) -> duckdb.DuckDBPyConnection:
    """An in-memory DuckDB connection, in UTC, with a view of each table in the folder.

    `folder` is the path of a store, a traffic image or a run folder. `SHOW TABLES` lists the views, and
    `connection.sql("FROM links").pl()` gives one as a polars frame. Raises `InputError` for any other folder.

    It locks nothing, and each query reads the files as they are then. In a run folder `links` and its
    like are the traffic as it is, and `scenario_links` and its like that of each scenario.
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError(
            f"connect takes the path of a folder, not a {type(folder).__name__}. Write it first."
        )
    folder = Path(folder).expanduser()
    finish_publishing(folder)
    finish_publishing(folder / "store")
    if not (views := find_views(folder)):
        raise InputError(f"{folder} is not a store, a traffic image or a run folder. Check the path.")
    connection = open_duckdb()
    try:
        for view in views:
            connection.execute(view.statement(lambda base, pattern: files_sql(folder / base, pattern)))
    except duckdb.Error as error:
        connection.close()
        raise InputError(
            f"{folder} is incomplete ({first_line(error)}). Restore it, or build it again."
        ) from error
    return connection


def open_duckdb() -> duckdb.DuckDBPyConnection:
    """An in-memory connection that works in UTC and downloads nothing."""
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    connection.execute("SET GLOBAL TimeZone = 'UTC'")
    connection.execute("SET enable_progress_bar = false")  # It would be drawn on standard output.
    return connection
