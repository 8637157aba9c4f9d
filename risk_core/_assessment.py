"""What a method makes of a scene."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from data_contracts import InputError, Note
from data_contracts.errors import suggest
from data_contracts.notebook import html_view, plot_cells, squares
from data_contracts.results import (
    CollisionPairs,
    ContributingDays,
    Contributors,
    Frequencies,
    Impacts,
    MapCells,
)
from data_contracts.table import Table
from risk_core._contributors import by_day, leading_ships, off_route_accidents
from risk_core._model_result import ModelResult
from risk_core._parameters import MethodParameters
from risk_core._scene.scene import Scene
from risk_core._scene.squares import by_square


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Assessment:
    """One method's results. Its tables are polars frames, with the contracts of `data_contracts.results`.

    `accidents` are those that were assessed, even if none happens. One that is not listed is unknown.
    """

    method: str
    accidents: tuple[str, ...]
    notes: tuple[Note, ...]
    _scene: Scene = field(repr=False)
    _parameters: MethodParameters = field(repr=False)
    _results: tuple[ModelResult, ...] = field(repr=False)

    @cached_property
    def frequencies(self) -> pl.DataFrame:
        """Accidents a year by situation, link, structure and ship class."""
        return self._stack(Frequencies, ((each.accident, each.rows) for each in self._results))

    @cached_property
    def totals(self) -> Mapping[str, float]:
        """Accidents a year of each kind that was assessed."""
        return {
            accident: math.fsum(
                float(f.rows["per_year"].to_numpy().sum()) for f in self._results if f.accident == accident
            )
            for accident in self.accidents
        }

    @property
    def standard_errors(self) -> Mapping[str, float]:
        """In accidents a year, of the totals that are simulated."""
        return {f.accident: f.standard_error for f in self._results if f.standard_error is not None}

    @cached_property
    def impacts(self) -> pl.DataFrame:
        """The allisions by structure, ship class and speed of impact."""
        return self._stack(Impacts, ((f.accident, f.impacts()) for f in self._results if f.impacts))

    @cached_property
    def map(self) -> pl.DataFrame:
        """Accidents a year by the square in which they happen."""
        return self._stack(MapCells, ((accident, self._cells(accident)) for accident in self.accidents))

    @cached_property
    def contributors(self) -> pl.DataFrame:
        """For each accident, the ships that make the most of it. Typed traffic has none."""
        return Contributors.check(leading_ships(self._scene, self.frequencies, self._off_route))

    @cached_property
    def days(self) -> pl.DataFrame:
        """Each accident by the observed day whose traffic makes it."""
        return ContributingDays.check(by_day(self._scene, self.frequencies, self._off_route))

    @cached_property
    def collision_pairs(self) -> pl.DataFrame:
        """The collisions by the link and ship type of both parties."""
        return self._stack(CollisionPairs, ((f.accident, f.parties()) for f in self._results if f.parties))

    @cached_property
    def _off_route(self) -> pl.DataFrame:
        return off_route_accidents(self._scene, self._results)

    def to_geodataframe(self) -> Any:
        """The `map` as a GeoDataFrame of squares in WGS 84, with `accident` and `per_year`."""
        return squares(self.map, self._scene.image.area)

    def plot(self, accident: str | None = None, ax: Any = None) -> Any:
        """Draw where one `accident` happens, or all, on the matplotlib axes `ax` or new ones."""
        if accident is not None and accident not in self.accidents:
            raise InputError(f"'{accident}' was not assessed. {suggest(accident, self.accidents)}")
        cells = self.map if accident is None else self.map.filter(accident=accident)
        cells = cells.group_by("lon", "lat", "cell_size_m").agg(pl.sum("per_year"))
        return plot_cells(cells, self._scene.image.area, "per_year", "Accidents a year in each square", ax)

    def __repr__(self) -> str:
        totals = ", ".join(f"{name} {value:.2g}" for name, value in self.totals.items())
        return f"<Assessment by {self.method}, a year: {totals or 'nothing assessed'}>"

    def _repr_html_(self) -> str:
        facts = {name.replace("_", " ").capitalize(): f"{value:.2g}" for name, value in self.totals.items()}
        return html_view(f"Accidents a year by {self.method}", facts, self.notes)

    def _cells(self, accident: str) -> pl.DataFrame:
        places = np.vstack([np.empty((0, 3)), *(f.places for f in self._results if f.accident == accident)])
        cells = by_square(places, self._scene.map_cell_m)
        return self._scene.image.area.to_degrees(cells[:, :2]).with_columns(
            cell_size_m=self._scene.map_cell_m, per_year=cells[:, 2]
        )

    def _stack(self, contract: type[Table], parts: Iterable[tuple[str, pl.DataFrame]]) -> pl.DataFrame:
        schema = contract.create_empty().schema
        named = (
            part.filter(pl.col("per_year") != 0).with_columns(
                method=pl.lit(self.method), accident=pl.lit(accident)
            )
            for accident, part in parts
        )
        typed = (
            part.select(
                (pl.col(n) if n in part else pl.lit(None)).cast(t).alias(n) for n, t in schema.items()
            )
            for part in named
        )
        table = pl.concat([pl.DataFrame(schema=schema), *typed])
        if not (table["per_year"].is_finite() & (table["per_year"] > 0)).all():
            raise ArithmeticError(f"The {self.method} method gave a frequency that is not a positive number.")
        return table
