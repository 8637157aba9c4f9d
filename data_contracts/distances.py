"""How far from the farms the ships pass, beside the guidelines and beside what is seen at built farms."""

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts.results import _InScenario
from data_contracts.table import Table

__all__ = [
    "TABLES",
    "FarmGaps",
    "GuidelineDistances",
    "PassingAssumed",
    "PassingObserved",
    "RouteDistances",
    "SchemeDistances",
]


def _farm(which: str = "The farm or platform.") -> dy.String:
    return dy.String(description=f"{which} An existing one is named by its position.")


def _standard_length_m() -> dy.Float64:
    return dy.Float64(min=0, nullable=True, description="The length that covers 98.5 % of these ships.")


class RouteDistances(_InScenario):
    """One row per route, in one direction, and farm within 5 nm of its corridor, where the two are nearest.

    The corridor holds 90 % of the ships, and leaves out 5 % on either side.
    """

    route = dy.String(description="The route's name, or else the observed link that its ships come from.")
    heading = dy.String(description="Which way its ships sail, such as `north-east`.")
    link_id = dy.Int64(description="The nearest link, in the scenario's image.")
    farm = _farm()
    planned = dy.Bool(description="False for an existing farm.")
    side = dy.String(regex="^(port|starboard)$", description="The side on which its ships have the farm.")
    ships_per_year = columns.ships_per_year()
    standard_length_m = _standard_length_m()
    corridor_width_m = dy.Float64(min=0, description="The width of the corridor.")
    corridor_m = dy.Float64(min=0, description="From the corridor's edge to the farm; 0 if they overlap.")
    median_m = dy.Float64(min=0, description="From the middle ship's track to the farm.")


class FarmGaps(_InScenario):
    """One row per pair of farms that face each other across at most 10 nm."""

    farm = _farm("One farm or platform.")
    other_farm = _farm("The other.")
    width_m = dy.Float64(min=0, description="The least distance between them.")
    length_m = dy.Float64(min=0, description="For how far a ship in the gap has a farm on each side.")
    ships_per_year = dy.Float64(min=0, description="Ships a year on links through the gap, both ways.")
    standard_length_m = _standard_length_m()


class SchemeDistances(_InScenario):
    """One row per farm and traffic separation scheme within 10 nm of it, with the scheme where it is now."""

    farm = _farm()
    scheme = dy.String(description="The scheme's name.")
    distance_m = dy.Float64(min=0, description="The least distance between them.")
    off_its_end = dy.Bool(description="True if the farm lies ahead of the scheme, and not beside it.")


class GuidelineDistances(_InScenario):
    """One row per distance and guideline that bears on it. It is a comparison, and never a verdict."""

    subject = dy.String(regex="^(route|gap|scheme)$", description="`route`, `gap` or `scheme`.")
    farm = _farm()
    other = dy.String(description="The route and its heading, the other farm, or the scheme.")
    guideline = dy.String(description="Whose guideline it is, and what it measures.")
    distance_m = dy.Float64(min=0, description="The distance in the scenario.")
    guideline_m = dy.Float64(min=0, description="The distance that the guideline names.")
    is_less = dy.Bool(description="True if the scenario's distance is the smaller.")
    unverified = dy.Bool(description="True if it rests on a default that is not checked against its source.")


def _from_m() -> dy.Float64:
    return dy.Float64(
        min=0, description="The near end of a band of closest approach. The first is inside too."
    )


def _to_m() -> dy.Float64:
    return dy.Float64(min=0, description="Its far end.")


def _share() -> dy.Float64:
    return dy.Float64(min=0, max=1, description="Share of the passages within 4 nm.")


class PassingAssumed(_InScenario):
    """One row per band of closest approach to the planned farms, for the ships on a scenario's links."""

    from_m = _from_m()
    to_m = _to_m()
    ships_per_year = columns.ships_per_year()
    share = _share()


class PassingObserved(Table):
    """One row per band of closest approach to the built farms, for ships that passed at 9 kn or more."""

    from_m = _from_m()
    to_m = _to_m()
    passages = columns.count("Passages in the days that were looked at, not scaled.")
    share = _share()
    days = columns.count("The days of AIS that were looked at.")


TABLES: dict[str, type[Table]] = {
    "route_distances": RouteDistances,
    "farm_gaps": FarmGaps,
    "scheme_distances": SchemeDistances,
    "guideline_distances": GuidelineDistances,
    "passing_assumed": PassingAssumed,
    "passing_observed": PassingObserved,
}
