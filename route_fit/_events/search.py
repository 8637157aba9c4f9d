"""Find each pair of ships that come within a distance, and their closest approach.

Within one step of each ship the two move evenly, so the closest approach has a closed form. A spell is the
time for which a pair stays within the distance, and has one closest approach.
"""

import numpy as np
import polars as pl

from data_contracts.kernels import kernel
from data_contracts.units import KNOT_MS, Floats, Ints
from route_fit._events.steps import DAY, SECONDS, apart_deg, place_at, spell_numbers

SITUATIONS = ("overtaking", "crossing", "head_on")
# Pedersen's limits, between which two courses cross. The collision models use the same.
_OVERTAKING_DEG, _HEAD_ON_DEG = 10, 170
# A pair that is out of range or not under way for no longer than this is still in the same encounter.
_BRIDGED_S = 300.0
# Ships this near each other, with so little speed between them, keep company or lie alongside.
_COMPANY_M, _COMPANY_MS = 1000.0, 1.5 * KNOT_MS
_ALONGSIDE_M, _ALONGSIDE_MS = 200.0, 3 * KNOT_MS
# Only steps in the same square are compared. Its size changes the time taken, and never the result.
_SQUARE_M = 16_000.0

_PAIR = ["mmsi_a", "mmsi_b"]
_SUMS = ("company_s", "alongside_s")
_CONTACT = ("step_a", "step_b", "start_s", "end_s", "time_s", "distance_m", "relative_ms")


def approaches(steps: pl.DataFrame, within_m: float, *, by_day: bool = False) -> pl.DataFrame:
    """One row per spell, with the place, speeds and courses at its closest approach, at `time_s`.

    `by_day` is for steps that are cut at midnight. It keeps the days apart, for `join_spells` to join.
    """
    contacts = _contacts_of(steps, within_m)
    spells = join_spells(contacts.with_columns(DAY), ["day"]) if by_day else join_spells(contacts)
    a, b = (steps[spells[f"step_{side}"]].with_columns(*place_at(pl.lit(spells["time_s"]))) for side in "ab")
    return spells.drop("step_a", "step_b").with_columns(
        x=(a["x"] + b["x"]) / 2,
        y=(a["y"] + b["y"]) / 2,
        gap_s=np.maximum(a["gap_s"].to_numpy(), b["gap_s"].to_numpy()),
        **_motion(a, "a"),
        **_motion(b, "b"),
    )


def join_spells(parts: pl.DataFrame, apart: list[str] | None = None) -> pl.DataFrame:
    """Join the rows of a pair that follow on each other, and keep the closest approach among them."""
    keys = [*(apart or []), *_PAIR]
    parts = parts.sort(*keys, "start_s", "end_s", "distance_m")
    spells = (
        parts.select("start_s", "end_s", "distance_m", *_SUMS, spell_numbers(keys, _BRIDGED_S))
        .with_row_index("row")
        .group_by("spell", maintain_order=True)
        .agg(
            pl.min("start_s"),
            pl.max("end_s"),
            pl.col(_SUMS).sum().round(1),
            closest=pl.first("row") + pl.col("distance_m").arg_min(),
        )
    )
    return parts[spells["closest"]].with_columns(spells.drop("spell", "closest"))


def has_passed() -> pl.Expr:
    """Whether the two were seen to close and then to part, so that no track ends at the closest approach."""
    return pl.col("time_s").is_between(pl.col("start_s") + 1e-3, pl.col("end_s") - 1e-3)


def course_difference_deg() -> pl.Expr:
    """From 0 for the same course to 180 for opposite ones."""
    return apart_deg(pl.col("course_a_deg"), pl.col("course_b_deg"))


def situation() -> pl.Expr:
    """One of `SITUATIONS`, by the courses at the closest approach."""
    overtaking, crossing, head_on = map(pl.lit, SITUATIONS)
    angle = course_difference_deg()
    named = pl.when(angle < _OVERTAKING_DEG).then(overtaking).when(angle < _HEAD_ON_DEG).then(crossing)
    return named.otherwise(head_on).alias("situation")


def _motion(steps: pl.DataFrame, side: str) -> dict[str, Floats | pl.Series]:
    east, north = steps["east_ms"].to_numpy(), steps["north_ms"].to_numpy()
    return {
        f"speed_{side}_kn": np.hypot(east, north) / KNOT_MS,
        f"course_{side}_deg": np.degrees(np.arctan2(east, north)) % 360,
        f"status_{side}": steps["status"],
    }


def _contacts_of(steps: pl.DataFrame, within_m: float) -> pl.DataFrame:
    """One row per two steps during which their ships are within the distance."""
    motion = steps.select("start_s", "end_s", "x", "y", "east_ms", "north_ms").to_numpy(order="c")
    ends = steps.select(place_at(pl.col("end_s"))).to_numpy()
    low, high = np.minimum(motion[:, 2:4], ends), np.maximum(motion[:, 2:4], ends)
    squares = np.floor(np.hstack([low - within_m / 2, high + within_m / 2]) / _SQUARE_M).astype(np.int64)
    members = pl.DataFrame(_members(np.ascontiguousarray(squares)), ["column", "row", "step"], orient="row")
    members = members.with_columns(start_s=steps["start_s"].gather(members["step"]))
    ordered = members.sort("column", "row", "start_s").drop("start_s").to_numpy(order="c", writable=True)
    mmsi = steps["mmsi"].to_numpy(writable=True)
    found = _contacts(np.array(motion), mmsi, np.ascontiguousarray(squares), ordered, within_m)
    contacts = pl.DataFrame(found, _CONTACT, orient="row").cast({"step_a": pl.UInt32, "step_b": pl.UInt32})

    def time_within(metres: float, speed_ms: float) -> pl.Expr:
        return SECONDS * ((pl.col("distance_m") <= metres) & (pl.col("relative_ms") <= speed_ms))

    return contacts.with_columns(
        mmsi_a=steps["mmsi"].gather(contacts["step_a"]),
        mmsi_b=steps["mmsi"].gather(contacts["step_b"]),
        company_s=time_within(_COMPANY_M, _COMPANY_MS),
        alongside_s=time_within(_ALONGSIDE_M, _ALONGSIDE_MS),
    )


@kernel
def _members(squares: Ints) -> Ints:
    """Rows of column, row and step, for every square in each step's range of squares."""
    count = 0
    for step in range(len(squares)):
        count += (squares[step, 2] - squares[step, 0] + 1) * (squares[step, 3] - squares[step, 1] + 1)
    members, n = np.empty((count, 3), np.int64), 0
    for step in range(len(squares)):
        for column in range(squares[step, 0], squares[step, 2] + 1):
            for row in range(squares[step, 1], squares[step, 3] + 1):
                members[n, 0], members[n, 1], members[n, 2] = column, row, step
                n += 1
    return members


@kernel
def _contacts(motion: Floats, mmsi: Ints, squares: Ints, members: Ints, within_m: float) -> Floats:
    """Rows of `_CONTACT`. `members` are in order of square and time."""
    found, n = np.empty(1024 * 7), 0
    for first in range(len(members)):
        column, row, i = members[first, 0], members[first, 1], members[first, 2]
        for second in range(first + 1, len(members)):
            j = members[second, 2]
            if members[second, 0] != column or members[second, 1] != row or motion[j, 0] >= motion[i, 1]:
                break
            # Two steps may share several squares, and are compared in the first of them.
            if max(squares[i, 0], squares[j, 0]) != column or max(squares[i, 1], squares[j, 1]) != row:
                continue
            if mmsi[i] == mmsi[j]:
                continue
            a, b = (i, j) if mmsi[i] < mmsi[j] else (j, i)
            start, end, time, distance, speed = _approach(motion, a, b, within_m)
            if distance < within_m:
                if n == len(found):
                    found = np.concatenate((found, found))
                for value in (float(a), float(b), start, end, time, distance, speed):
                    found[n] = value
                    n += 1
    return found[:n].reshape(-1, 7)


@kernel(inline=True)
def _approach(motion: Floats, a: int, b: int, within_m: float) -> tuple[float, float, float, float, float]:
    """When two steps come within the distance, leave it and are closest; how close; and relative speed."""
    start, end = max(motion[a, 0], motion[b, 0]), min(motion[a, 1], motion[b, 1])
    since_a, since_b = start - motion[a, 0], start - motion[b, 0]
    x = motion[b, 2] + motion[b, 4] * since_b - motion[a, 2] - motion[a, 4] * since_a
    y = motion[b, 3] + motion[b, 5] * since_b - motion[a, 3] - motion[a, 5] * since_a
    u, v = motion[b, 4] - motion[a, 4], motion[b, 5] - motion[a, 5]
    squared = u * u + v * v
    if squared < 1e-12:
        return start, end, start, np.sqrt(x * x + y * y), 0.0
    # If both held on, they would be closest after this time, and in range for `half` on either side of it.
    after = -(x * u + y * v) / squared
    half = np.sqrt(max(within_m**2 - (x + u * after) ** 2 - (y + v * after) ** 2, 0.0) / squared)
    closest = min(max(after, 0.0), end - start)
    distance = np.sqrt((x + u * closest) ** 2 + (y + v * closest) ** 2)
    enters, leaves = max(start, start + after - half), min(end, start + after + half)
    return enters, leaves, start + closest, distance, np.sqrt(squared)
