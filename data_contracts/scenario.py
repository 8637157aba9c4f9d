"""What a scenario puts in the sea, and what that does to the traffic."""

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts.results import _InScenario
from data_contracts.table import Table

__all__ = [
    "TABLES",
    "ConstructionAccidents",
    "Detours",
    "Outlines",
    "RouteingConflicts",
    "ServiceContacts",
    "TrafficBalance",
]

# The size class of a service's vessels ends in this while they work among the planned structures.
IN_THE_SITE = ", in the site"


class Outlines(_InScenario):
    """One row per corner of an area that a scenario's ships keep clear of. The ring is not closed."""

    outline = dy.String(description="The name of the farm or area.")
    kind = dy.String(
        regex="^(farm|closed_area)$", description="`farm`, also for a platform, or `closed_area`."
    )
    clearance_m = dy.Float64(min=0, description="Least distance from a link's centre line to the outline.")
    corner = dy.Int64(min=1, description="The corner's number in the ring.")
    lon = columns.lon()
    lat = columns.lat()


class Detours(_InScenario):
    """One row per route that is moved, in one direction. Extra distance and time are below zero if saved."""

    detour = dy.Int64(min=1, description="Its number in the scenario, from the busiest down.")
    route = dy.String(description="The typed route's name, or else the observed links that it leaves.")
    heading = dy.String(description="Which way its ships sail, such as `north-east`.")
    side = dy.String(description="Where it passes, such as `north of Syd`.")
    reason = dy.String(
        regex="^(blocked|gives_way|forced)$",
        description="`blocked`; `gives_way` to a moved opposite lane; or `forced` by the study file.",
    )
    old_links = dy.String(description="The observed links that its ships leave, in order, with commas.")
    new_links = dy.String(description="The links of the scenario's image that they take instead.")
    ships_per_year = columns.ships_per_year()
    bends = columns.count("Changes of course of more than one degree on the new way, its ends included.")
    sharpest_bend_deg = dy.Float64(min=0, max=180, description="The largest of them.")
    passing_m = dy.Float64(min=0, description="Least distance from its centre line to a planned outline.")
    extra_nm = dy.Float64(description="Extra distance for one ship, nautical miles.")
    extra_nm_per_year = dy.Float64(description="Extra ship-miles a year.")
    extra_hours_per_year = dy.Float64(description="Extra ship-hours a year, at unchanged speeds.")


class RouteingConflicts(_InScenario):
    """One row per routeing measure that would have to be moved for what a scenario plans."""

    kind = dy.String(description="`traffic_separation_scheme`, or the kind of any other measure.")
    measure = dy.String(nullable=True, description="Its name in its file.")
    outline = dy.String(description="The farms or closed areas that are in its way.")
    text = dy.String(description="The finding in words.")


class TrafficBalance(_InScenario):
    """One row per step from the observed traffic to the scenario's. The steps add up to `scenario`."""

    step = dy.String(
        regex="^(observed|growth|rerouting|added|scenario)$",
        description="`observed`, `growth`, `rerouting`, `added`, or their sum `scenario`.",
    )
    link_nm_per_year = dy.Float64(description="Ship-miles a year on links.")
    link_hours_per_year = dy.Float64(description="Ship-hours a year on links.")
    grid_hours_per_year = dy.Float64(description="Ship-hours a year on the grid, under way or not.")
    ships_moved_per_year = dy.Float64(min=0, description="Passages that the step puts on a detour.")
    grid_hours_moved_per_year = dy.Float64(min=0, description="Grid ship-hours that it puts in other cells.")


class ConstructionAccidents(_InScenario):
    """One row per method and accident of a construction phase. These are numbers for the whole phase."""

    method = dy.String(description="The method.")
    accident = dy.String(description="The kind of accident.")
    months = dy.Float64(min_exclusive=0, description="How long the phase lasts.")
    expected = dy.Float64(min=0, description="Accidents expected in the whole area.")
    added = dy.Float64(nullable=True, description="How many more than in the baseline, in the same time.")
    with_vessels = dy.Float64(min=0, description="Those of them in which an installation vessel is hit.")


class ServiceContacts(_InScenario):
    """One row per rate at which service vessels hit the planned structures. It is in no total."""

    service = dy.String(description="The service that has this rate, or `All`.")
    basis = dy.String(regex="^(structure_year|trip)$", description="`structure_year` or `trip`.")
    exposure_per_year = dy.Float64(min=0, description="The planned structures, or the round trips a year.")
    rate = dy.Float64(min=0, description="Contacts for each of those.")
    unverified = dy.Bool(description="True for the default rate, which is only an order of magnitude.")
    per_year = dy.Float64(min=0, description="Contacts a year.")


TABLES: dict[str, type[Table]] = {
    "outlines": Outlines,
    "detours": Detours,
    "traffic_balance": TrafficBalance,
    "routeing_conflicts": RouteingConflicts,
    "construction": ConstructionAccidents,
    "service_contacts": ServiceContacts,
}
