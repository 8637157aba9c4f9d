"""SQL over a store, a traffic image or a run folder."""

from pathlib import Path

import duckdb

from ais_ingest._layout import is_store
from ais_ingest._views import add_store_views
from data_contracts import InputError, image, results
from data_contracts._errors import first_line
from data_contracts._publish import finish_publishing
from data_contracts._sql import parquet_sql
from data_contracts._table import read_manifest
from pipelines import _folder as layout


def connect(folder: Path | str) -> duckdb.DuckDBPyConnection:
    """An in-memory DuckDB connection, in UTC, with a view of each table in the folder.

    In a run folder the image's views are of the traffic as it is, before any rerouting.
    """
    folder = Path(folder)
    finish_publishing(folder)
    store, image_folder, tables = folder, folder, {}
    if (folder / layout.MANIFEST).is_file():
        manifest = read_manifest(folder / layout.MANIFEST, results.FORMAT_VERSION)
        store, image_folder = folder / (manifest.get("store") or layout.STORE), folder / layout.IMAGE
        if manifest.get("keys"):
            tables = {name: folder / layout.RESULTS / f"{name}.parquet" for name in layout.RESULT_TABLES}
    if (image_folder / "image.json").is_file():
        read_manifest(image_folder / "image.json", image.FORMAT_VERSION)
        tables |= {name: image_folder / f"{name}.parquet" for name in image.TABLES}
    if not tables and not is_store(store):
        raise InputError(f"{folder} is not a store, a traffic image or a run folder. Check the path.")

    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    connection.execute("SET GLOBAL TimeZone = 'UTC'")
    connection.execute("SET enable_progress_bar = false")  # It would be drawn on standard output.
    try:
        if is_store(store):
            add_store_views(connection, store)
        for name, path in tables.items():
            connection.execute(f'CREATE VIEW "{name}" AS FROM {parquet_sql(path)}')
    except duckdb.Error as error:
        raise InputError(
            f"{folder} is incomplete ({first_line(error)}). Restore it, or build it again."
        ) from error
    return connection
