"""Find few turbines to give up, so that a scenario meets the study's criteria."""

import logging
import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl
import shapely
from matplotlib.figure import Figure

from data_contracts import InputError, TrafficImage
from data_contracts.decision import NO_MITIGATION, VERDICTS
from data_contracts.errors import suggest
from data_contracts.publish import publishing
from data_contracts.repeatable import repeatable_sums
from pipelines import _folder as layout
from pipelines._exchange.formulas import defused
from pipelines._inputs.bundle import Inputs, read_inputs
from pipelines._run.run import run_study
from pipelines._stages import decision, risk
from pipelines._stages.scenario import scenario_image
from pipelines._stages.sites import observed_traffic
from pipelines._study.scenario import Scenario
from risk_core.decision import compare
from route_fit.internal import farm_outlines

# The search gives up the turbines in about this many steps, before it halves the last one.
_STEPS = 10
_FILES = ("turbines.csv", "given_up.csv", "curve.csv", "setback.png")
_log = logging.getLogger("searoom")


@dataclass(frozen=True, eq=False)
class Trial:
    """A layout without some turbines. `hits` has each structure's shares of the methods' allisions."""

    given_up: tuple[str, ...]
    verdict: str
    allisions: dict[str, float]
    hits: pl.DataFrame

    @property
    def is_met(self) -> bool:
        return self.verdict == "met"


@dataclass(frozen=True, eq=False)
class Setback:
    """`best` is null if the criteria are not met even with one turbine left."""

    planned: pl.DataFrame
    best: Trial | None
    curves: dict[str, list[Trial]]


@dataclass(frozen=True, eq=False)
class _Search:
    inputs: Inputs
    scenario: Scenario
    observed: TrafficImage
    mitigation: str
    _trials: dict[frozenset[str], Trial] = field(default_factory=dict)

    @cached_property
    def turbines(self) -> list[str]:
        """Platforms and other shapes stay."""
        planned, platforms = (
            self.inputs.planned[self.scenario.name],
            [each.name for each in self.scenario.platform],
        )
        is_turbine = (
            pl.col("wkt").is_null() & pl.col("length_m").is_null() & ~pl.col("structure_id").is_in(platforms)
        )
        return planned.filter(is_turbine)["structure_id"].to_list()

    @cached_property
    def _baseline(self) -> dict[str, dict[str, pl.DataFrame]]:
        first = self.inputs.study.scenario[0]
        return {} if first is self.scenario else {first.name: self._appraised(self.inputs, first)[0]}

    def trial(self, given_up: Sequence[str]) -> Trial:
        if (key := frozenset(given_up)) not in self._trials:
            study, name = self.inputs.study, self.scenario.name
            tables, hits = self._appraised(self._without(given_up), self.scenario)
            judged = compare(
                self._baseline | {name: tables},
                study.criterion,
                stakes=self.inputs.decision.stakes,
                uncertainty=study.uncertainty.settings(),
            )
            own = {"scenario": name, "mitigation": self.mitigation}
            verdict = judged["decisions"].filter(**own)["verdict"].item()
            allisions = judged["figures"].filter(figure="planned_allisions", **own)["method", "value"]
            _log.info("Without %d of %d turbines: %s", len(key), len(self.turbines), VERDICTS[verdict])
            self._trials[key] = Trial(tuple(given_up), verdict, dict(allisions.rows()), hits)
        return self._trials[key]

    def worst_first(self, hits: pl.DataFrame, given_up: Sequence[str] = ()) -> list[str]:
        left = pl.DataFrame({"structure_id": [name for name in self.turbines if name not in given_up]})
        ranked = left.join(hits, on="structure_id", how="left", maintain_order="left").fill_null(0)
        return ranked.sort("share", descending=True, maintain_order=True)["structure_id"].to_list()

    def in_the_way_first(self) -> list[str]:
        """By the hits if no ship went round. Without these turbines, the detours get shorter or go."""
        still = self.scenario.model_copy(update={"reroute": False})
        image = scenario_image(self.inputs, still, self.observed)[0]
        return self.worst_first(
            _hits(risk.scenario_findings(risk.assess_methods(self.inputs, still.name, image)).tables)
        )

    def descend(self, order: list[str] | None, most: int) -> list[Trial]:
        """Give up more until the criteria are met, then halve the last step. With no order, rank anew."""
        trials, step = [self.trial(())], math.ceil(len(self.turbines) / _STEPS)
        while not trials[-1].is_met and len(gone := trials[-1].given_up) < most:
            ranked = order or [*gone, *self.worst_first(trials[-1].hits, gone)]
            trials.append(self.trial(ranked[: min(len(gone) + step, most)]))
        if trials[-1].is_met and len(trials) > 1:
            ranked_last, too_few, enough = (
                trials[-1].given_up,
                len(trials[-2].given_up),
                len(trials[-1].given_up),
            )
            while enough - too_few > 1:
                trials.append(self.trial(ranked_last[: (middle := (too_few + enough) // 2)]))
                too_few, enough = (too_few, middle) if trials[-1].is_met else (middle, enough)
        return sorted(trials, key=lambda trial: len(trial.given_up))

    def _without(self, given_up: Sequence[str]) -> Inputs:
        plan, area = self.inputs.plans[self.scenario.name], self.observed.area
        kept = plan.structures.filter(~pl.col("structure_id").is_in(given_up))
        outlines, places = [], shapely.points(area.to_metres(kept))
        for old in plan.outlines:
            # What is left of a farm keeps its names, which service traffic goes by.
            parts = farm_outlines(
                kept.filter(np.asarray(shapely.dwithin(old.shape, places, 1))), area, old.clearance_m
            )
            outlines += [old] if old.is_closed else [replace(old, shape=part.shape) for part in parts]
        plan = replace(plan, structures=kept, outlines=tuple(outlines))
        return replace(self.inputs, plans=self.inputs.plans | {self.scenario.name: plan})

    def _appraised(self, inputs: Inputs, scenario: Scenario) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
        image = scenario_image(inputs, scenario, self.observed)[0]
        assessments = risk.assess_methods(inputs, scenario.name, image, self.inputs)
        found = decision.scenario_findings(inputs, scenario.name, self.observed, image, assessments)
        return found.tables, _hits(risk.scenario_findings(assessments).tables)


def _hits(tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    allisions = tables["frequencies"].drop_nulls("structure_id")
    shares = allisions.with_columns(share=pl.col("per_year") / pl.sum("per_year").over("method"))
    return shares.group_by("structure_id", maintain_order=True).agg(pl.sum("share"))


@repeatable_sums()
def set_back(
    study: Path, name: str, out: Path, *, mitigation: str = NO_MITIGATION, run: Path | None = None
) -> Setback:
    """Write the layout and the curve into `out`. The study is run in `run`, or in a scratch folder."""
    inputs = read_inputs(study)
    scenarios, sets = (
        {each.name: each for each in inputs.study.scenario},
        [NO_MITIGATION, *inputs.decision.measures],
    )
    if name not in scenarios:
        raise InputError(f"{study} has no scenario '{name}'. {suggest(name, scenarios)}")
    if mitigation not in sets:
        raise InputError(f"{study} has no mitigation '{mitigation}'. {suggest(mitigation, sets)}")
    is_baseline = name == inputs.study.scenario[0].name
    if not any(not (each.is_relative and is_baseline) for each in inputs.study.criterion):
        raise InputError(f"{study} has no [[criterion]] for '{name}' to meet. Add one.")
    _refuse_own_files(inputs, out)
    with tempfile.TemporaryDirectory(prefix="searoom-setback-") as scratch:
        folder = run_study(study, run or Path(scratch, "run")).folder
        search = _Search(
            inputs, scenarios[name], observed_traffic(inputs, folder / layout.IMAGE)[0], mitigation
        )
    if not search.turbines:
        raise InputError(f"Scenario '{name}' plans no turbine that could be given up.")
    curves: dict[str, list[Trial]] = {}
    best, most = None, len(search.turbines) - 1
    for label in ("Most often hit first", "In the ships' way first"):
        if most >= 0:
            curves[label] = search.descend(search.in_the_way_first() if curves else None, most)
        if found := next((trial for trial in curves.get(label, ()) if trial.is_met), None):
            best, most = found, len(found.given_up) - 1
    result = Setback(inputs.planned[name], best, curves)
    _write(result, out)
    return result


def _refuse_own_files(inputs: Inputs, out: Path) -> None:
    study = inputs.study
    named = [*study.structures, *(path for scenario in study.scenario for path in scenario.structures)]
    if clash := {path.resolve() for path in named} & {(out / name).resolve() for name in _FILES}:
        raise InputError(f"The study reads {clash.pop()}, which would be replaced. Use another --out.")


def _write(result: Setback, out: Path) -> None:
    rows = [
        (label, len(trial.given_up), trial.verdict, method, per_year)
        for label, trials in result.curves.items()
        for trial in trials
        for method, per_year in trial.allisions.items()
    ]
    curve = pl.DataFrame(rows, ["order", "given_up", "verdict", "method", "allisions_per_year"], orient="row")
    with publishing(out) as draft:
        draft.remove += map(Path, _FILES)
        curve.write_csv(draft.folder / "curve.csv")
        _drawn(result, curve).savefig(draft.folder / "setback.png", dpi=130)
        if result.best:
            planned = result.planned.select(column for column in result.planned if not column.is_null().all())
            gone, ids = planned["structure_id"].is_in(result.best.given_up), planned["structure_id"]
            planned = planned.with_columns(pl.Series(ids.name, [defused(name) for name in ids]))
            for name, chosen in (("turbines.csv", ~gone), ("given_up.csv", gone)):
                planned.filter(chosen).write_csv(draft.folder / name)


def _drawn(result: Setback, curve: pl.DataFrame) -> Figure:
    figure = Figure((11, 4.6), layout="constrained")
    chart, plan = figure.subplots(1, 2, width_ratios=(3, 2))
    methods, orders = (curve[name].unique(maintain_order=True).to_list() for name in ("method", "order"))
    for (order, method), own in curve.group_by("order", "method", maintain_order=True):
        colour, met = f"C{methods.index(method)}", own.filter(verdict="met")
        line = "--" if orders.index(order) else "-"
        chart.plot(
            own["given_up"], own["allisions_per_year"], line, color=colour, label=f"{method}: {order.lower()}"
        )
        chart.plot(own["given_up"], own["allisions_per_year"], "o", color=colour, markerfacecolor="white")
        chart.plot(met["given_up"], met["allisions_per_year"], "o", color=colour)
    chart.set(
        xlabel="Turbines given up", ylabel="Allisions a year with the planned structures", ylim=(0, None)
    )
    chart.set_title("Filled points meet every criterion")
    chart.xaxis.get_major_locator().set_params(integer=True)
    chart.legend(frameon=False)
    gone = result.planned["structure_id"].is_in(result.best.given_up if result.best else ())
    for chosen, style, label in ((~gone, "ko", "Kept"), (gone, "rx", "Given up")):
        plan.plot(*result.planned.filter(chosen)["lon", "lat"], style, markersize=4, label=label)
    plan.set_aspect(1 / math.cos(math.radians(result.planned["lat"][0])), adjustable="datalim")
    plan.set(xlabel="Longitude", ylabel="Latitude", title="The layout")
    plan.ticklabel_format(useOffset=False)
    plan.legend(frameon=False)
    return figure
