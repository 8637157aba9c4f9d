"""The headline figures at the ends of the parameters' ranges, and in each draw from those."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from data_contracts.decision import NO_MITIGATION
from data_contracts.units import Floats
from risk_core._consequences.ledger import is_planned
from risk_core._decision.amounts import Amounts
from risk_core._decision.model import ScenarioModel
from risk_core._decision.ranges import GivenRanges, Range, ranges_of, varied, with_value
from risk_core._parameters import Parameter
from risk_core._sums import added


def at_ends(amounts: Amounts, span: Range) -> tuple[Floats, Floats]:
    """The amounts with one parameter at each end of its range."""
    about, best = span.parameter, amounts.best
    if span.is_given or span.section != amounts.model.assessment.method or (about.scales and about.value):
        low, high = (best if end == about.value else _at(amounts, span, end) for end in span.ends)
        return low, high
    # To save time, a published range that needs the models has one rough run, at its far end.
    far = max(span.ends, key=lambda end: abs(end - about.value))
    changed = replace(
        amounts.model, parameters=with_value(amounts.model.parameters, about.name, far), _runs={}
    )
    slope = np.array([_rough_ratio(amounts, changed, about, name) - 1 for name in amounts.model.measures])
    slope /= far - about.value
    low, high = (best * np.maximum(1 + slope * (end - about.value), 0) for end in span.ends)
    return low, high


def _rough_ratio(amounts: Amounts, changed: ScenarioModel, about: Parameter, name: str) -> Floats:
    """`[group, 1]`: what a changed parameter multiplies the amounts by, under a set."""
    keys, model = ["accident", "planned"], amounts.model
    # The ratio without measures serves for every set, unless only its tugs or areas use the parameter.
    name = NO_MITIGATION if model.uses(NO_MITIGATION, about.name) else name
    accidents = set(about.affects) & set(amounts.groups["accident"]) if model.uses(name, about.name) else ()
    before, after = (
        amounts.groups.join(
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


def _at(amounts: Amounts, span: Range, value: Any) -> Floats:
    model, about = amounts.model, span.parameter
    if span.section == "mitigation":
        changed = replace(model, mitigation=with_value(model.mitigation, about.name, value))
        return amounts.best / amounts.factors(model) * amounts.factors(changed)
    if span.section == "consequences":
        parameters = with_value(model.stakes.parameters, about.name, value)
        return amounts.of(replace(model, stakes=replace(model.stakes, parameters=parameters)))
    if about.scales and about.value:
        scaled = amounts.groups.select(about.scales.rows).to_numpy()
        return amounts.best * np.where(scaled, value / about.value, 1)
    changed = model.with_parameters(with_value(model.parameters, about.name, value), about.affects)
    affected = amounts.groups.select(pl.col("accident").is_in(about.affects)).to_numpy()
    return np.where(affected, amounts.of(changed), amounts.best)


def ranges_in_use(amounts: Amounts, given: Mapping[str, GivenRanges]) -> Iterator[Range]:
    """The given and the published ranges that may bear on the accidents that occur."""
    model = amounts.model
    sections = {
        model.assessment.method: model.parameters,
        "consequences": model.stakes.parameters,
        "mitigation": model.mitigation,
    }
    occurring = set(amounts.groups["accident"])
    for section, parameters in sections.items():
        for span in ranges_of(section, parameters, given.get(section, {})):
            if section == "consequences" or occurring & set(span.parameter.affects):
                yield span


def varied_figures(
    amounts: Amounts, best: Floats, ends: list[tuple[Floats, Floats]], draws: list[Floats], count: int
) -> Floats:
    """`[figure, draw]`. Amounts that answer alike to every parameter are drawn together."""
    cases = np.array([best, *(end for pair in ends for end in pair)]).reshape(1 + 2 * len(ends), -1)
    size = cases.max(axis=0)
    shape = np.divide(cases, size, out=np.zeros_like(cases), where=size > 0)
    _, first, kind = np.unique(shape.round(10), axis=1, return_index=True, return_inverse=True)
    pairs = list(zip(shape[1::2, first], shape[2::2, first], strict=True))
    weights = [np.bincount(kind, chosen.ravel() * size, len(first)) for chosen in amounts.selection]
    return np.reshape(weights, (len(weights), len(first))) @ varied(shape[0, first], pairs, draws, count)
