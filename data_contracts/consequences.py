"""The tables that follow spills and losses further. A run has only those that its study asks for.

Rows of different methods or mitigation sets are alternatives: choose one of each before adding up.
"""

import dataframely as dy
import polars as pl

from data_contracts import _columns as columns
from data_contracts._columns import amount
from data_contracts.decision import _accident, _OfMethod, _one_of
from data_contracts.results import _InScenario
from data_contracts.table import Table

__all__ = [
    "TABLES",
    "BirdLosses",
    "Birds",
    "CostBenefit",
    "FatalityRates",
    "Movements",
    "OilByLink",
    "PriorityNumbers",
    "RiskTargets",
    "RiskToLife",
    "SlickArrivals",
    "Slicks",
    "SubAreaRisk",
    "SubAreaTraffic",
]

COAST = "coast"


def _people() -> dy.String:
    return _one_of(("crew", "passengers"), "Who is on board.")


def _size() -> dy.String:
    return dy.String(description="The spill's class in the risk matrix; `none` is below the first.")


def _sub_area() -> dy.String:
    return dy.String(description="The sub-area's name, or `elsewhere`.")


class Birds(Table):
    """One row per species and place: the birds that a slick may meet."""

    _optional = ("vulnerability", "area")

    species = dy.String(description="Any name.")
    per_km2 = amount("Birds on each square kilometre.")
    vulnerability = dy.Float64(
        min=0, max=100, nullable=True, description="Oil vulnerability index; null for a waterbird with none."
    )
    area = dy.String(nullable=True, description="The sensitive area that they live in; null for all the sea.")

    @dy.rule()
    def stands_once(cls) -> pl.Expr:
        return pl.struct("species", "area").is_unique()


class FatalityRates(Table):
    """One row per accident, ship type and group of people on board."""

    _optional = ("ship_type",)

    accident = _accident()
    ship_type = columns.ship_type(nullable=True)
    people = _people()
    on_board = amount("Mean number of them on one ship.")
    fatality_share = dy.Float64(min=0, max=1, description="Chance that one of them dies in such an accident.")

    @dy.rule()
    def stands_once(cls) -> pl.Expr:
        return pl.struct("accident", "ship_type", "people").is_unique()


class OilByLink(_OfMethod):
    """Oil spilled by accident, link and ship type, without mitigation, as in DNV 2021, Tables 12 to 14."""

    accident = _accident()
    link_id = dy.Int64(nullable=True, description="The link of the ship; null for traffic on no link.")
    ship_type = columns.ship_type()
    per_year = amount("Accidents a year.")
    tonnes_per_year = amount("Oil spilled from ships and structures, tonnes a year.")
    tonnes_per_year_nm = amount("The same for each nautical mile of the link.", nullable=True)


class Slicks(_OfMethod):
    """Oil slicks by accident and size, without mitigation."""

    accident = _accident()
    consequence = _size()
    per_year = amount("Slicks a year.")
    mean_t = amount("Mean oil in one, tonnes.")
    area_km2 = amount("Mean area of one, square kilometres.")
    swept_km2 = amount("Mean area of sea that one passes over, square kilometres.")


class SlickArrivals(_OfMethod):
    """How often a slick reaches the coast or a sensitive area within some hours, without mitigation."""

    target = dy.String(description=f"`{COAST}`, or the name of a sensitive area.")
    accident = _accident()
    consequence = _size()
    within_h = amount("Hours from the accident. Each row holds those with fewer hours, so choose one.")
    per_year = amount("Slicks a year that arrive in that time.")
    tonnes_per_year = amount("The oil that they began with, tonnes a year.")
    mean_h = amount("Their mean time to arrive, hours; null if none does.", nullable=True)


class BirdLosses(_OfMethod):
    """Birds killed by oil, without mitigation, after RAMA 2006, Annexes 4.10 and 4.11."""

    accident = _accident()
    species = dy.String(description="As named in the study's table of birds.")
    area = dy.String(nullable=True, description="The sensitive area; null for the open sea.")
    per_year = amount("Birds killed a year.")


class SubAreaRisk(_OfMethod):
    """Accidents and oil by the sub-area in which they happen, without mitigation. Adds up to the totals."""

    sub_area = _sub_area()
    accident = _accident()
    per_year = amount("Accidents a year.")
    oil_t_per_year = amount("Oil spilled, tonnes a year; null if not assessed.", nullable=True)


class SubAreaTraffic(_InScenario):
    """Distance sailed by sub-area and ship type."""

    sub_area = _sub_area()
    ship_type = columns.ship_type()
    ship_nm_per_year = amount("Nautical miles sailed a year.")


class Movements(_InScenario):
    """Ship movements by square of the map, as in RAMA 2006, Annex 2.3."""

    lon = columns.lon("Cell centre")
    lat = columns.lat("Cell centre")
    cell_size_m = dy.Float64(min_exclusive=0, description="Side of the square, in the area's projection.")
    per_km2 = amount("Kilometres sailed a year in each square kilometre, which is about its passages.")


class RiskToLife(_OfMethod):
    """Deaths by accident, ship type and group of people, without mitigation."""

    accident = _accident()
    ship_type = columns.ship_type()
    people = _people()
    fatalities_per_year = amount("Expected deaths a year.")
    individual_per_year = amount("Chance of death a year for one who is at sea in this area all the time.")


class RiskTargets(_OfMethod):
    """The risk beside the limits and targets of DNV 2006, Tables 13-1 and 13-2, without mitigation."""

    measure = dy.String(description="What is measured.")
    value = amount("The study's figure.")
    limit = amount("The limit or target.")
    unit = dy.String(description="The unit of both.")
    not_assessed = dy.String(nullable=True, description="Accidents that belong in it and were not assessed.")


class PriorityNumbers(_OfMethod):
    """The place in the risk matrix of the damage to structures and of the risk to persons."""

    mitigation = dy.String(description="The set of measures; `none` is the scenario as it stands.")
    subject = _one_of(("structure", "persons"), "What is at risk (DNV 2021, sections 8.2 and 8.3).")
    consequence = dy.String(description="The consequence class.")
    per_year = amount("Allisions a year with the planned structures, or with all if none is planned.")
    frequency_class = dy.String(description="The class of that frequency in the matrix.")
    priority_number = dy.Int64(min=0, description="From the matrix.")


class CostBenefit(_OfMethod):
    """What each set of measures costs, beside the damage that it prevents."""

    mitigation = dy.String(description="The set of measures.")
    cost_eur_per_year = amount("What the set costs, euros a year.")
    benefit_eur_per_year = dy.Float64(description="The `cost` figure without the set, less that with it.")
    benefit_over_cost = dy.Float64(nullable=True, description="Above 1, the set pays; null if it is free.")
    not_assessed = dy.String(nullable=True, description="Accidents whose cost was not assessed.")


# By file name in a run's `results` folder.
TABLES: dict[str, type[Table]] = {
    "oil_by_link": OilByLink,
    "slicks": Slicks,
    "slick_arrivals": SlickArrivals,
    "bird_losses": BirdLosses,
    "sub_area_risk": SubAreaRisk,
    "sub_area_traffic": SubAreaTraffic,
    "movements": Movements,
    "risk_to_life": RiskToLife,
    "risk_targets": RiskTargets,
    "priority_numbers": PriorityNumbers,
    "cost_benefit": CostBenefit,
}
