"""A finished study: its totals, and what a reader must know to trust them."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from data_contracts import TrafficImage
from data_contracts.results import Notes
from pipelines._cautions import blind_spots, detours_over_land, service_traffic
from pipelines._inputs.bundle import Inputs
from risk_core._marcs import ACCIDENTS


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """`image` is the traffic as it is, and `images` that of each scenario, the baseline first."""

    inputs: Inputs
    image: TrafficImage
    images: dict[str, TrafficImage]
    frequencies: pl.DataFrame

    @cached_property
    def structures(self) -> pl.DataFrame:
        return pl.concat(
            self.inputs.structures(name).with_columns(scenario=pl.lit(name)) for name in self.images
        )

    @cached_property
    def hits(self) -> pl.DataFrame:
        """The structures with their allisions `per_year`."""
        keys = ["scenario", "structure_id"]
        totals = self.frequencies.group_by(keys).agg(pl.sum("per_year"))
        return self.structures.join(totals, on=keys, how="left", maintain_order="left").fill_null(0)

    @cached_property
    def totals(self) -> pl.DataFrame:
        keys, study = ["scenario", "method", "accident"], self.inputs.study
        assessed = [
            (scenario.name, method, accident, scenario.published.get(accident))
            for scenario in study.scenario
            for method in dict.fromkeys(study.methods)
            for accident in ACCIDENTS
        ]
        schema = {**dict.fromkeys(keys, pl.String), "published_per_year": pl.Float64}
        per_year = pl.col("per_year")
        return (
            pl.DataFrame(assessed, schema, orient="row")
            .join(
                self.frequencies.group_by(keys).agg(per_year.sum()),
                on=keys,
                how="left",
                maintain_order="left",
            )
            .with_columns(per_year.fill_null(0))
            .with_columns(
                return_period_years=pl.when(per_year > 0).then(1 / per_year),
                change_per_year=per_year - per_year.first().over("method", "accident"),
            )
        )

    @cached_property
    def notes(self) -> pl.DataFrame:
        baseline = self.frequencies.filter(scenario=next(iter(self.images)))
        common = (*self.image.notes, *self.inputs.notes, *service_traffic(baseline, self.inputs.existing))
        rows: list[tuple[str | None, str, str]] = [(None, note.kind, note.text) for note in common]
        for name, image in self.images.items():
            own = (
                *image.notes[len(self.image.notes) :],
                *detours_over_land(self.image, image),
                *blind_spots(self.image, self.inputs.planned[name]),
            )
            rows += [(name, note.kind, note.text) for note in own]
        return pl.DataFrame(rows, Notes.create_empty().schema, orient="row")
