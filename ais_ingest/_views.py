"""A store's Parquet files as DuckDB views."""

from pathlib import Path

import duckdb

from ais_ingest._layout import DAILY, SUMMARIES, open_store
from data_contracts._sql import parquet_sql


def add_store_views(connection: duckdb.DuckDBPyConnection, store: Path | str) -> None:
    """Create a view of each of the store's tables. They see later ingests, and lock nothing."""
    store = open_store(store)
    for name in SUMMARIES:
        connection.execute(f"CREATE VIEW {name} AS FROM {parquet_sql(store / f'{name}.parquet')}")
    daily = {name: parquet_sql(store / name, "*/*.parquet") for name in DAILY}
    connection.execute(f"CREATE VIEW set_aside AS FROM {daily['set_aside']}")
    connection.execute(
        f"CREATE VIEW positions AS SELECT p.*, t.track_id FROM {daily['positions']} p "
        "LEFT JOIN track_parts t USING (part_id)"
    )
