"""Read what a scenario plans."""

from dataclasses import dataclass

import polars as pl

from data_contracts import Area, Note
from pipelines._inputs.structure_files import StructureFiles
from pipelines._scenario.keys import Scenario


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """What a scenario adds to the sea area."""

    structures: pl.DataFrame


def read_plan(scenario: Scenario, area: Area, files: StructureFiles) -> tuple[Plan, list[Note]]:
    """The scenario's files, read and checked."""
    structures, notes = files.read(scenario.structures, planned=True)
    return Plan(structures=structures), notes
