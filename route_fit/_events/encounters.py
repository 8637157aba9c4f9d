"""Join the days' closest approaches into encounters, and tell what the ships were doing."""

import polars as pl

from data_contracts.evidence import Encounters
from data_contracts.ships import coarse_type
from data_contracts.units import KNOT_MS
from route_fit._events.hot_spots import hot_spots
from route_fit._events.search import course_difference_deg, has_passed, join_spells, situation
from route_fit._events.steps import FISHING, SECONDS, TOWING, as_utc, says, with_degrees
from route_fit._events.surroundings import Surroundings

# Ships keep company if they do so for this long, and for most of their encounter. Two merchant ships of
# much the same speed do that too, so it also takes a tug, or a low speed and hours.
_COMPANY_S, _LONG_COMPANY_S, _COMPANY_SHARE = 900.0, 7200.0, 0.5
# Speeds up to which ships trawl, and tow or manoeuvre.
_TRAWLING_KN, _SLOW_KN = 6.0, 8.0
# A pilot takes at least this long to board, from a boat of at most this length.
_BOARDING_S, _PILOT_BOAT_M = 30.0, 30.0
# The store keeps tugs and pilot boats as service vessels, but many say in their name what they are.
_PILOT_NAME = r"(?i)pilot|\blots|\bloods|\blos\b|\bluotsi"
_CLOSE_M = 200.0
# The types that work boats give.
_CRAFT = ("service", "high_speed", "other", "unknown")


def encounters_of(
    approaches: pl.DataFrame, vessels: pl.DataFrame, surroundings: Surroundings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The `Encounters` in the area and their `EncounterHotSpots`, from the approaches of `Sightings`."""
    found = with_degrees(join_spells(approaches), surroundings.area)
    for side in "ab":
        ships = vessels.select(pl.col("mmsi", "name", "ship_type", "length_m").name.suffix(f"_{side}"))
        found = found.join(ships, on=f"mmsi_{side}", how="left", maintain_order="left")
    found = found.with_columns(
        pl.col("ship_type_a", "ship_type_b").fill_null("unknown"),
        in_harbour=surroundings.in_harbour(found),
        near_shore=surroundings.near_shore(found),
        among_structures=surroundings.among_structures(found),
    ).with_columns(
        situation(),
        pl.col("distance_m").round(1),
        pl.col("speed_a_kn", "speed_b_kn").round(2),
        kind=_kind(),
        time_utc=as_utc(pl.col("time_s")),
        start_utc=as_utc(pl.col("start_s")),
        end_utc=as_utc(pl.col("end_s")),
        passed=has_passed(),
        relative_speed_kn=(pl.col("relative_ms") / KNOT_MS).round(2),
        course_difference_deg=course_difference_deg().round(1),
        report_gap_s=pl.col("gap_s").round(1),
    )
    found = found.sort("time_utc", "mmsi_a", "mmsi_b", "start_s")
    numbers, spots = hot_spots(found, surroundings.area)
    return Encounters.check(found.with_columns(hot_spot=numbers)), spots


def _kind() -> pl.Expr:
    """The first of `ENCOUNTER_KINDS` that applies."""
    fastest_kn = pl.max_horizontal("speed_a_kn", "speed_b_kn")
    together = pl.col("company_s") >= pl.max_horizontal(_COMPANY_S, _COMPANY_SHARE * SECONDS)
    service = [_is(side, "service") for side in "ab"]
    may_work = [_is(side, *_CRAFT) for side in "ab"]
    fishing = [_is(side, "fishing") | says(f"status_{side}", FISHING) for side in "ab"]
    towing = [says(f"status_{side}", *TOWING) for side in "ab"]
    rules = {
        "harbour": pl.col("in_harbour") | (pl.col("near_shore") & (fastest_kn <= _SLOW_KN)),
        "pilot": _puts_pilot_aboard("a", "b") | _puts_pilot_aboard("b", "a"),
        "pair_trawling": together & pl.all_horizontal(fishing) & (fastest_kn <= _TRAWLING_KN),
        "tow": together & pl.any_horizontal(*service, *towing),
        "in_company": together & (pl.col("company_s") >= _LONG_COMPANY_S) & (fastest_kn <= _SLOW_KN),
        "work_boats": (pl.col("among_structures") & pl.any_horizontal(may_work))
        | (pl.all_horizontal(service) & (pl.col("alongside_s") >= _BOARDING_S)),
    }
    return pl.coalesce(*(pl.when(rule).then(pl.lit(kind)) for kind, rule in rules.items()), pl.lit("passing"))


def _puts_pilot_aboard(boat: str, ship: str) -> pl.Expr:
    is_named = pl.col(f"name_{boat}").str.contains(_PILOT_NAME).fill_null(False)
    is_small = (pl.col(f"length_m_{boat}") <= _PILOT_BOAT_M).fill_null(True)
    # A small tug also comes alongside, but stays.
    calls = (pl.col("alongside_s") >= _BOARDING_S) & (pl.col("company_s") < 2 * _COMPANY_S)
    by_name = is_named & _is(boat, *_CRAFT) & (pl.col("distance_m") <= _CLOSE_M)
    return is_small & ~_is(ship, "service") & (by_name | (_is(boat, "service") & calls))


def _is(side: str, *types: str) -> pl.Expr:
    return coarse_type(pl.col(f"ship_type_{side}")).is_in(types)
