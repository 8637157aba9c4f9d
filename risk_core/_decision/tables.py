"""One method's tables of mitigation and consequences, each row with what it rests on."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from data_contracts.decision import NO_MITIGATION, WEIGHTINGS
from risk_core._accidents import ALLISIONS
from risk_core._consequences.by_place import accident_places
from risk_core._consequences.energy import exceedance, impact_energy
from risk_core._consequences.matrix import BELOW_CLASSES, cells
from risk_core._consequences.sensitivity import is_off_map, scores_at
from risk_core._consequences.ships import estimated_share
from risk_core._decision.intervals import listed
from risk_core._decision.model import ScenarioModel
from risk_core._sums import added


def consequence_tables(model: ScenarioModel) -> Iterator[tuple[str, pl.DataFrame]]:
    """Parts of the result tables by name, without their scenario and method."""
    classes, curves = impact_energy(model.consequences[NO_MITIGATION].hits, model.stakes.parameters)
    for table, rows in (("energy", classes), ("energy_curve", curves)):
        yield table, rows.with_columns(_unverified(model, NO_MITIGATION, "energy"))
    if model.stakes.sensitivity is not None:
        yield "weighted_risk", _weighted_risk(model, model.stakes.sensitivity)
    for name in model.measures:
        for table, rows in _of_set(model, name):
            yield table, rows.with_columns(mitigation=pl.lit(name))


def _unverified(model: ScenarioModel, name: str, *quantities: str) -> pl.Expr:
    """The column for a table that has an `accident`."""
    by_accident = {
        accident: listed(
            list(dict.fromkeys(n for q in quantities for n in model.unverified(name, [accident], q)))
        )
        for accident in model.assessment.accidents
    }
    return (
        pl.col("accident")
        .replace_strict(by_accident, default=None, return_dtype=pl.String)
        .alias("unverified")
    )


def _of_set(model: ScenarioModel, name: str) -> Iterator[tuple[str, pl.DataFrame]]:
    found, a_year = model.consequences[name], pl.col("^.*per_year$") * model.factor(name)
    yield "spills", found.spills.with_columns(a_year, _unverified(model, name, "oil_spilled"))
    yield "cargo_spills", found.cargo_spills.with_columns(a_year, _unverified(model, name, "cargo_spilled"))
    yield "costs", found.costs.with_columns(a_year, _unverified(model, name, "cost"))
    if found.hits.is_empty() and model.structures.is_empty():
        return
    doubts = model.unverified(name, ALLISIONS, "oil_spilled")
    unverified = pl.lit(listed(doubts), pl.String).alias("unverified")
    sizes = found.spill_sizes.with_columns(a_year)
    steps = sizes.group_by("tonnes", maintain_order=True).agg(added(), estimated_share())
    curve = exceedance(steps.with_columns(all=True), ("all",), "tonnes", found.size_grid_t)
    yield "spill_curve", curve.filter(pl.col("tonnes") > 0).with_columns(unverified)
    yield "spill_classes", _spill_classes(model, steps, doubts)
    if len(model.measures) > 1:
        yield "mitigation", _mitigation(model, name).with_columns(unverified)


def _spill_classes(model: ScenarioModel, steps: pl.DataFrame, doubts: list[str]) -> pl.DataFrame:
    """A class's place in the matrix follows from how often it is reached, as in DNV 2021, Table 16."""
    classes, rows = {BELOW_CLASSES: 0.0, **model.stakes.classes_t}, []
    tonnes, per_year, estimated = steps["tonnes", "per_year", "estimated_share"].to_numpy().T
    for (name, from_t), to_t in zip(classes.items(), [*list(classes.values())[1:], np.inf], strict=True):
        within = per_year * ((tonnes >= from_t) & (tonnes < to_t))
        reached, cell = per_year[tonnes >= from_t].sum(), {}
        if name != BELOW_CLASSES and reached:
            cell = cells(model.stakes.matrix, name, np.array([reached])).row(0, named=True)
        rows.append(
            {
                "consequence": name,
                "from_t": from_t,
                "to_t": to_t,
                "per_year": within.sum(),
                "exceeded_per_year": reached,
                "frequency_class": cell.get("frequency_class"),
                "priority_number": cell.get("priority_number"),
                "estimated_share": min(within @ estimated / within.sum(), 1.0) if within.any() else 0.0,
                "unverified": listed(doubts + ([] if cell.get("verified", True) else ["risk_matrix"])),
            }
        )
    return pl.DataFrame(rows)


def _mitigation(model: ScenarioModel, name: str) -> pl.DataFrame:
    """A row of DNV 2021, Table 10. Tug effectiveness is the ratio of its section 6."""
    measures, found = model.measures[name], model.consequences[name]
    with_set = {a: float(found.ledger.filter(accident=a)["per_year"].sum()) for a in ALLISIONS}
    powered, drifting = (with_set[a] * measures.factors(model.mitigation)[a] for a in ALLISIONS)
    with_tugs = with_set["drifting_allision"] if measures.tugs else 0
    return found.spills.with_columns(pl.col("tonnes_per_year") * model.factor(name)).select(
        estimated_share("tonnes_per_year"),
        oil_t_per_year=pl.sum("tonnes_per_year"),
        measures=pl.lit(str(measures)),
        powered_per_year=powered,
        drifting_per_year=drifting,
        allisions_per_year=powered + drifting,
        return_period_years=1 / (powered + drifting) if powered + drifting else None,
        tug_effectiveness=model.drifting_without_tugs(name) / with_tugs if with_tugs else None,
    )


def _weighted_risk(model: ScenarioModel, sensitivity: pl.DataFrame) -> pl.DataFrame:
    """Each accident's score where it happens, times the mean spill of its kind."""
    area, found = model.image.area, model.consequences[NO_MITIGATION]
    places = accident_places(model.assessment)
    xy = places["x", "y"].to_numpy()
    scores = scores_at(sensitivity, area, xy, places["cell_size_m"].to_numpy())
    off_map = is_off_map(xy, area) & ~scores.any(axis=1)
    scored = (
        places.select("accident", "per_year", off_map=off_map, **dict(zip(WEIGHTINGS, scores.T, strict=True)))
        .group_by("accident", maintain_order=True)
        .agg(
            added(pl.col(WEIGHTINGS) * pl.col("per_year")),
            off_map_share=added(pl.col("per_year") * pl.col("off_map")) / added(),
        )
        .unpivot(
            WEIGHTINGS,
            index=["accident", "off_map_share"],
            variable_name="weighting",
            value_name="score_per_year",
        )
    )
    spilled = found.ledger.group_by("accident").agg(
        added(), added("estimated_per_year"), added("^.*_spilled$")
    )
    per_tonne, has_cargo = (
        pl.col("score_per_year") / pl.col("per_year"),
        model.stakes.cargo_terms["accident"].implode(),
    )
    oil = "all_oil_spilled" if "all_oil" in model.stakes.asked else "oil_spilled"
    oil_t = pl.col(oil)
    of_spills = (pl.col(f"estimated_{oil}") + pl.col("estimated_cargo_spilled")) / (
        oil_t + pl.col("cargo_spilled")
    )
    share = pl.max_horizontal(of_spills.fill_nan(0), pl.col("estimated_per_year") / pl.col("per_year"))
    return scored.join(spilled, on="accident", maintain_order="left").with_columns(
        _unverified(model, NO_MITIGATION, oil, "cargo_spilled"),
        oil_score_t_per_year=pl.when(pl.col("accident").is_in(model.stakes.oil_accidents)).then(
            per_tonne * oil_t
        ),
        cargo_score_t_per_year=pl.when(pl.col("accident").is_in(has_cargo)).then(
            per_tonne * pl.col("cargo_spilled")
        ),
        estimated_share=share.fill_nan(0).clip(0, 1),
    )
