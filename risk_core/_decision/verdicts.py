"""Acceptance criteria, and what the figures say to them."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
import polars as pl
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from data_contracts.decision import FIGURES, NO_MITIGATION, VERDICTS, Decisions, Verdicts
from data_contracts.errors import suggest
from data_contracts.results import ACCIDENTS
from data_contracts.units import Floats
from risk_core._consequences.ledger import reaches
from risk_core._consequences.matrix import consequence_classes, priority_numbers
from risk_core._decision.intervals import ANCHORING, SOURCES, Case, Estimate, joined, listed

_LIMITS = ("min_return_period_years", "max", "max_increase", "max_increase_pct", "max_priority_number")
_Limit = Annotated[float, Field(ge=0, strict=True)]
_PERCENT, _PRIORITY = "%", "priority number"
# Stands for an increase from nothing, because quantiles cannot be taken of infinity.
_FROM_NOTHING = 1e300


class Criterion(BaseModel):
    """One limit on one headline figure, or on the sum of several accidents."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    name: str = ""
    figure: Annotated[
        tuple[str, ...],
        BeforeValidator(lambda one: [one] if isinstance(one, str) else one),
        Field(min_length=1),
    ] = ("allisions",)
    min_return_period_years: Annotated[float, Field(gt=0, strict=True)] | None = None
    max: _Limit | None = None
    max_increase: _Limit | None = None
    max_increase_pct: _Limit | None = None
    max_priority_number: Annotated[int, Field(ge=0, strict=True)] | None = None
    against: Literal["same_measures", "no_measures"] = "same_measures"

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if sum(getattr(self, name) is not None for name in _LIMITS) != 1:
            raise ValueError(f"give exactly one of {', '.join(_LIMITS)}.")
        if unknown := [name for name in self.figure if name not in FIGURES]:
            raise ValueError(f"'{unknown[0]}' is not a figure. {suggest(unknown[0], FIGURES)}")
        if len(self.figure) > 1 and len(set(self.figure) & set(ACCIDENTS)) < len(self.figure):
            raise ValueError("a list of figures is added up, so it may only name accidents, each once.")
        if self.min_return_period_years and FIGURES[self.figure[0]] != FIGURES["allisions"]:
            raise ValueError(f"{self.figure[0]} is an amount and has no return period. Use max.")
        if self.max_priority_number is not None and "figure" in self.model_fields_set:
            raise ValueError("the priority number is that of oil spills in allisions. Leave out figure.")
        if "against" in self.model_fields_set and not self.is_relative:
            raise ValueError("against only goes with max_increase or max_increase_pct. Leave it out.")
        return self

    @property
    def is_relative(self) -> bool:
        """Whether it limits the change from the baseline."""
        return self.max_increase is not None or self.max_increase_pct is not None

    @property
    def limit(self) -> float:
        """The highest value that meets it, in `unit`."""
        given = next(value for name in _LIMITS if (value := getattr(self, name)) is not None)
        return 1 / given if self.min_return_period_years else float(given)

    @property
    def unit(self) -> str:
        if self.max_priority_number is not None:
            return _PRIORITY
        return FIGURES[self.figure[0]] if self.max_increase_pct is None else _PERCENT

    @property
    def title(self) -> str:
        """Its name, or else what it demands."""
        subject = " + ".join(self.figure).replace("_", " ").capitalize()
        if self.unit == _PRIORITY:
            subject = "Oil spills"
        over = " over the baseline without measures" if self.against == "no_measures" else ""
        return (
            self.name
            or f"{subject} {'up by ' if self.is_relative else ''}at most {self.shown(self.limit)}{over}"
        )

    def shown(self, value: float) -> str:
        """A value in the criterion's own terms."""
        if self.unit == _PRIORITY:
            return f"{_PRIORITY} {value:.0f}"
        if self.min_return_period_years:
            return f"once in {_number(1 / value)} years" if value else "none"
        return f"{_number(value)} {self.unit}" if np.isfinite(value) else "an increase from nothing"


def _number(value: float) -> str:
    """Three significant digits, without an exponent for numbers of everyday size."""
    return f"{float(f'{value:.3g}'):,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"


def _sum(figures: dict[str, Estimate], names: Sequence[str]) -> Estimate | None:
    """Null if none of it was assessed."""
    parts = [figures[name] for name in names if name in figures]
    if not parts:
        return None
    draws = {source: np.sum([part.draws[source] for part in parts], axis=0) for source in parts[0].draws}
    absent = Estimate(0, {}, tuple(name for name in names if name not in figures))
    return joined(sum(part.value for part in parts), draws, [*parts, absent])


def _percent(change: Floats, baseline: Floats) -> Floats:
    from_nothing = np.where(change > 0, _FROM_NOTHING, 0.0)
    return np.divide(100 * change, baseline, out=from_nothing, where=baseline > 0)


def _priority(figures: dict[str, Estimate], matrix: pl.DataFrame) -> Estimate | None:
    if "oil_spilled" not in figures:
        return None
    parts = {name: figures[reaches(name)] for name in consequence_classes(matrix)}
    value = priority_numbers(matrix, {name: np.array([part.value]) for name, part in parts.items()})
    draws = {
        source: priority_numbers(matrix, {name: part.draws[source] for name, part in parts.items()}).astype(
            float
        )
        for source in figures["oil_spilled"].draws
    }
    doubts = Estimate(0, {}, unverified=() if matrix["verified"].all() else ("risk_matrix",))
    return joined(float(value[0]), draws, [figures["oil_spilled"], doubts])


def _measured(criterion: Criterion, case: Case, matrix: pl.DataFrame) -> Estimate | None:
    """What the criterion limits."""
    if criterion.unit == _PRIORITY:
        return _priority(case.figures, matrix)
    own = _sum(case.figures, criterion.figure)
    if not criterion.is_relative:
        return own
    baseline = _sum(
        (case.plain_baseline if criterion.against == "no_measures" else case.baseline) or {}, criterion.figure
    )
    if own is None or baseline is None:
        return None
    change = own.minus(baseline)
    if criterion.unit != _PERCENT:
        return change
    draws = {source: _percent(values, baseline.draws[source]) for source, values in change.draws.items()}
    value = 100 * change.value / baseline.value if baseline.value else np.inf if change.value > 0 else 0.0
    return joined(value, draws, [change])


def _judge(criterion: Criterion, measured: Estimate | None, level: float) -> tuple[str, str]:
    """The verdict, and its reason in words."""
    if measured is None:
        return "incomplete", "Open: this was not assessed."
    limit, shown = criterion.limit, criterion.shown
    intervals = {source: ends for source in SOURCES if (ends := measured.interval(source, level))}
    across = [source for source, (low, high) in intervals.items() if low <= limit < high]
    if ANCHORING in across and (measured.value > limit or not measured.not_assessed):
        verdict = "uncertain"
    elif measured.value > limit:
        verdict = "not_met"
    elif measured.not_assessed:
        verdict = "incomplete"
    else:
        verdict = "uncertain" if any(high > limit for _, high in intervals.values()) else "met"
    words = [f"{VERDICTS[verdict].capitalize()}. Result: {shown(measured.value)}. Limit: {shown(limit)}."]
    if measured.not_assessed:
        words.append(f"Not assessed: {', '.join(measured.not_assessed).replace('_', ' ')}.")
    if ANCHORING in across:
        cases = " and ".join(map(shown, intervals[ANCHORING]))
        words.append(f"No depths say whether ships can anchor, and the two cases give {cases}.")
    for source in (source for source in across if source != ANCHORING):
        end = intervals[source][0 if verdict == "not_met" else 1]
        name = source.removesuffix("s")
        end = end if end < _FROM_NOTHING / 1e6 else np.inf
        words.append(f"The {level * 100:g} % {name} interval reaches {shown(end)}.")
    if "sampling" not in measured.draws:
        words.append("There is no sampling interval.")
    return verdict, " ".join(words)


def verdict_table(
    every: Sequence[Case], criteria: Sequence[Criterion], matrix: pl.DataFrame, level: float
) -> pl.DataFrame:
    """The `Verdicts` table. The baseline is not held to limits on the change from itself."""
    rows: list[dict[str, Any]] = []
    for case in every:
        for criterion in criteria:
            if criterion.is_relative and case.baseline is None:
                continue
            measured = _measured(criterion, case, matrix)
            verdict, text = _judge(criterion, measured, level)
            rows.append(
                case.keys
                | {
                    "criterion": criterion.title,
                    "value": measured.value if measured and np.isfinite(measured.value) else None,
                    "limit": criterion.limit,
                    "unit": criterion.unit,
                    "verdict": verdict,
                    "text": text,
                    "estimated_share": measured.estimated_share if measured else 0.0,
                    "unverified": listed(measured.unverified) if measured else None,
                }
            )
    return Verdicts.check(pl.DataFrame(rows, Verdicts.create_empty().schema))


def decision_table(verdicts: pl.DataFrame) -> pl.DataFrame:
    """The `Decisions` table: the worst verdict of each scenario and set, and what it is due to."""
    reasons = {
        "not_met": "Not met",
        "incomplete": "Not every accident was assessed for",
        "uncertain": "Met in only a part of the interval, or in one of the two anchoring cases",
    }
    rows, several = [], verdicts["method"].n_unique() > 1
    for (scenario, mitigation), own in verdicts.group_by("scenario", "mitigation", maintain_order=True):
        words = []
        for verdict, reason in reasons.items():
            due = own.filter(verdict=verdict).group_by("criterion", maintain_order=True).agg("method").rows()
            names = [f"{name} (by {', '.join(methods)})" if several else name for name, methods in due]
            words += [f"{reason}: {'; '.join(names)}."] if names else []
        worst = max(own["verdict"], key=list(VERDICTS).index)
        case = "Without measures" if mitigation == NO_MITIGATION else f"With '{mitigation}'"
        finding = {
            "met": "meets every criterion",
            "uncertain": "may meet the criteria, but not with certainty",
            "incomplete": "cannot be judged in full",
            "not_met": "does not meet the criteria",
        }[worst]
        rows.append((scenario, mitigation, worst, " ".join([f"{case}, '{scenario}' {finding}.", *words])))
    return Decisions.check(pl.DataFrame(rows, Decisions.create_empty().schema, orient="row"))
