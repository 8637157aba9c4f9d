"""Find on each day the stretches in which a ship seems to drift, and the hours in which that would show."""

import numpy as np
import polars as pl

from data_contracts import Area
from data_contracts.units import KNOT_MS
from route_fit._events.steps import (
    AGROUND,
    AT_ANCHOR,
    DAY_S,
    FISHING,
    MOORED,
    NOT_UNDER_COMMAND,
    RESTRICTED,
    SAILING,
    SECONDS,
    SPEED_MS,
    TOWING,
    apart_deg,
    place_at,
    says,
    spell_numbers,
)

# A spell is at least this long, which is also how long repairs take at least in `marcs` and `gl`.
SHORTEST_S = 900.0
# A break no longer than this, such as one bad position, does not end a spell.
BRIDGED_S = 360.0
# What a ship did in this time before a spell tells how it came to drift.
LOOK_BACK_S = 3600.0
# The methods' fastest drift, in a storm, is 3.6 kn. Below the lower speed, a course is mostly noise.
SLOWEST_KN, _FASTEST_KN = 0.2, 4.0
# A ship under power moves within some degrees of its heading, and one adrift lies across the wind.
_OFF_HEADING_DEG, _ABEAM_DEG = 30, 45
# Without a heading, the sign is a ship that sailed at this speed, and now creeps off its course.
SAILING_KN, _CREEPING_KN = 6.0, 3.0

SUMS = ("status_s", "abeam_s", "blind_s", "anchored_s", "fishing_s", "working_s")
_SPEED_KN = SPEED_MS / KNOT_MS
_COURSE_DEG = pl.arctan2("east_ms", "north_ms").degrees() % 360
_MARK_SQUARE_M = 1000.0


def drift_parts(steps: pl.DataFrame) -> pl.DataFrame:
    """One row per ship, day and stretch of slow steps that are not on the ship's heading.

    `before_kn` and `before_deg` are those of its fastest step in the time before; null if it was not seen.
    """
    off_deg, is_blind = apart_deg(_COURSE_DEG, pl.col("heading_deg")), pl.col("heading_deg").is_null()
    not_under_command = says("status", NOT_UNDER_COMMAND)
    is_sign = not_under_command | (off_deg >= _OFF_HEADING_DEG) | (is_blind & (_SPEED_KN <= _CREEPING_KN))
    x_end, y_end = place_at(pl.col("end_s"))
    parts = (
        steps.filter(_SPEED_KN.is_between(SLOWEST_KN, _FASTEST_KN), is_sign)
        .sort("day", "mmsi", "start_s", "end_s", "x")
        .with_columns(
            spell_numbers(["day", "mmsi"], BRIDGED_S),
            x_end=x_end,
            y_end=y_end,
            status_s=SECONDS * not_under_command,
            abeam_s=SECONDS * (off_deg >= _ABEAM_DEG).fill_null(False),
            blind_s=SECONDS * is_blind,
            anchored_s=SECONDS * says("status", AT_ANCHOR, MOORED, AGROUND),
            fishing_s=SECONDS * says("status", FISHING),
            working_s=SECONDS * says("status", RESTRICTED, SAILING, *TOWING),
        )
        .group_by("spell", maintain_order=True)
        .agg(pl.first("day", "mmsi", "start_s", "x", "y"), pl.last("end_s", "x_end", "y_end"), summed())
        .drop("spell")
    )
    midnight_s = pl.col("day").cast(pl.Int32) * DAY_S
    may_go_on = (pl.col("start_s") - midnight_s <= BRIDGED_S) | (
        midnight_s + DAY_S - pl.col("end_s") <= BRIDGED_S
    )
    return _with_before(parts.filter((SECONDS >= SHORTEST_S) | may_go_on), steps)


def summed() -> pl.Expr:
    """The sums of a group's parts."""
    return pl.col(SUMS).sum().round(1)


def watched_hours(steps: pl.DataFrame, area: Area) -> pl.DataFrame:
    """Each ship's `hours` under way in the area by day, and those `with_signs`: a heading or a status."""
    square = (pl.col("x", "y") // _MARK_SQUARE_M + 0.5) * _MARK_SQUARE_M
    steps = steps.filter("under_way", ~says("status", FISHING)).with_columns(square)
    # Only the squares are taken back to degrees, which is slow.
    squares = steps.select("x", "y").unique()
    places = area.to_degrees(squares.to_numpy())
    inside = squares.filter(area.contains(places["lon"], places["lat"]))
    hours = SECONDS / 3600
    return (
        steps.join(inside, on=["x", "y"], how="semi", maintain_order="left")
        .group_by("day", "mmsi")
        .agg(
            hours=hours.sum().round(4),
            with_signs=(hours * pl.any_horizontal(pl.col("heading_deg", "status").is_not_null()))
            .sum()
            .round(4),
        )
        .sort("day", "mmsi")
    )


def _with_before(parts: pl.DataFrame, steps: pl.DataFrame) -> pl.DataFrame:
    steps = steps.filter(pl.col("mmsi").is_in(parts["mmsi"].implode())).sort("mmsi", "end_s", "x")
    mmsi, end_s = steps["mmsi"].to_numpy(), steps["end_s"].to_numpy()
    speed_kn, course_deg = steps.select(speed=_SPEED_KN, course=_COURSE_DEG).to_numpy().T
    before = np.full((len(parts), 2), np.nan)
    for row, (ship, start_s) in enumerate(parts.select("mmsi", "start_s").iter_rows()):
        first, last = np.searchsorted(mmsi, [ship, ship + 1])
        low, high = first + np.searchsorted(end_s[first:last], [start_s - LOOK_BACK_S, start_s + 1e-3])
        if high > low:
            fastest = low + speed_kn[low:high].argmax()
            before[row] = speed_kn[fastest], course_deg[fastest]
    return parts.with_columns(pl.DataFrame(before, ["before_kn", "before_deg"], orient="row").fill_nan(None))
