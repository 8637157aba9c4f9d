"""The tables of a run's results."""

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts._table import Table
from data_contracts.inputs import Structures

__all__ = [
    "ACCIDENTS",
    "FORMAT_VERSION",
    "AssessedStructures",
    "Frequencies",
    "Notes",
    "ScenarioFrequencies",
    "Totals",
]

FORMAT_VERSION = 1
ACCIDENTS = (
    "powered_allision",
    "drifting_allision",
    "collision",
    "anchorage_collision",
    "powered_grounding",
    "drift_grounding",
    "structural_failure",
    "fire",
)


class _InScenario(Table):
    scenario = dy.String(description="The scenario's name.")


class _OfAccident(Table):
    method = dy.String(description="The frequency method.")
    accident = dy.String(
        check={"known_accident": lambda name: name.is_in(ACCIDENTS)},
        description=f"One of {', '.join(ACCIDENTS)}.",
    )


class Frequencies(_OfAccident):
    """Accidents a year. Rows add up without double counting: each ship in a collision carries half of it."""

    situation = dy.String(description="How the accident comes about, in the method's terms.")
    link_id = dy.Int64(nullable=True, description="The link in the scenario's image; null for grid traffic.")
    structure_id = dy.String(nullable=True, description="The structure that is hit, if any.")
    ship_type = columns.ship_type()
    size_class = columns.size_class()
    per_year = dy.Float64(min=0, description="Accidents a year.")


class ScenarioFrequencies(_InScenario, Frequencies):
    """The frequencies of every scenario of a study."""


class Totals(_InScenario, _OfAccident):
    """One row per scenario, method and accident that was assessed, also where the frequency is zero."""

    per_year = dy.Float64(min=0, description="Accidents a year.")
    return_period_years = dy.Float64(nullable=True, description="One over the frequency; null for zero.")
    change_per_year = dy.Float64(description="The frequency less the baseline's.")
    published_per_year = dy.Float64(
        nullable=True, description="The figure that the study file sets beside it."
    )


class AssessedStructures(Structures):
    """One row per scenario and structure in it."""

    scenario = dy.String(primary_key=True, description="The scenario's name.")
    planned = dy.Bool(description="True if the scenario adds it; false if it is in every scenario.")


class Notes(Table):
    """One row per thing that the run noticed in its input, or assumed."""

    scenario = dy.String(nullable=True, description="The scenario's name; null if it holds for all.")
    kind = dy.String(regex="^(noticed|assumed)$", description="`noticed` or `assumed`.")
    text = dy.String(description="In plain words.")
