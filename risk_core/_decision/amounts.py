"""What each headline figure sums, under each set of measures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from data_contracts.results import ACCIDENTS
from data_contracts.units import Floats
from risk_core._accidents import ALLISIONS
from risk_core._consequences.ledger import GROUP, reaches
from risk_core._decision.model import ScenarioModel


@dataclass(frozen=True)
class Figure:
    """A quantity summed over some accidents. `planned` keeps or drops hits on planned structures.

    `passing` leaves out the accidents of project vessels.
    """

    quantity: str
    accidents: tuple[str, ...]
    planned: bool | None = None
    passing: bool = False


@dataclass(frozen=True, eq=False)
class Amounts:
    """Amounts are arrays `[set, group, quantity]`, in which a group is a row of the consequences' ledger."""

    model: ScenarioModel

    @cached_property
    def _covered(self) -> dict[str, set[str]]:
        """The accidents for which the quantities that are not known for all were assessed."""
        stakes = self.model.stakes
        return {
            "cargo_spilled": set(stakes.cargo_terms["accident"]),
            "all_oil_spilled": set(stakes.oil_accidents if "all_oil" in stakes.asked else ()),
            "fatalities": set(stakes.fatal_accidents),
            "fatal_per_year": set(stakes.fatal_accidents),
        }

    def assessed(self, figure: Figure) -> list[str]:
        known = self._covered.get(figure.quantity, ACCIDENTS)
        return [a for a in figure.accidents if a in self.model.assessment.accidents and a in known]

    @cached_property
    def figures(self) -> dict[str, Figure]:
        figures = {
            **{accident: Figure("per_year", (accident,)) for accident in ACCIDENTS},
            "allisions": Figure("per_year", ALLISIONS),
            "planned_allisions": Figure("per_year", ALLISIONS, planned=True),
            "passing_allisions": Figure("per_year", ALLISIONS, passing=True),
            "other_accidents": Figure("per_year", ACCIDENTS, planned=False),
            "all_accidents": Figure("per_year", ACCIDENTS),
            "oil_spilled": Figure("oil_spilled", ALLISIONS),
            "cargo_spilled": Figure("cargo_spilled", ACCIDENTS),
            "all_oil_spilled": Figure("all_oil_spilled", self.model.stakes.oil_accidents),
            "fatalities": Figure("fatalities", ACCIDENTS),
            "fatal_allisions": Figure("fatal_per_year", ALLISIONS),
            "fatal_planned_allisions": Figure("fatal_per_year", ALLISIONS, planned=True),
            "cost": Figure("cost", self.model.stakes.priced_accidents),
            **{reaches(name): Figure(reaches(name), ALLISIONS) for name in self.model.stakes.classes_t},
        }
        return {name: figure for name, figure in figures.items() if self.assessed(figure)}

    @cached_property
    def _quantities(self) -> list[str]:
        return list(dict.fromkeys(figure.quantity for figure in self.figures.values()))

    @cached_property
    def groups(self) -> pl.DataFrame:
        ledgers = (each.ledger.select(GROUP) for each in dict.fromkeys(self.model.consequences.values()))
        return pl.concat(ledgers).unique().sort(GROUP)

    @cached_property
    def selection(self) -> Floats:
        """`[figure, group, quantity]`: 1 for what a figure sums."""
        selection = np.zeros((len(self.figures), len(self.groups), len(self._quantities)))
        accident, planned = self.groups["accident"].to_numpy(), self.groups["planned"].to_numpy()
        is_project = self.groups["situation"].eq_missing("project").to_numpy()
        for chosen, figure in zip(selection, self.figures.values(), strict=True):
            groups = np.isin(accident, figure.accidents) & (
                figure.planned is None or planned == figure.planned
            )
            groups &= ~(is_project & figure.passing)
            chosen[groups, self._quantities.index(figure.quantity)] = 1
        return selection

    def of(self, model: ScenarioModel, prefix: str = "") -> Floats:
        """Those of a changed model, or with the prefix `estimated_` their part from estimated tonnage."""
        columns = [prefix + name for name in self._quantities]
        aligned = {}
        for each in dict.fromkeys(model.consequences.values()):
            rows = self.groups.join(each.ledger, on=GROUP, how="left", maintain_order="left").fill_null(0)
            aligned[each] = np.column_stack(
                [rows[n].to_numpy() if n in rows else np.zeros(len(rows)) for n in columns]
            )
        return np.asarray(self.factors(model) * [aligned[each] for each in model.consequences.values()])

    def factors(self, model: ScenarioModel) -> Floats:
        """`[set, group, 1]`: what AIS and surveillance multiply them by."""
        factors = self.groups.select(
            model.factor(name).alias(str(n)) for n, name in enumerate(model.measures)
        )
        return factors.to_numpy().T[..., None]

    @cached_property
    def best(self) -> Floats:
        return self.of(self.model)

    def sums(self, amounts: Floats) -> Floats:
        """`[set, figure]`."""
        return np.asarray(np.einsum("sgq,fgq->sf", amounts, self.selection))
