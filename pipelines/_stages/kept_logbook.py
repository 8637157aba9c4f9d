"""Keep the survey's logbook in the run folder, so that another layout does not read the tracks again."""

import json
from dataclasses import fields
from pathlib import Path

from data_contracts.table import read_table, write_table
from pipelines._study.sources import sha256
from route_fit.survey import Logbook

_FOLDER = Path("sightings", "survey")
_INDEX = "logbook.json"


def read_logbook(run: Path, key: str) -> Logbook | None:
    """None unless it was made from the same and is as it was written."""
    try:
        if json.loads((run / _FOLDER / _INDEX).read_bytes()) == _index(run, key):
            return Logbook(*map(read_table, _files(run)))
    except (OSError, ValueError):
        pass
    return None


def write_logbook(log: Logbook, run: Path, key: str) -> None:
    for path in _files(run):
        write_table(getattr(log, path.stem), path)
    (run / _FOLDER / _INDEX).write_bytes(json.dumps(_index(run, key), indent=1).encode())


def _files(run: Path) -> list[Path]:
    return [run / _FOLDER / f"{field.name}.parquet" for field in fields(Logbook)]


def _index(run: Path, key: str) -> dict[str, object]:
    return {"key": key, "checksums": [sha256(path) for path in _files(run)]}
