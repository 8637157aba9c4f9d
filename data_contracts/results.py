"""The tables of a run's results."""

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts.inputs import Structures
from data_contracts.manifest import RUN_VERSION
from data_contracts.table import Table

__all__ = [
    "ACCIDENTS",
    "FORMAT_VERSION",
    "TABLES",
    "AssessedStructures",
    "CollisionPairs",
    "ContributingDays",
    "Contributors",
    "Exposure",
    "Frequencies",
    "Impacts",
    "MapCells",
    "Notes",
    "Parameters",
    "ScenarioCollisionPairs",
    "ScenarioContributors",
    "ScenarioDays",
    "ScenarioFrequencies",
    "ScenarioMapCells",
    "Screen",
    "Totals",
]

FORMAT_VERSION = RUN_VERSION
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
    link_id = dy.Int64(
        nullable=True, description="The link in the scenario's image; null for off-route ships."
    )
    structure_id = dy.String(nullable=True, description="The structure that is hit, if any.")
    ship_type = columns.ship_type()
    size_class = columns.size_class()
    per_year = dy.Float64(min=0, description="Accidents a year.")


class ScenarioFrequencies(_InScenario, Frequencies):
    """The frequencies of every scenario of a study."""


class Impacts(_OfAccident):
    """The allisions by speed of impact. Sizes are means over the ships that hit."""

    situation = dy.String(description="How the accident comes about, in the method's terms.")
    structure_id = dy.String(description="The structure that is hit.")
    ship_type = columns.ship_type()
    size_class = columns.size_class()
    speed_kn = dy.Float64(min=0, description="Speed over the ground at impact, knots.")
    length_m = columns.length_m()
    beam_m = columns.beam_m()
    draught_m = dy.Float64(min_exclusive=0, description="Draught, metres.")
    gt = dy.Float64(min=0, description="Gross tonnage.")
    dwt = dy.Float64(min=0, description="Deadweight, tonnes.")
    displacement_t = dy.Float64(min=0, description="Displacement, tonnes.")
    per_year = dy.Float64(min=0, description="Accidents a year.")


class MapCells(_OfAccident):
    """Accidents a year by the square in which they happen. They add up to the frequencies."""

    lon = columns.lon("Cell centre")
    lat = columns.lat("Cell centre")
    cell_size_m = dy.Float64(min_exclusive=0, description="Side of the square, in the area's projection.")
    per_year = dy.Float64(min=0, description="Accidents a year.")


class ScenarioMapCells(_InScenario, MapCells):
    """The map of every scenario of a study. All scenarios have the same grid."""


class Contributors(_OfAccident):
    """One row per accident and ship, for the 25 ships that make the most of it. A collision counts half."""

    mmsi = columns.mmsi()
    ship_type = columns.ship_type()
    project_vessel = dy.Bool(description="True if it serves a wind farm.")
    per_year = dy.Float64(min=0, description="Accidents a year of all the traffic that it stands for.")
    share = dy.Float64(min=0, max=1, description="Its share of the accident's total.")


class ScenarioContributors(_InScenario, Contributors):
    """The leading ships of every scenario of a study."""


class ContributingDays(_OfAccident):
    """One row per accident and observed day."""

    day = dy.Date(description="The UTC day.")
    per_year = dy.Float64(min=0, description="Accidents a year that come from that day's traffic.")
    share = dy.Float64(min=0, max=1, description="Its share of the accident's total.")


class ScenarioDays(_InScenario, ContributingDays):
    """The days behind every scenario of a study."""


class CollisionPairs(_OfAccident):
    """Ship-ship collisions by both parties. Each collision stands once, and whole."""

    situation = dy.String(description="How the accident comes about, in the method's terms.")
    link_a = dy.Int64(nullable=True, description="The first ship's link; null if it is on none.")
    ship_type_a = columns.ship_type()
    link_b = dy.Int64(nullable=True, description="The second ship's link; null if it is on none.")
    ship_type_b = columns.ship_type()
    per_year = dy.Float64(min=0, description="Collisions a year.")


class ScenarioCollisionPairs(_InScenario, CollisionPairs):
    """The parties to the collisions of every scenario of a study."""


class Exposure(Table):
    """One row per band of distance from structures: passing ships' miles in the tracks and the image."""

    structures = dy.String(regex="^(existing|planned)$", description="`existing`, or those `planned`.")
    from_m = dy.Float64(min=0, description="Inner edge of the band; 0 takes in the farms themselves.")
    to_m = dy.Float64(min=0, description="Outer edge of the band.")
    observed_nm = dy.Float64(min=0, description="Nautical miles that the tracks sailed there. Not scaled.")
    modelled_nm = dy.Float64(min=0, description="Those that the observed image puts there in the same time.")
    agrees = dy.Bool(description="False if they differ by over 30 % plus one mile.")


class Screen(Table):
    """One row per method and place at sea: the allisions with one more turbine there, with no detours."""

    method = dy.String(description="The frequency method.")
    lon = columns.lon()
    lat = columns.lat()
    per_year = dy.Float64(min=0, description="Allisions a year.")
    powered_per_year = dy.Float64(min=0, description="The part under power.")
    drifting_per_year = dy.Float64(min=0, description="The part adrift.")
    cell_size_m = dy.Float64(min_exclusive=0, description="Distance between the places, metres.")


class Parameters(Table):
    """One row per method and parameter, as the study used it."""

    method = dy.String(primary_key=True, description="A method, `consequences` or `mitigation`.")
    name = dy.String(primary_key=True, description="Its key under [parameters.<method>].")
    value = dy.String(description="The value used, as it is written in a study file.")
    default = dy.String(description="The default, likewise.")
    unit = dy.String(description="Its unit; `-` for none.")
    meaning = dy.String(description="What it is.")
    source = dy.String(description="Where the default comes from.")
    verified = dy.Bool(description="False if the default is chosen, borrowed, or known at second hand.")
    overridden = dy.Bool(description="True if the study file changes it.")


class Totals(_InScenario, _OfAccident):
    """One row per scenario, method and accident that was assessed, also where the frequency is zero."""

    _optional = ("standard_error_per_year", "project_per_year")

    per_year = dy.Float64(min=0, description="Accidents a year.")
    return_period_years = dy.Float64(nullable=True, description="One over the frequency; null for zero.")
    change_per_year = dy.Float64(description="The frequency less the baseline's.")
    standard_error_per_year = dy.Float64(
        min=0, nullable=True, description="Of a frequency that is simulated; null for any other."
    )
    project_per_year = dy.Float64(
        min=0, nullable=True, description="The part of project vessels. The rest is that of passing ships."
    )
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


TABLES: dict[str, type[Table]] = {
    "frequencies": ScenarioFrequencies,
    "totals": Totals,
    "map": ScenarioMapCells,
    "contributors": ScenarioContributors,
    "contributing_days": ScenarioDays,
    "collision_pairs": ScenarioCollisionPairs,
    "exposure": Exposure,
    "screen": Screen,
    "parameters": Parameters,
    "structures": AssessedStructures,
    "notes": Notes,
}
