"""The result tables that hold what really happened: accidents on record, encounters and ships adrift."""

from collections.abc import Iterable

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts._columns import amount
from data_contracts.table import Table

__all__ = [
    "TABLES",
    "Adrift",
    "AdriftSetAside",
    "Breakdowns",
    "Calibrated",
    "ClosePasses",
    "EncounterHotSpots",
    "Encounters",
    "History",
    "RecordedAccidents",
]

# Each kind of recorded accident, with the modelled accidents that add up to it.
RECORDED_KINDS = {
    "collision": ("collision", "anchorage_collision"),
    "grounding": ("powered_grounding", "drift_grounding"),
    "allision": ("powered_allision", "drifting_allision"),
    "fire": ("fire",),
    "structural_failure": ("structural_failure",),
}
FATES = {
    "no_year": "It has no date or year that can be read.",
    "no_position": "It has no position that can be read, or one of 0.",
    "other_years": "It is from before the first year or after the last.",
    "elsewhere": "It lies outside the area, or outside the study's focus.",
    "no_kind": "It does not say what kind of accident it was.",
    "in_port": "It happened in port.",
    "repeated": "It repeats an earlier row, as when each ship reports a collision.",
    "other_object": "It is a contact with an object that is not one of the study's structures.",
    "other_kind": "It is of a kind that no method models, such as machinery damage or pollution.",
    "counted": "It is set beside the methods.",
}
NOT_IN_AREA = ("no_year", "no_position", "other_years", "elsewhere")
ENCOUNTER_KINDS = {
    "passing": "Two ships that go their own ways.",
    "harbour": "Near a berth, on a river or canal, or slowly and close to the shore.",
    "pilot": "A pilot boat or other small service craft comes alongside a ship.",
    "tow": "A tug keeps company with a ship, as when it tows or escorts it.",
    "pair_trawling": "Two fishing vessels keep company at trawling speed.",
    "in_company": "Two other slow ships keep company for hours, such as a tow whose types are not known.",
    "work_boats": "A work boat among the existing structures, or two service vessels alongside each other.",
}
SET_ASIDE = {
    "anchored": "The ship says that it is anchored or moored, or it moves no further than on its chain.",
    "fishing": "It is a fishing vessel, or says that it is fishing.",
    "at_work": "It is a service or pleasure craft, lies among structures, or says that it tows or works.",
    "harbour": "It is near a berth, or on a river or canal.",
    "waiting": "It drifts again and again, beside other drifting ships, or straight after lying still.",
    "unclear": "It slowed and left its course, but sends no heading and is no known merchant ship.",
}


def _one_of(names: Iterable[str], meaning: str, *, key: bool = False, nullable: bool = False) -> dy.String:
    names = list(names)
    return dy.String(
        regex=f"^({'|'.join(names)})$",
        primary_key=key,
        nullable=nullable,
        description=f"{meaning}: {', '.join(f'`{name}`' for name in names)}.",
    )


def _method() -> dy.String:
    return dy.String(primary_key=True, description="The frequency method.")


def _name() -> dy.String:
    return dy.String(nullable=True, description="Ship name.")


class RecordedAccidents(Table):
    """One row per row of the accident record, with what became of it."""

    line = dy.Int64(min=1, description="Its line in the file, or its number among the file's features.")
    year = dy.Int64(nullable=True, description="The year of the accident.")
    day = dy.Date(nullable=True, description="Its date, if the file gives one that can be read only one way.")
    lon = dy.Float64(min=-180, max=180, nullable=True, description="Degrees east (WGS 84).")
    lat = dy.Float64(min=-90, max=90, nullable=True, description="Degrees north (WGS 84).")
    kind_given = dy.String(nullable=True, description="The kind of accident in the file's own words.")
    accident = _one_of((*RECORDED_KINDS, "contact", "other"), "What it is taken for", nullable=True)
    ships = dy.String(nullable=True, description="The ships, as the file names them.")
    fate = _one_of(FATES, "`counted`, or the first reason why it is not")


class History(Table):
    """One row per method and kind of accident: the record beside the method's baseline."""

    method = _method()
    accident = _one_of(RECORDED_KINDS, "The kind", key=True)
    recorded = columns.count("Accidents on record in the area, outside ports.")
    years = amount("Years that the record covers.")
    modelled_per_year = amount("The baseline's frequency; null if it is not assessed.", nullable=True)
    rate_per_year = amount("The recorded rate, raised for under-reporting.")
    low_per_year = amount("Lower end of its exact Poisson interval, at the study's uncertainty.level.")
    high_per_year = amount("Upper end of that interval.")
    finding = _one_of(
        ("supported", "too_high", "too_low", "too_few", "not_comparable", "not_assessed"),
        "What the record says of the method",
    )


class Calibrated(Table):
    """One row per scenario, method and kind of accident, with the method's level moved to the record."""

    scenario = dy.String(primary_key=True, description="The scenario's name.")
    method = _method()
    accident = _one_of(RECORDED_KINDS, "The kind", key=True)
    per_year = amount("The method's own frequency, which every other table and every verdict uses.")
    factor = amount("The posterior mean of the factor on the method's level.")
    calibrated_per_year = amount("The frequency times that factor.")
    low_per_year = amount("Lower end of its credible interval, at the study's uncertainty.level.")
    high_per_year = amount("Upper end of that interval.")


class Encounters(Table):
    """One row per closest approach, under 1 nm, of two ships under way. Ship a has the lower MMSI."""

    mmsi_a = columns.mmsi()
    mmsi_b = columns.mmsi()
    time_utc = columns.utc("Time of the closest approach.")
    lon = columns.lon("Midway between the ships")
    lat = columns.lat("Midway between the ships")
    distance_m = amount("Distance between their antennas, metres.")
    situation = _one_of(("overtaking", "crossing", "head_on"), "By the courses, with limits at 10° and 170°")
    kind = _one_of(ENCOUNTER_KINDS, "What the ships were doing")
    relative_speed_kn = amount("Speed of one ship as seen from the other, knots.")
    course_difference_deg = amount("From 0 for the same course to 180 for opposite ones.")
    speed_a_kn = amount("Speed of ship a between its reports, knots.")
    speed_b_kn = amount("The same for ship b.")
    ship_type_a = columns.ship_type()
    ship_type_b = columns.ship_type()
    name_a = _name()
    name_b = _name()
    start_utc = columns.utc("When they came within 1 nm.")
    end_utc = columns.utc("When they were last within 1 nm.")
    passed = dy.Bool(description="False if a track begins or ends, or a ship stops, at the closest approach.")
    report_gap_s = amount("The longer of the two ships' times between the reports round it, seconds.")
    hot_spot = dy.Int64(min=1, nullable=True, description="The hot spot that it belongs to.")


class EncounterHotSpots(Table):
    """One row per place where encounters of passing ships are densest."""

    hot_spot = dy.Int64(min=1, primary_key=True, description="Its rank by encounters.")
    lon = columns.lon("Its densest place")
    lat = columns.lat("Its densest place")
    extent_m = amount("Distance across it, metres.")
    encounters = columns.count("Encounters in it, as observed.")
    overtaking = columns.count("Those that are overtaking.")
    crossing = columns.count("Those that are crossing.")
    head_on = columns.count("Those that are head-on.")
    closest_m = amount("The closest of them, metres.")


class ClosePasses(Table):
    """One row per situation: close passes in the observed time, by the tracks and by `marcs`. Not scaled."""

    situation = _one_of(("overtaking", "crossing", "head_on", "all"), "The situation", key=True)
    within_m = amount("The distance that makes a pass close: half the interaction distance of `marcs`.")
    sailed = columns.count("Passes as the ships sailed.")
    sailed_passing = columns.count("Those of them whose kind is `passing`.")
    shifted = amount("Passes when each ship's track is shifted by a random time: the mean over the shifts.")
    shifted_low = amount("Lower end of its 95 % interval.")
    shifted_high = amount("Upper end of that interval.")
    modelled = amount("Encounters by `marcs` on the observed image.")
    differs = dy.Bool(description="True if `modelled` is outside the interval, and off by over a quarter.")
    sampled_days = columns.count("Days whose tracks were shifted.")


class Adrift(Table):
    """One row per spell of a ship adrift that may be a breakdown."""

    mmsi = columns.mmsi()
    start_utc = columns.utc("When it was first seen adrift.")
    end_utc = columns.utc("When it was last seen adrift.")
    drift_speed_kn = amount("Distance made good over time taken, knots.")
    duration_h = amount("Its length, hours.")
    distance_m = amount("Distance made good, metres.")
    towards_deg = dy.Float64(min=0, max=360, description="The direction of the drift, in the projection.")
    lon = columns.lon("Start of the drift")
    lat = columns.lat("Start of the drift")
    sign = _one_of(("status", "heading", "speed"), "What shows it")
    ship_type = columns.ship_type()
    name = _name()


class AdriftSetAside(Adrift):
    """One row per spell that looks like drifting, and is not taken for a breakdown."""

    reason = _one_of(SET_ASIDE, "Why not")


class Breakdowns(Table):
    """One row for the tracks and one per method: spells adrift of 15 minutes or more. Not scaled."""

    source = dy.String(primary_key=True, description="`tracks`, or a frequency method.")
    ship_hours = amount("Hours under way of the ships whose drifting could have been seen.")
    spells = amount("Spells seen, or expected in those hours; null if there are no hours.", nullable=True)
    per_hour = amount("Spells per ship-hour.", nullable=True)
    low_per_hour = amount("For the tracks, the lower end of its Poisson interval.", nullable=True)
    high_per_hour = amount("The upper end of that interval.", nullable=True)
    median_duration_h = amount("Median length of such a spell, hours.", nullable=True)
    drift_speed_kn = amount("Mean drift speed, knots. A method's is without current.", nullable=True)


TABLES: dict[str, type[Table]] = {
    "history": History,
    "recorded_accidents": RecordedAccidents,
    "calibrated": Calibrated,
    "encounters": Encounters,
    "encounter_hot_spots": EncounterHotSpots,
    "close_passes": ClosePasses,
    "adrift": Adrift,
    "adrift_set_aside": AdriftSetAside,
    "breakdowns": Breakdowns,
}
