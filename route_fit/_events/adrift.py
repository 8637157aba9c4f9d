"""Join the days' stretches of drifting into spells, and set aside those that are no breakdown."""

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from data_contracts.evidence import Adrift, AdriftSetAside
from data_contracts.ships import coarse_type, with_assumed_sizes
from data_contracts.units import KNOT_MS, NAUTICAL_MILE_M, Bools
from route_fit._events.drifts import BRIDGED_S, SAILING_KN, SHORTEST_S, SLOWEST_KN, summed
from route_fit._events.steps import SECONDS, apart_deg, as_utc, spell_numbers, with_degrees
from route_fit._events.surroundings import Surroundings
from route_fit._tracks.activity import MERCHANT

_WORKING = ("service", "pleasure")
# A sign must last this long. Speed alone is a weak sign, so it takes longer and a plain change of course.
_SIGN_S, _SPEED_SIGN_S, _OFF_COURSE_DEG = 600.0, 1800.0, 45
# At anchor, the antenna stays within the ship's length and this much chain of one place.
_CHAIN_M = 150.0
# A ship that is not under command need only move by more than the noise of a fix.
_MOVED_M = 100.0
# A ship that was no faster than this before it drifted had been lying still.
_AT_REST_KN = 1.0
# A ship waits if it drifts so often within this time, or if so many ships drift within this distance too.
_WAITING_SPELLS, _WAITING_S, _WAITING_M = 3, 86400.0, 5 * NAUTICAL_MILE_M

_TYPE = coarse_type(pl.col("ship_type"))


def spells_adrift(
    parts: pl.DataFrame, vessels: pl.DataFrame, surroundings: Surroundings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The tables `Adrift` and `AdriftSetAside`, from the drifts of `Sightings`."""
    spells = with_degrees(_joined(parts), surroundings.area)
    spells = with_assumed_sizes(_with_ships(spells, vessels)).with_columns(sign=_sign()).drop_nulls("sign")
    spells = spells.with_columns(
        in_harbour=surroundings.in_harbour(spells), among_structures=surroundings.among_structures(spells)
    ).with_columns(reason=_reason())
    is_open = spells["reason"].is_null().to_numpy()
    is_waiting = np.zeros(len(spells), bool)
    is_waiting[is_open] = _are_waiting(spells.filter(is_open))
    spells = spells.with_columns(
        pl.col("distance_m", "towards_deg").round(),
        pl.col("drift_speed_kn").round(2),
        reason=pl.when(pl.Series(is_waiting)).then(pl.lit("waiting")).otherwise("reason"),
        start_utc=as_utc(pl.col("start_s")),
        end_utc=as_utc(pl.col("end_s")),
        duration_h=(SECONDS / 3600).round(3),
    ).sort("start_s", "mmsi")
    return Adrift.check(spells.filter(pl.col("reason").is_null())), AdriftSetAside.check(
        spells.drop_nulls("reason")
    )


def hours_watched(hours: pl.DataFrame, vessels: pl.DataFrame) -> pl.DataFrame:
    """By `ship_type`, the `hours` under way in which a spell adrift would have been seen and counted."""
    watched = pl.when(_TYPE.is_in(MERCHANT)).then("hours").otherwise("with_signs")
    return (
        _with_ships(hours, vessels)
        .filter(~_TYPE.is_in(("fishing", *_WORKING)))
        .group_by("ship_type")
        .agg(watched.sum().round(2))
        .sort("ship_type")
    )


def _with_ships(table: pl.DataFrame, vessels: pl.DataFrame) -> pl.DataFrame:
    ships = vessels.select("mmsi", "name", "ship_type", "length_m")
    table = table.join(ships, on="mmsi", how="left", maintain_order="left")
    return table.with_columns(pl.col("ship_type").fill_null("unknown"))


def _joined(parts: pl.DataFrame) -> pl.DataFrame:
    east_m, north_m = pl.col("x_end") - pl.col("x"), pl.col("y_end") - pl.col("y")
    distance_m = (east_m**2 + north_m**2).sqrt()
    return (
        parts.sort("mmsi", "start_s")
        .group_by(spell_numbers(["mmsi"], BRIDGED_S), maintain_order=True)
        .agg(
            pl.first("mmsi", "start_s", "x", "y", "before_kn", "before_deg"),
            pl.last("end_s", "x_end", "y_end"),
            summed(),
        )
        .filter(SECONDS >= SHORTEST_S)
        .with_columns(
            distance_m=distance_m,
            drift_speed_kn=distance_m / SECONDS / KNOT_MS,
            towards_deg=pl.arctan2(east_m, north_m).degrees() % 360,
        )
    )


def _sign() -> pl.Expr:
    """What shows the spell to be a drift, if anything does."""
    lost_way = (pl.col("blind_s") >= _SPEED_SIGN_S) & (pl.col("before_kn") >= SAILING_KN)
    left_course = apart_deg(pl.col("towards_deg"), pl.col("before_deg")) >= _OFF_COURSE_DEG
    signs = {
        "status": pl.col("status_s") >= _SIGN_S,
        "heading": pl.col("abeam_s") >= _SIGN_S,
        "speed": lost_way & left_course,
    }
    return pl.coalesce(pl.when(rule).then(pl.lit(sign)) for sign, rule in signs.items())


def _reason() -> pl.Expr:
    """The first of `SET_ASIDE` that applies to a spell taken alone."""

    def mostly(seconds: str) -> pl.Expr:
        return pl.col(seconds) >= SECONDS / 2

    by_status = pl.col("sign") == "status"
    reach_m = pl.when(by_status).then(_MOVED_M).otherwise(2 * (pl.col("length_m") + _CHAIN_M))
    stays = (pl.col("distance_m") < reach_m) | (pl.col("drift_speed_kn") < SLOWEST_KN)
    rules = {
        "fishing": (_TYPE == "fishing") | mostly("fishing_s"),
        "harbour": pl.col("in_harbour"),
        "anchored": mostly("anchored_s") | stays,
        "at_work": _TYPE.is_in(_WORKING) | mostly("working_s") | (pl.col("among_structures") & ~by_status),
        "waiting": (pl.col("before_kn") < _AT_REST_KN) & ~by_status,
        "unclear": (pl.col("sign") == "speed") & ~_TYPE.is_in(MERCHANT),
    }
    return pl.coalesce(pl.when(rule).then(pl.lit(reason)) for reason, rule in rules.items())


def _are_waiting(spells: pl.DataFrame) -> Bools:
    """Breakdowns are rare, so spells that crowd together in one ship or one place are not breakdowns."""
    mmsi, start_s, end_s = (spells[name].to_numpy() for name in ("mmsi", "start_s", "end_s"))
    xy = spells.select("x", "y").to_numpy()
    waits = np.zeros(len(spells), bool)
    for row, near in enumerate(KDTree(xy).query_ball_point(xy, _WAITING_M) if len(spells) else ()):
        is_soon = (start_s <= end_s[row] + _WAITING_S) & (end_s >= start_s[row] - _WAITING_S)
        again, ships = (is_soon & (mmsi == mmsi[row])).sum(), len(set(mmsi[near][is_soon[near]]))
        waits[row] = max(again, ships) >= _WAITING_SPELLS
    return waits
