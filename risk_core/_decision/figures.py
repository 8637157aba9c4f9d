"""A scenario's headline figures, with their draws from the sample of traffic and from the parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from data_contracts._units import Floats
from data_contracts.decision import FIGURES, NO_MITIGATION
from data_contracts.results import ACCIDENTS
from risk_core._consequences.cargo import ALLISIONS
from risk_core._consequences.ledger import COLLISIONS, GROUP, is_planned, reaches
from risk_core._consequences.ships import CLASS
from risk_core._consequences.sums import added
from risk_core._decision.lateral import LateralDraws
from risk_core._decision.model import Model
from risk_core._decision.ranges import GivenRanges, Range, ranges_of, varied, with_value
from risk_core._decision.resampling import Resample
from risk_core._parameters import Parameter

_NAMES = pl.List(pl.String)
_DRAWS: dict[str, Any] = {
    "mitigation": pl.String,
    "figure": pl.String,
    "value": pl.Float64,
    "sampling": pl.List(pl.Float64),
    "parameters": pl.List(pl.Float64),
    "basis": pl.String,
    "estimated_share": pl.Float64,
    "not_assessed": _NAMES,
    "unverified": _NAMES,
    "varied": _NAMES,
}
# A parameter that moves a figure by less than this share does not bear on it.
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """`ranges` has `(low, high)` by section and parameter: `{"marcs": {"human_failure": (1e-4, 4e-4)}}`."""

    level: float = 0.9
    draws: int = 1000
    seed: int = 0
    ranges: Mapping[str, GivenRanges] = field(default_factory=dict)


@dataclass(frozen=True)
class _Figure:
    """A quantity summed over some accidents. `planned` keeps or drops hits on planned structures."""

    quantity: str
    accidents: tuple[str, ...]
    planned: bool | None = None


@dataclass(frozen=True, eq=False)
class Headline:
    """Amounts are arrays `[set, group, quantity]`, in which a group is a row of the consequences' ledger."""

    model: Model

    @cached_property
    def _covered(self) -> dict[str, set[str]]:
        """The accidents for which the quantities that are not known for all were assessed."""
        return {"cargo_spilled": set(self.model.stakes.cargo_terms["accident"])}

    def _assessed(self, figure: _Figure) -> list[str]:
        known = self._covered.get(figure.quantity, ACCIDENTS)
        return [a for a in figure.accidents if a in self.model.assessment.accidents and a in known]

    @cached_property
    def _figures(self) -> dict[str, _Figure]:
        figures = {
            **{accident: _Figure("per_year", (accident,)) for accident in ACCIDENTS},
            "allisions": _Figure("per_year", ALLISIONS),
            "planned_allisions": _Figure("per_year", ALLISIONS, planned=True),
            "other_accidents": _Figure("per_year", ACCIDENTS, planned=False),
            "all_accidents": _Figure("per_year", ACCIDENTS),
            "oil_spilled": _Figure("oil_spilled", ALLISIONS),
            "cargo_spilled": _Figure("cargo_spilled", ACCIDENTS),
            "cost": _Figure("cost", (*ALLISIONS, *COLLISIONS)),
            **{reaches(name): _Figure(reaches(name), ALLISIONS) for name in self.model.stakes.classes_t},
        }
        return {name: figure for name, figure in figures.items() if self._assessed(figure)}

    @cached_property
    def _quantities(self) -> list[str]:
        return list(dict.fromkeys(figure.quantity for figure in self._figures.values()))

    @cached_property
    def _groups(self) -> pl.DataFrame:
        ledgers = (each.ledger.select(GROUP) for each in dict.fromkeys(self.model.consequences.values()))
        return pl.concat(ledgers).unique().sort(GROUP)

    @cached_property
    def _selection(self) -> Floats:
        """`[figure, group, quantity]`: 1 for what a figure sums."""
        selection = np.zeros((len(self._figures), len(self._groups), len(self._quantities)))
        accident, planned = self._groups["accident"].to_numpy(), self._groups["planned"].to_numpy()
        for chosen, figure in zip(selection, self._figures.values(), strict=True):
            groups = np.isin(accident, figure.accidents) & (
                figure.planned is None or planned == figure.planned
            )
            chosen[groups, self._quantities.index(figure.quantity)] = 1
        return selection

    def _amounts(self, model: Model, prefix: str = "") -> Floats:
        columns = [prefix + name for name in self._quantities]
        aligned = {}
        for each in dict.fromkeys(model.consequences.values()):
            rows = self._groups.join(each.ledger, on=GROUP, how="left", maintain_order="left").fill_null(0)
            aligned[each] = np.column_stack(
                [rows[n].to_numpy() if n in rows else np.zeros(len(rows)) for n in columns]
            )
        return np.asarray(self._factors(model) * [aligned[each] for each in model.consequences.values()])

    def _factors(self, model: Model) -> Floats:
        factors = self._groups.select(
            model.factor(name).alias(str(n)) for n, name in enumerate(model.measures)
        )
        return factors.to_numpy().T[..., None]

    @cached_property
    def _best(self) -> Floats:
        return self._amounts(self.model)

    def _sums(self, amounts: Floats) -> Floats:
        """`[set, figure]`."""
        return np.asarray(np.einsum("sgq,fgq->sf", amounts, self._selection))

    def _sampled(self, sample: Resample, lateral: LateralDraws) -> Floats:
        """`[set, figure, draw]`. Each group's amounts go with its frequency."""
        model = self.model
        by_links = [each.by_link for each in dict.fromkeys(model.consequences.values())]
        classes = pl.concat(rows.select(CLASS) for rows in by_links).unique().sort(CLASS)
        traffic, on_grid = sample.traffic(classes, model.image), classes["link_id"].is_null().to_numpy()
        pairs, fits = lateral.factors(model.rough)
        pairs, structure_xy = pairs.with_row_index("pair"), model.image.area.to_metres(model.structures)

        # Rows are the groups of each different ledger, one ledger after another.
        rows = pl.concat(
            rows.join(self._groups.with_row_index("group"), on=GROUP, maintain_order="left")
            .join(classes.with_row_index("class"), on=CLASS, nulls_equal=True, maintain_order="left")
            .select(
                "accident",
                "class",
                "per_year",
                share=pl.col("per_year") / added().over("group"),
                row=pl.col("group") + n * len(self._groups),
            )
            for n, rows in enumerate(by_links)
        )
        factors = np.zeros((len(by_links) * len(self._groups), sample.draws))
        for (accident,), own in rows.group_by("accident", maintain_order=True):
            traffic[on_grid] = sample.grid(accident, structure_xy)
            factor = traffic.copy()
            if accident == "collision":
                # The other ship's traffic counts too. Its mean over all collisions is right to first order.
                plain = own.filter(pl.col("row") < len(self._groups))
                share = np.bincount(plain["class"].to_numpy(), plain["per_year"].to_numpy(), len(classes))
                factor *= share / share.sum() @ traffic
            fitted = classes.with_row_index("class").join(pairs.filter(accident=accident), on="link_id")
            factor[fitted["class"].to_numpy()] *= fits[fitted["pair"].to_numpy()]
            where = own["row"].to_numpy(), own["class"].to_numpy()
            factors += (
                sparse.csr_array((own["share"].to_numpy(), where), (len(factors), len(classes))) @ factor
            )
        by_ledger = dict(
            zip(dict.fromkeys(model.consequences.values()), np.split(factors, len(by_links)), strict=True)
        )
        weights = np.einsum("sgq,fgq->sfg", self._best, self._selection)
        return np.array(
            [w @ by_ledger[each] for w, each in zip(weights, model.consequences.values(), strict=True)]
        )

    def _at_ends(self, span: Range) -> tuple[Floats, Floats]:
        """The amounts with one parameter at each end of its range."""
        about, best = span.parameter, self._best
        if span.is_given or span.section != self.model.assessment.method or (about.scales and about.value):
            low, high = (best if end == about.value else self._at(span, end) for end in span.ends)
            return low, high
        # To save time, a published range that needs the models has one rough run, at its far end.
        far = max(span.ends, key=lambda end: abs(end - about.value))
        changed = replace(self.model, parameters=with_value(self.model.parameters, about.name, far), _runs={})
        slope = np.array([self._rough_ratio(changed, about, name) - 1 for name in self.model.measures])
        slope /= far - about.value
        low, high = (best * np.maximum(1 + slope * (end - about.value), 0) for end in span.ends)
        return low, high

    def _rough_ratio(self, changed: Model, about: Parameter, name: str) -> Floats:
        """`[group, 1]`: what a changed parameter multiplies the amounts by, under a set."""
        keys, model = ["accident", "planned"], self.model
        # The ratio without measures serves for every set, unless only its tugs or areas use the parameter.
        name = NO_MITIGATION if model.uses(NO_MITIGATION, about.name) else name
        accidents = set(about.affects) & set(self._groups["accident"]) if model.uses(name, about.name) else ()
        before, after = (
            self._groups.join(
                each.rough(accidents, name=name)
                .with_columns(planned=is_planned(model.planned))
                .group_by(keys)
                .agg(added()),
                on=keys,
                how="left",
                maintain_order="left",
            )
            .select(pl.col("per_year").fill_null(0))
            .to_numpy()
            for each in (model, changed)
        )
        return np.asarray(np.divide(after, before, out=np.ones_like(before), where=before > 0))

    def _at(self, span: Range, value: Any) -> Floats:
        model, about = self.model, span.parameter
        if span.section == "mitigation":
            changed = replace(model, mitigation=with_value(model.mitigation, about.name, value))
            return self._best / self._factors(model) * self._factors(changed)
        if span.section == "consequences":
            parameters = with_value(model.stakes.parameters, about.name, value)
            return self._amounts(replace(model, stakes=replace(model.stakes, parameters=parameters)))
        if about.scales and about.value:
            scaled = self._groups.select(about.scales.rows).to_numpy()
            return self._best * np.where(scaled, value / about.value, 1)
        changed = model.with_parameters(with_value(model.parameters, about.name, value), about.affects)
        affected = self._groups.select(pl.col("accident").is_in(about.affects)).to_numpy()
        return np.where(affected, self._amounts(changed), self._best)

    def _ranges(self, uncertainty: Uncertainty) -> Iterator[Range]:
        model = self.model
        sections = {
            model.assessment.method: model.parameters,
            "consequences": model.stakes.parameters,
            "mitigation": model.mitigation,
        }
        occurring = set(self._groups["accident"])
        for section, parameters in sections.items():
            for span in ranges_of(section, parameters, uncertainty.ranges.get(section, {})):
                if section == "consequences" or occurring & set(span.parameter.affects):
                    yield span

    def tables(
        self, uncertainty: Uncertainty, sample: Resample, lateral: LateralDraws | None
    ) -> tuple[pl.DataFrame, list[dict[str, Any]]]:
        """The draws of each set and figure, and the rows of `ParameterRanking`."""
        values, estimated = self._sums(self._best), self._sums(self._amounts(self.model, "estimated_"))
        spans = list(self._ranges(uncertainty))
        ends = [self._at_ends(span) for span in spans]
        swings = [
            (span, self._sums(low), self._sums(high)) for span, (low, high) in zip(spans, ends, strict=True)
        ]
        sampled = self._sampled(sample, lateral) if lateral else None
        draws = [span.draws(uncertainty.draws, uncertainty.seed) for span in spans]
        rows, ranking = [], []
        for s, name in enumerate(self.model.measures):
            by_parameters = self._varied(
                self._best[s], [(low[s], high[s]) for low, high in ends], draws, uncertainty.draws
            )
            for f, (label, figure) in enumerate(self._figures.items()):
                keys, value, assessed = (
                    {"mitigation": name, "figure": label},
                    values[s, f],
                    self._assessed(figure),
                )
                moves = [(span, low[s, f], high[s, f]) for span, low, high in swings]
                moves = [move for move in moves if np.ptp([value, *move[1:]]) > _ROUNDING * value]
                moves.sort(key=lambda move: -np.ptp([value, *move[1:]]))
                rows.append(
                    keys
                    | {
                        "value": value,
                        "sampling": None if sampled is None else pl.Series(sampled[s, f]),
                        "parameters": pl.Series(by_parameters[f]),
                        "basis": sample.basis,
                        "estimated_share": min(estimated[s, f] / value, 1) if value else 0.0,
                        "not_assessed": [
                            accident for accident in figure.accidents if accident not in assessed
                        ],
                        "unverified": self.model.unverified(name, assessed, figure.quantity) if value else [],
                        "varied": [span.name for span, *_ in moves],
                    }
                )
                if label in FIGURES:
                    ranking += [keys | _ranked(rank, value, *move) for rank, move in enumerate(moves, 1)]
        return pl.DataFrame(rows, _DRAWS), ranking

    def _varied(
        self, best: Floats, ends: list[tuple[Floats, Floats]], draws: list[Floats], count: int
    ) -> Floats:
        """`[figure, draw]`. Amounts that answer alike to every parameter are drawn together."""
        amounts = np.array([best, *(end for pair in ends for end in pair)]).reshape(1 + 2 * len(ends), -1)
        size = amounts.max(axis=0)
        shape = np.divide(amounts, size, out=np.zeros_like(amounts), where=size > 0)
        _, first, kind = np.unique(shape.round(10), axis=1, return_index=True, return_inverse=True)
        pairs = list(zip(shape[1::2, first], shape[2::2, first], strict=True))
        weights = [np.bincount(kind, chosen.ravel() * size, len(first)) for chosen in self._selection]
        return np.reshape(weights, (len(weights), len(first))) @ varied(shape[0, first], pairs, draws, count)


def _ranked(rank: int, estimate: float, span: Range, at_low: float, at_high: float) -> dict[str, Any]:
    """A parameter with several values is shown by their mean."""
    low, high = (float(np.mean(end)) for end in span.ends)
    return {
        "rank": rank,
        "parameter": span.name,
        "low": low,
        "high": high,
        "estimate": estimate,
        "at_low": at_low,
        "at_high": at_high,
        "range_source": span.source,
    }
