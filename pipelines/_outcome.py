"""A finished study: its totals, and what a reader must know to trust them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
import shapely

from data_contracts import Note, TrafficImage
from data_contracts.results import Notes
from pipelines._coast import land_near
from pipelines._inputs.bundle import Inputs
from risk_core._marcs import ACCIDENTS

# The coastline is good to about this, so a harbour approach may seem to touch land.
_COAST_ERROR_DEG = 0.01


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
        common = (*self.image.notes, *self.inputs.notes, *self._grid_share())
        rows: list[tuple[str | None, str, str]] = [(None, note.kind, note.text) for note in common]
        for name, image in self.images.items():
            own = (*image.notes[len(self.image.notes) :], *self._over_land(image))
            rows += [(name, note.kind, note.text) for note in own]
        return pl.DataFrame(rows, Notes.create_empty().schema, orient="row")

    def _grid_share(self) -> Iterator[Note]:
        powered = self.frequencies.filter(
            pl.col("structure_id").is_in(self.inputs.existing["structure_id"].implode()),
            scenario=next(iter(self.images)),
            accident="powered_allision",
        )
        total, on_grid = (
            float(part["per_year"].sum()) for part in (powered, powered.filter(pl.col("link_id").is_null()))
        )
        if on_grid > total / 2:
            yield Note(
                "noticed",
                f"Grid traffic in the existing structures' own cells makes {on_grid / total:.0%} of their "
                "powered allisions. It includes a farm's service boats, for which the model is not meant.",
            )

    def _over_land(self, image: TrafficImage) -> Iterator[Note]:
        moved = image.links.join(self.image.links, on="link_id", how="anti")
        if moved.is_empty():
            return
        west = image.area.west
        moved = moved.with_columns((pl.col("lon_from", "lon_to") - west + 180) % 360 - 180 + west)
        lines = shapely.linestrings(
            moved["lon_from", "lat_from", "lon_to", "lat_to"].to_numpy().reshape(-1, 2, 2)
        )
        land = shapely.buffer(land_near(image.area), -_COAST_ERROR_DEG)
        aground = moved.filter(np.asarray(shapely.intersects(land, lines)))
        if len(aground):
            yield Note(
                "noticed",
                f"Rerouted links {aground['link_id'].to_list()} cross land. Rerouting does not know the "
                "coast, so these figures are not realistic. Type the routes for this layout instead.",
            )
