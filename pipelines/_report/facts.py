"""A finished study, with what several parts of the report derive from it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ais_ingest.stored import read_summary
from data_contracts import TrafficImage
from data_contracts.geometry import centre_lines
from data_contracts.store import Vessels
from data_contracts.units import NAUTICAL_MILE_M, Floats
from pipelines._report.comparison import Comparison, in_words
from pipelines._report.outcome import Outcome
from pipelines._stages.route_names import route_shares, with_names
from risk_core.internal import ALLISIONS

OFF_ROUTE = "Off-route traffic"
_CURVE_POINTS = 120
_ASKS_FOR_FREQUENCIES = {"methods", "parameters", "criterion", "mitigation", "history", "depths", "land"}


@dataclass(frozen=True, eq=False)
class Facts:
    """What the sections are written from."""

    outcome: Outcome

    @cached_property
    def comparison(self) -> Comparison:
        return Comparison(self.outcome.tables)

    @property
    def scenarios(self) -> list[str]:
        return self.comparison.scenarios

    @property
    def methods(self) -> list[str]:
        return self.comparison.methods

    @property
    def lead(self) -> str:
        """The method that a figure shows if it has room for only one."""
        return self.methods[0]

    def table(self, name: str) -> pl.DataFrame | None:
        """A result table, unless it is absent or empty."""
        table = self.outcome.tables.get(name)
        return table if table is not None and len(table) else None

    def in_order(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Rows by scenario and method, as the study lists them, and otherwise as they came."""
        orders = {"scenario": self.scenarios, "method": self.methods}
        places = [pl.col(name).cast(pl.Enum(order)) for name, order in orders.items() if name in rows]
        return rows.sort(places, maintain_order=True) if places else rows

    def number(self, scenario: str) -> int:
        """What stands for a scenario in the names of files."""
        return self.scenarios.index(scenario) + 1

    @property
    def subjects(self) -> list[str]:
        return self.comparison.subjects

    @property
    def is_survey(self) -> bool:
        """Whether the study has AIS, but no structure and nothing to compare. The survey then opens it."""
        is_bare = self.outcome.structures.is_empty() and len(self.scenarios) == 1
        return is_bare and self.table("survey_days") is not None

    @property
    def shows_frequencies(self) -> bool:
        """A survey stands alone unless the study file asks for more."""
        return not self.is_survey or bool(_ASKS_FOR_FREQUENCIES & self.outcome.inputs.study.model_fields_set)

    @cached_property
    def hits(self) -> pl.DataFrame:
        """The subjects' allisions with their planned structures, or else with the existing."""
        with_plans = [name for name in self.subjects if self.comparison.planned(name)]
        return self.comparison.frequencies.filter(
            pl.col("scenario").is_in(self.subjects),
            pl.col("accident").is_in(ALLISIONS),
            pl.col("planned") | ~pl.col("scenario").is_in(with_plans),
        )

    @cached_property
    def links(self) -> pl.DataFrame:
        """Every scenario's links, with `name`, `routes`, `length_nm`, `bearing_deg` and if `rerouted`."""
        tables = [
            self._described(image, self._on_detours(name)).with_columns(scenario=pl.lit(name))
            for name, image in self.outcome.images.items()
        ]
        return pl.concat(tables)

    @cached_property
    def observed_links(self) -> pl.DataFrame:
        """The same for the traffic as it is."""
        return self._described(self.outcome.image, set())

    def detours(self, scenario: str) -> dict[int, list[int]]:
        """The numbers of the detours that each link is a part of."""
        found: dict[int, list[int]] = {}
        if (detours := self.table("detours")) is not None:
            for number, links in detours.filter(scenario=scenario)["detour", "new_links"].rows():
                for link in re.findall(r"-?\d+", links):
                    found.setdefault(int(link), []).append(number)
        return found

    def by_route(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Frequencies by scenario and link, each shared among its link's routes, named in `route`."""
        rows = rows.join(
            self._route_shares, on=["scenario", "link_id"], how="left", maintain_order="left_right"
        )
        per_year = pl.col("per_year") * pl.col("share").fill_null(1)
        return rows.with_columns(per_year, pl.col("route").fill_null(OFF_ROUTE)).drop("share")

    def with_route_names(self, column: str) -> pl.Expr:
        """A column of text, in which an observed link that opens it, as in "link 4", gets its full name."""
        names = dict(self.observed_links.select(pl.format("link {}", "link_id"), "name").rows())
        text = pl.col(column)
        link = text.str.extract(r"^(link -?\d+)(?:$|, )")
        named = link.replace_strict(names, default=None, return_dtype=pl.String)
        return pl.coalesce(named + text.str.slice(link.str.len_chars()), text)

    @cached_property
    def vessels(self) -> pl.DataFrame:
        """The ships of the store, if the study has one."""
        store = self.outcome.store
        rows = read_summary(store, "vessels") if store else Vessels.create_empty()
        return rows.unique("mmsi", keep="last", maintain_order=True)

    @cached_property
    def _route_shares(self) -> pl.DataFrame:
        return pl.concat(
            route_shares(image.links, self.outcome.tables).select(
                "link_id", "share", route="name", scenario=pl.lit(name)
            )
            for name, image in self.outcome.images.items()
        )

    def _described(self, image: TrafficImage, on_detours: set[int]) -> pl.DataFrame:
        centres = centre_lines(image)
        lines = [centres[link] for link in image.links["link_id"]]
        links = image.links.with_columns(
            length_nm=pl.Series([line.length_m / NAUTICAL_MILE_M for line in lines], dtype=pl.Float64),
            bearing_deg=pl.Series([math.degrees(line.bearing_rad) % 360 for line in lines], dtype=pl.Float64),
            rerouted=pl.col("link_id").is_in(sorted(on_detours)),
        )
        return with_names(links, route_shares(links, self.outcome.tables))

    def _on_detours(self, scenario: str) -> set[int]:
        """Not every link with a `moved_from`: the part of a lane before its ships turn off has one too."""
        return set(self.detours(scenario)) - set(self.outcome.image.links["link_id"])


def worded(column: str) -> pl.Expr:
    """A column of our own identifiers, as headings."""
    return pl.col(column).map_batches(
        lambda names: names.replace({name: in_words(name) for name in names.drop_nulls().unique()}), pl.String
    )


def by_size(classes: Sequence[str]) -> list[str]:
    """Size classes from small to large, whatever their unit. One without a number comes last."""

    def edges(name: str) -> tuple[list[float], str]:
        return [float(number) for number in re.findall(r"\d+", name)] or [math.inf], name

    return sorted(set(classes), key=edges)


def lateral_picture(lateral: pl.DataFrame, histogram: pl.DataFrame) -> tuple[Floats, Floats]:
    """A link's observed bars (from, to, height) and its fit at mid-link (offset, height), per metre."""
    is_normal, weight = (lateral["kind"] == "normal").to_numpy(), lateral["weight"].to_numpy()
    centre, spread = (
        (lateral[f"{name}_from_m"].to_numpy() + lateral[f"{name}_to_m"].to_numpy()) / 2
        for name in ("centre", "spread")
    )
    start, end, count = (histogram[name].to_numpy() for name in ("offset_from_m", "offset_to_m", "observed"))
    reach = spread * np.where(is_normal, 3.5, 1.05)
    edges = np.concatenate([centre - reach, centre + reach, start, end])
    offset = np.linspace(edges.min(), edges.max(), _CURVE_POINTS)
    z = (offset[:, None] - centre) / spread
    density = np.where(is_normal, np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi), (np.abs(z) <= 1) / 2) / spread
    bars = np.column_stack([start, end, count / (count.sum() or 1) / (end - start)])
    return bars, np.column_stack([offset, density @ weight])
