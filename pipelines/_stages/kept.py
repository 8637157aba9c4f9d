"""Keep what was taken from the tracks in the run folder, so that the next run need not read them again."""

import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

from data_contracts.table import read_table, write_table
from pipelines._study.sources import sha256

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

_Tables = TypeVar("_Tables", bound="DataclassInstance")


@dataclass(frozen=True)
class Keeping:
    """The last run's folder, if there is one, this run's folder, and a digest of searoom's code."""

    earlier: Path | None
    new: Path
    code: str


@dataclass(frozen=True)
class Kept(Generic[_Tables]):
    """A dataclass of tables, which lie beside an `index`. That has keys for what they were made from."""

    kind: type[_Tables]
    index: Path

    def read(self, run: Path | None) -> tuple[dict[str, str], _Tables | None]:
        """Nothing, if the files are not as they were written. The tracks are then simply read again."""
        if run is None:
            return {}, None
        try:
            index = json.loads((run / self.index).read_bytes())
            if index["checksums"] != self._checksums(run):
                return {}, None
            return dict(index["keys"]), self.kind(*map(read_table, self._files(run)))
        except (OSError, ValueError, KeyError, TypeError):
            return {}, None

    def current(self, run: Path | None, keys: dict[str, str]) -> _Tables | None:
        """The tables, if they were made from the same."""
        earlier, tables = self.read(run)
        return tables if earlier == keys else None

    def write(self, run: Path, keys: dict[str, str], tables: _Tables) -> None:
        for path in self._files(run):
            write_table(getattr(tables, path.stem), path)
        index = {"keys": keys, "checksums": self._checksums(run)}
        (run / self.index).write_bytes(json.dumps(index, indent=1).encode())

    def _files(self, run: Path) -> list[Path]:
        return [run / self.index.with_name(f"{field.name}.parquet") for field in fields(self.kind)]

    def _checksums(self, run: Path) -> list[str]:
        return [sha256(path) for path in self._files(run)]
