"""Provider files to a clean, month-partitioned Parquet store, and the store's tracks back out."""

from ais_ingest._ingest import IngestResult, ingest
from ais_ingest._read import read_tracks

__all__ = ["IngestResult", "ingest", "read_tracks"]
