"""The scenarios and methods set side by side, for the terminal and the report alike."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from data_contracts.decision import NO_MITIGATION
from data_contracts.results import ACCIDENTS
from pipelines._report.numbers import (
    NOT_ASSESSED,
    NOTHING,
    ROUNDING,
    change,
    exact_percent,
    frequency,
    return_period,
)
from risk_core.internal import ALLISIONS

SOURCES = ("sampling", "parameters")
# Not an interval of draws but two cases, which a study has where depths are missing.
ANCHORING = "anchoring"
PARTIAL = "* Without the accidents that the method does not assess, so not to be compared across methods."
# A return period gets a third digit only if no interval's ends are further apart than this factor.
_PRECISE = 1.1
# The amounts that collisions add to, beside the allisions.
_OF_SHIPS_TOO = ("cost", "fatalities", "all_oil_spilled")
_NAMES = {
    "collision": "Ship-ship collision",
    "anchorage_collision": "Collision at anchor",
    "fire": "Fire or explosion",
    "allisions": "All allisions",
    "planned_allisions": "Allisions with planned structures",
    "passing_allisions": "Allisions by passing ships",
    "roro": "Ro-ro",
}


def in_words(name: str) -> str:
    """One of our own identifiers, such as an accident or a ship type, as a heading."""
    return _NAMES.get(name, name.replace("_", " ").capitalize())


@dataclass(frozen=True)
class Interval:
    """Of a frequency, or of a change in one."""

    low: float
    high: float

    @property
    def digits(self) -> int:
        return 3 if 0 < self.high <= _PRECISE * self.low else 2

    def per_year(self, sign: str = "") -> str:
        return f"{frequency(self.low, sign, self.digits)} to {frequency(self.high, sign, self.digits)}"

    @property
    def years(self) -> str:
        return self.in_years(self.digits)

    def in_years(self, digits: int, limits: Collection[float] = ()) -> str:
        """The return periods, or the one if both ends read the same."""
        shortest, longest = (return_period(end, digits, limits) for end in (self.high, self.low))
        if self.low <= 0 or longest.startswith(">"):
            return shortest if shortest == longest else f"{shortest} or more"
        return shortest if shortest == longest else f"{shortest} to {longest}"


@dataclass(frozen=True, kw_only=True)
class Result:
    """One figure of one scenario by one method. Its intervals are by source of uncertainty.

    `per_year` is None if it was not assessed, and `change` is None for the baseline. A sum `lacks` the
    accidents that another method has and this one has not, and collisions if no method has them.
    """

    per_year: float | None
    change: float | None
    intervals: dict[str, Interval]
    change_intervals: dict[str, Interval]
    published: float | None = None
    lacks: tuple[str, ...] = ()
    limits: tuple[float, ...] = ()

    @property
    def is_partial(self) -> bool:
        return bool(self.lacks)

    @property
    def digits(self) -> int:
        """How many digits of its return period mean something."""
        return min((interval.digits for interval in self.intervals.values()), default=2)

    @property
    def frequency_text(self) -> str:
        return NOT_ASSESSED if self.per_year is None else frequency(self.per_year) + "*" * self.is_partial

    @property
    def period_text(self) -> str:
        return "" if self.per_year is None else return_period(self.per_year, self.digits, self.limits)

    @property
    def change_text(self) -> str:
        if self.per_year is None:
            return ""
        if self.change is None:
            return NOTHING
        # A share of whatever a method happens to assess would pass for a share of all accidents.
        return change(self.per_year, self.change, with_share=not self.is_partial) + "*" * self.is_partial

    @property
    def ratio_text(self) -> str:
        if self.published is None or self.per_year is None:
            return ""
        return f"x{float(f'{self.per_year / self.published:.2g}'):g}"

    @property
    def published_text(self) -> str:
        return self.ratio_text and f"{self.published:.1e} ({self.ratio_text})".replace("e-0", "e-")


@dataclass(frozen=True)
class Row:
    """An accident, or a sum of accidents, by method."""

    figure: str
    results: dict[str, Result]

    @property
    def name(self) -> str:
        return in_words(self.figure)

    @property
    def is_sum(self) -> bool:
        return self.figure not in ACCIDENTS


@dataclass(frozen=True, eq=False)
class Comparison:
    """A run's result tables, by the names of their files. Those of the decision may be absent."""

    tables: Mapping[str, pl.DataFrame]

    @cached_property
    def scenarios(self) -> list[str]:
        """The baseline first."""
        return self.tables["totals"]["scenario"].unique(maintain_order=True).to_list()

    @cached_property
    def methods(self) -> list[str]:
        return self.tables["totals"]["method"].unique(maintain_order=True).to_list()

    @cached_property
    def accidents(self) -> list[str]:
        """Those that some method assessed."""
        assessed = set(self.tables["totals"]["accident"])
        return [accident for accident in ACCIDENTS if accident in assessed]

    @cached_property
    def limits(self) -> tuple[float, ...]:
        """The frequencies that the criteria allow. An estimate's return period is not rounded to theirs."""
        verdicts = self.tables.get("verdicts")
        return (
            () if verdicts is None else tuple(verdicts.filter(unit="a year")["limit"].unique().drop_nulls())
        )

    @property
    def has_published(self) -> bool:
        return self.tables["totals"]["published_per_year"].is_not_null().any()

    @property
    def level(self) -> str:
        """The share of draws that the intervals hold."""
        intervals = self.tables.get("intervals", ())
        return exact_percent(self.tables["intervals"]["level"][0]) if len(intervals) else ""

    def rows(self, scenario: str) -> list[Row]:
        """The allisions and their sum, then the other accidents and the sum of all."""
        allisions = [name for name in self.accidents if name in ALLISIONS]
        others = [name for name in self.accidents if name not in ALLISIONS]
        figures = [*allisions, *["allisions"] * bool(allisions), *others, *["all_accidents"] * bool(others)]
        return [
            Row(name, {each: self.result(scenario, each, name) for each in self.methods}) for name in figures
        ]

    def result(self, scenario: str, method: str, figure: str) -> Result:
        """An accident, `allisions`, `planned_allisions`, `other_accidents` or `all_accidents`."""
        per_year, before = (self._per_year(name, method, figure) for name in (scenario, self.scenarios[0]))
        parts = [self._totals.get((scenario, method, name)) for name in self._parts(figure)]
        lacks = self.lacks(scenario, method, figure)
        if lacks and not per_year:
            per_year = None  # Nothing among what was assessed says nothing of the rest.
        difference = None
        if per_year is not None and scenario != self.scenarios[0]:
            difference = per_year - (before or 0)
            difference *= abs(difference) > ROUNDING * per_year
        published = [part[1] for part in parts if part and part[1] is not None]
        return Result(
            per_year=per_year,
            change=difference,
            intervals=self._intervals.get((scenario, method, figure, "value"), {}),
            change_intervals=self._intervals.get((scenario, method, figure, "change"), {}),
            published=sum(published) if published and len(published) == len(parts) else None,
            lacks=() if per_year is None else lacks,
            limits=self.limits,
        )

    def lacks(self, scenario: str, method: str, figure: str) -> tuple[str, ...]:
        """The accidents that make a headline figure incomplete, because the method does not assess them."""
        wanted = self._parts(figure) + ["collision"] * (
            figure.endswith("accidents") or figure in _OF_SHIPS_TOO
        )
        return tuple(name for name in dict.fromkeys(wanted) if (scenario, method, name) not in self._totals)

    @property
    def footnotes(self) -> list[str]:
        """What the sums leave out."""
        results = (
            self.result(name, method, "all_accidents") for name in self.scenarios for method in self.methods
        )
        never = ", ".join(in_words(name).lower() for name in ACCIDENTS if name not in self.accidents)
        is_partial = any(each.is_partial for each in results)
        return [PARTIAL] * is_partial + [f"Not assessed: {never}."] * bool(never)

    def planned(self, scenario: str) -> int:
        """How many structures a scenario adds."""
        return len(self.tables["structures"].filter("planned", scenario=scenario))

    def hit_figure(self, scenario: str) -> str:
        """The allisions that a scenario is about: with what it plans, or else with what is there."""
        return "planned_allisions" if self.planned(scenario) else "allisions"

    def existing(self, scenario: str) -> int:
        """How many structures stand there already."""
        return len(self.tables["structures"].filter(~pl.col("planned"), scenario=scenario))

    @cached_property
    def subjects(self) -> list[str]:
        """The scenarios that the study is about: all but a baseline that only serves for comparison."""
        baseline, *others = self.scenarios
        return others if others and not self.planned(baseline) else self.scenarios

    def project_share(self, scenario: str, method: str, figure: str) -> float:
        """The share of project vessels in `allisions` or `planned_allisions`."""
        rows = self.frequencies.filter(pl.col("accident").is_in(ALLISIONS), scenario=scenario, method=method)
        rows = rows.filter("planned") if figure == "planned_allisions" else rows
        if "situation" not in rows or not (whole := float(rows["per_year"].sum())):
            return 0.0
        return round(float(rows.filter(situation="project")["per_year"].sum()) / whole, 9)

    def _parts(self, figure: str) -> list[str]:
        if figure in ACCIDENTS:
            return [figure]
        if figure in _OF_SHIPS_TOO:
            return [name for name in self.accidents if name in ALLISIONS or name.endswith("collision")]
        return [name for name in self.accidents if name in ALLISIONS or figure.endswith("accidents")]

    def _per_year(self, scenario: str, method: str, figure: str) -> float | None:
        parts = [
            part[0] for name in self._parts(figure) if (part := self._totals.get((scenario, method, name)))
        ]
        if not parts:
            return None
        if figure in ("planned_allisions", "other_accidents"):
            return self._by_planned.get((scenario, method, figure == "planned_allisions"), 0.0)
        if figure == "passing_allisions":
            return sum(parts) * (1 - self.project_share(scenario, method, "allisions"))
        return sum(parts)

    @cached_property
    def frequencies(self) -> pl.DataFrame:
        """The frequencies, with whether a `planned` structure is hit."""
        keys = ["scenario", "structure_id"]
        structures = self.tables["structures"].select(*keys, "planned")
        joined = self.tables["frequencies"].join(structures, on=keys, how="left", maintain_order="left")
        return joined.with_columns(pl.col("planned").fill_null(False))

    @cached_property
    def sums(self) -> pl.DataFrame:
        """Frequencies by scenario, method, accident, whether a `planned` structure is hit, and `on_grid`."""
        keys = ["scenario", "method", "accident", "planned", "on_grid"]
        rows = self.frequencies.with_columns(on_grid=pl.col("link_id").is_null()).select(*keys, "per_year")
        # Added in the rows' order, not the threads': a small difference of two sums shows their last digits.
        parts = rows.partition_by(keys, as_dict=True, include_key=False)
        sums = [(*key, float(part["per_year"].to_numpy().sum())) for key, part in parts.items()]
        return pl.DataFrame(sums, rows.schema, orient="row")

    @cached_property
    def _by_planned(self) -> dict[tuple[str, str, bool], float]:
        sums = self.sums.group_by("scenario", "method", "planned").agg("per_year")
        return {row[:3]: math.fsum(row[3]) for row in sums.rows()}

    @cached_property
    def _totals(self) -> dict[tuple[str, str, str], tuple[float, float | None]]:
        rows = self.tables["totals"][
            "scenario", "method", "accident", "per_year", "published_per_year"
        ].rows()
        return {row[:3]: row[3:] for row in rows if row[3] is not None}

    @cached_property
    def _intervals(self) -> dict[tuple[str, str, str, str], dict[str, Interval]]:
        found: dict[tuple[str, str, str, str], dict[str, Interval]] = {}
        if len(self.tables.get("intervals", ())):
            rows = self.tables["intervals"].filter(mitigation=NO_MITIGATION).drop_nulls(["low", "high"])
            rows = rows.filter(pl.col("low") < pl.col("high")).sort("source", descending=True)
            for row in rows["scenario", "method", "figure", "of", "source", "low", "high"].rows():
                found.setdefault(row[:4], {})[row[4]] = Interval(*row[5:])
        return found
