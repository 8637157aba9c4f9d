"""Provider files to a clean, month-partitioned Parquet store, and the store's tracks back out."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ais_ingest._ingest import IngestResult, ingest
    from ais_ingest._options import ReadOptions
    from ais_ingest._read import read_tracks
    from ais_ingest._status import StoreStatus, store_status

__all__ = ["IngestResult", "ReadOptions", "StoreStatus", "ingest", "read_tracks", "store_status"]
_HOMES = {
    "IngestResult": "_ingest",
    "ingest": "_ingest",
    "ReadOptions": "_options",
    "read_tracks": "_read",
    "StoreStatus": "_status",
    "store_status": "_status",
}


def __getattr__(name: str) -> object:
    """Imported when first used, so that reading a store does not wait for the compiler."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
