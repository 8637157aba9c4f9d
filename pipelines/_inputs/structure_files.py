"""Read a study's files of structures, with names that tell them apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from data_contracts import Area, Note
from data_contracts.inputs import Structures
from pipelines._inputs.structures import read_structures


@dataclass(frozen=True)
class StructureFiles:
    """`paths` are all such files of the study, and `crs` is the study's."""

    paths: frozenset[Path]
    area: Area
    crs: str | None = None

    def read(self, paths: Sequence[Path], *, planned: bool) -> tuple[pl.DataFrame, list[Note]]:
        """Some of the files as one `Structures` table."""
        read = [
            read_structures(path, self.label(path), self.area, planned=planned, crs=self.crs)
            for path in paths
        ]
        tables = [Structures.create_empty(), *(table for table, _ in read)]
        return pl.concat(tables), [note for _, notes in read for note in notes]

    def label(self, path: Path) -> str:
        """What a file's unnamed structures are called after."""
        has_namesake = any(other.stem == path.stem and other != path for other in self.paths)
        return f"{path.parent.name}/{path.name}" if has_namesake else path.stem
