"""Fill a run's store."""

import logging
from pathlib import Path

import polars as pl

from ais_ingest import ingest
from ais_ingest._layout import open_store, read_summary
from ais_ingest._readers import find_files
from data_contracts._notes import counted
from pipelines._each import RunEach
from pipelines._inputs.bundle import Inputs

_log = logging.getLogger("searoom")


def ais_files(paths: list[Path], without: list[Path]) -> list[Path]:
    """The files in and under `paths`, but not those in or under `without`."""
    return find_files(paths, without=without)


def ingest_ais(
    inputs: Inputs, files: list[Path], store: Path, run_each: RunEach, *, mirror: bool
) -> list[str]:
    """Add files to the store, and return why any of them failed. `mirror` drops all other files' rows."""
    _log.info("Ingesting the AIS")
    result = ingest(files, store, mirror=mirror)
    read = counted(len(result.added), "file")
    _log.info("  %s read, %d unchanged, %d dropped", read, result.unchanged, len(result.removed))
    return list(result.failures)


def store_content(store: Path) -> pl.DataFrame:
    """A small table that changes whenever the store's tracks or vessels do, wherever the store lies."""
    return read_summary(open_store(store), "files")["name", "sha256"]
