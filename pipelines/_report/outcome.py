"""A finished study, as the report sees it."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from data_contracts import TrafficImage
from pipelines._inputs.bundle import Inputs


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """`image` is the traffic as it is, and `images` that of each scenario, the baseline first.

    `tables` are the results, by the names of their files. `earlier` is the folder of the last run.
    """

    inputs: Inputs
    store: Path | None
    image_folder: Path
    image: TrafficImage
    images: dict[str, TrafficImage]
    tables: dict[str, pl.DataFrame]
    earlier: Path | None = None

    @property
    def frequencies(self) -> pl.DataFrame:
        return self.tables["frequencies"]

    @property
    def totals(self) -> pl.DataFrame:
        return self.tables["totals"]

    @property
    def structures(self) -> pl.DataFrame:
        return self.tables["structures"]

    @property
    def notes(self) -> pl.DataFrame:
        return self.tables["notes"]
