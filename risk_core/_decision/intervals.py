"""The scenarios' figures side by side: their changes from the baseline, and the intervals of both."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from data_contracts.decision import FIGURES, NO_MITIGATION, Figures, Intervals
from data_contracts.units import Floats

# Its one draw is the figure with the other answer to whether ships can anchor where no depth is known.
ANCHORING = "anchoring"
SOURCES = ("sampling", "parameters", ANCHORING)
# Less than this, relative to the figure, is the rounding of sums.
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Estimate:
    """A figure's best estimate with its draws by source. Draw n of every figure is of the same world."""

    value: float
    draws: dict[str, Floats]
    not_assessed: tuple[str, ...] = ()
    estimated_share: float = 0.0
    unverified: tuple[str, ...] = ()
    varied: tuple[str, ...] = ()

    def interval(self, source: str, level: float) -> tuple[float, float] | None:
        """The central interval. There is none if nothing that bears on the figure was varied."""
        draws = self.draws.get(source)
        if source == ANCHORING and draws is not None:
            low, high = sorted((self.value, float(draws[0])))
            return (low, high) if high - low > ROUNDING * abs(self.value) else None
        if draws is None or (self.value and np.ptp(draws) <= ROUNDING * abs(self.value)):
            return None
        low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])
        return float(low), float(high)

    def minus(self, baseline: "Estimate") -> "Estimate":
        """The paired difference: draw by draw, so that what both share cancels."""

        def less(a: Any, b: Any) -> Any:
            return np.where(np.abs(a - b) > ROUNDING * np.abs(a), a - b, 0.0)

        draws = {source: less(own, baseline.draws[source]) for source, own in self.draws.items()}
        return joined(float(less(self.value, baseline.value)), draws, (self, baseline))


def joined(value: float, draws: dict[str, Floats], parts: Sequence[Estimate]) -> Estimate:
    """An estimate that is made from others, and has all of their caveats."""

    def union(field: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for part in parts for name in getattr(part, field)))

    share = max(part.estimated_share for part in parts)
    return Estimate(value, draws, union("not_assessed"), share, union("unverified"), union("varied"))


def listed(names: Sequence[str]) -> str | None:
    """Names as one cell of a table."""
    return ", ".join(names) or None


@dataclass(frozen=True, eq=False)
class Case:
    """The figures of one scenario, method and set of measures, and the baseline's with and without it."""

    keys: dict[str, str]
    figures: dict[str, Estimate]
    baseline: dict[str, Estimate] | None
    plain_baseline: dict[str, Estimate] | None
    sampling_basis: str

    def change(self, figure: str) -> Estimate | None:
        if self.baseline is None or figure not in self.baseline:
            # Not assessed in the baseline, so its change is not known.
            return None
        return self.figures[figure].minus(self.baseline[figure])


def cases(draws: pl.DataFrame, baseline: str) -> list[Case]:
    """The cases in the scenarios' `draws` tables, put one under another with a `scenario` column."""
    names, found = ("scenario", "method", "mitigation"), {}
    for key, rows in draws.group_by(names, maintain_order=True):
        found[key] = {row["figure"]: _estimate(row) for row in rows.iter_rows(named=True)}, rows["basis"][0]
    return [
        Case(
            dict(zip(names, key, strict=True)),
            figures,
            None if key[0] == baseline else found[baseline, *key[1:]][0],
            None if key[0] == baseline else found[baseline, key[1], NO_MITIGATION][0],
            basis,
        )
        for key, (figures, basis) in found.items()
    ]


def _estimate(row: dict[str, Any]) -> Estimate:
    draws = {source: np.array(row[source]) for source in SOURCES if row.get(source) is not None}
    caveats = {name: tuple(row[name]) for name in ("not_assessed", "unverified", "varied")}
    return Estimate(row["value"], draws, estimated_share=row["estimated_share"], **caveats)


def figure_table(every: Sequence[Case]) -> pl.DataFrame:
    """The `Figures` table."""
    rows: list[dict[str, Any]] = [
        {
            **case.keys,
            "figure": name,
            "unit": FIGURES[name],
            "value": figure.value,
            "change": change.value if (change := case.change(name)) else None,
            "not_assessed": listed(figure.not_assessed),
            "estimated_share": figure.estimated_share,
            "unverified": listed(figure.unverified),
        }
        for case in every
        for name, figure in case.figures.items()
        if name in FIGURES
    ]
    return Figures.check(pl.DataFrame(rows, Figures.create_empty().schema))


def interval_table(every: Sequence[Case], level: float) -> pl.DataFrame:
    """The `Intervals` table."""
    rows = [
        case.keys | {"figure": name, "of": of, "level": level} | row
        for case in every
        for name in case.figures
        if name in FIGURES
        for of, estimate in (("value", case.figures[name]), ("change", case.change(name)))
        if estimate
        for row in _intervals(estimate, level, case.sampling_basis)
    ]
    return Intervals.check(pl.DataFrame(rows, Intervals.create_empty().schema))


def _intervals(estimate: Estimate, level: float, sampling_basis: str) -> Iterator[dict[str, Any]]:
    for source in SOURCES:
        interval = estimate.interval(source, level)
        if source == ANCHORING:
            if not interval:
                continue
            basis = "The two cases: ships can anchor where no depth is known, or cannot."
        elif source not in estimate.draws:
            basis = sampling_basis
        elif source == "sampling":
            basis = (
                sampling_basis
                if interval
                else "No sampling interval: the traffic behind it is not resampled."
            )
        elif estimate.varied and interval:
            basis = f"The ranges of {listed(estimate.varied)}."
        else:
            interval, basis = None, "No parameter interval: none of its parameters has a range."
        low, high = interval or (None, None)
        yield {"source": source, "estimate": estimate.value, "low": low, "high": high, "basis": basis}
