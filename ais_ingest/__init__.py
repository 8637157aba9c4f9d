"""Provider files to a clean, month-partitioned Parquet store, and the store's tracks back out."""

from typing import TYPE_CHECKING

from data_contracts.lazy import on_first_use

if TYPE_CHECKING:
    from ais_ingest._ingest import IngestResult, ingest
    from ais_ingest._options import ReadOptions
    from ais_ingest._read import read_tracks
    from ais_ingest._status import StoreStatus, store_status

__all__ = ["IngestResult", "ReadOptions", "StoreStatus", "ingest", "read_tracks", "store_status"]

if not TYPE_CHECKING:
    # So that reading a store does not wait for the compiler.
    __getattr__ = on_first_use(
        __name__,
        {
            "IngestResult": "_ingest",
            "ingest": "_ingest",
            "ReadOptions": "_options",
            "read_tracks": "_read",
            "StoreStatus": "_status",
            "store_status": "_status",
        },
    )
