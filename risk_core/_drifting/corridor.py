"""Follow drifts in steps through a tide, to the first structure in their corridor (DNV 2021, Figure A-9)."""

import math

import numpy as np

from data_contracts.kernels import ZERO, kernel
from data_contracts.units import Floats, Ints
from risk_core._scene.ground import Ground, add_to_profile, find_place, grounding_and_anchoring_m, new_profile
from risk_core._scene.pieces import Pieces, breadth

# The columns of a drift: its start, steady velocity, greatest tidal velocity, phase, and half a length.
X, Y, STEADY_X, STEADY_Y, TIDE_X, TIDE_Y, PHASE, HALF_M = range(8)
# The columns of its end. The piece is -1 if it hits none, and then the rest mean nothing.
PIECE, SECONDS, SPEED_MS, IN_FARM_S = range(4)


@kernel(allocates=False, inline=True)
def _velocity(drifts: Floats, run: int, step: int, step_s: float, period_s: float) -> tuple[float, float]:
    tide = math.cos(drifts[run, PHASE] + 2 * math.pi * (step + 0.5) * step_s / period_s)
    return drifts[run, STEADY_X] + tide * drifts[run, TIDE_X], drifts[run, STEADY_Y] + tide * drifts[
        run, TIDE_Y
    ]


def follow(
    drifts: Floats, pieces: Pieces, steps: int, step_s: float, period_s: float, farm_m: float
) -> Floats:
    """The end of each drift. A ship within `farm_m` of a piece is in a farm."""
    ends, near = np.empty((len(drifts), 4)), np.empty(len(pieces.xy), np.int64)
    _follow(drifts, pieces, steps, step_s, period_s, farm_m, near, ends)
    return ends


@kernel(allocates=False)
def _follow(
    drifts: Floats,
    pieces: Pieces,
    steps: int,
    step_s: float,
    period_s: float,
    farm_m: float,
    near: Ints,
    ends: Floats,
) -> None:
    xy, bound_m = pieces.xy, pieces.bound_m
    for run in range(len(drifts)):
        x, y, half_m = drifts[run, X], drifts[run, Y], drifts[run, HALF_M]
        ends[run, PIECE], ends[run, SECONDS], ends[run, SPEED_MS], ends[run, IN_FARM_S] = (
            -1,
            np.inf,
            0,
            np.inf,
        )
        # The tide takes a ship no further than this from the line of its steady drift.
        margin_m = math.hypot(drifts[run, TIDE_X], drifts[run, TIDE_Y]) * (period_s / math.pi + step_s)
        margin_m += max(half_m, farm_m)
        speed_ms = math.hypot(drifts[run, STEADY_X], drifts[run, STEADY_Y])
        dx, dy = (
            (drifts[run, STEADY_X] / speed_ms, drifts[run, STEADY_Y] / speed_ms) if speed_ms else (1.0, 0.0)
        )
        count = 0
        for i in range(len(xy)):
            east, north, within_m = xy[i, 0] - x, xy[i, 1] - y, margin_m + bound_m[i]
            if (
                abs(east * dy - north * dx) < within_m
                and -within_m < east * dx + north * dy < speed_ms * steps * step_s + within_m
            ):
                near[count] = i
                count += 1
        for step in range(steps if count else 0):
            u, v = _velocity(drifts, run, step, step_s, period_s)
            speed_ms = math.hypot(u, v)
            if speed_ms == 0:
                continue
            dx, dy, leg_m = u / speed_ms, v / speed_ms, speed_ms * step_s
            for n in range(count):
                i = near[n]
                east, north = xy[i, 0] - x, xy[i, 1] - y
                aside_m, ahead_m = east * dy - north * dx, east * dx + north * dy
                if abs(aside_m) < farm_m:
                    chord_m = math.sqrt(farm_m**2 - aside_m**2)
                    if ahead_m + chord_m > 0 and ahead_m - chord_m < leg_m:
                        entered_s = step * step_s + max(ahead_m - chord_m, 0.0) / speed_ms
                        ends[run, IN_FARM_S] = min(ends[run, IN_FARM_S], entered_s)
                if abs(aside_m) > half_m + bound_m[i] or ahead_m > leg_m:
                    continue
                if pieces.outwards[i, 0] * dx + pieces.outwards[i, 1] * dy > 0:
                    continue
                # Where the track bends, the ship swings through the wedge between two legs.
                if ahead_m <= 0 and not (
                    step
                    and _swings_into(drifts, run, step, step_s, period_s, east, north, half_m + bound_m[i])
                ):
                    continue
                low, high = breadth(pieces.first, pieces.corners, pieces.radius_m, i, dy, -dx)
                seconds = step * step_s + max(ahead_m, 0.0) / speed_ms
                if aside_m + low < half_m and aside_m + high > -half_m and seconds < ends[run, SECONDS]:
                    ends[run, PIECE], ends[run, SECONDS], ends[run, SPEED_MS] = i, seconds, speed_ms
            if ends[run, PIECE] >= 0:
                break
            x, y = x + u * step_s, y + v * step_s


@kernel(allocates=False, inline=True)
def _swings_into(
    drifts: Floats,
    run: int,
    step: int,
    step_s: float,
    period_s: float,
    east: float,
    north: float,
    reach_m: float,
) -> bool:
    u, v = _velocity(drifts, run, step - 1, step_s, period_s)
    return bool(east * u + north * v > 0 and math.hypot(east, north) < reach_m)


@kernel
def over_ground(
    drifts: Floats, seconds: Floats, depth_limits: Floats, ground: Ground, step_s: float, period_s: float
) -> Floats:
    """`[drift, 3]`: whether, within its time, it grounds, can anchor, and can anchor in soft ground."""
    found = np.empty((len(drifts), 3))
    profile, inside = new_profile(ground)
    # A tide may carry a ship over the same edge in every step.
    profile = np.empty((8 * len(profile), 3))
    for run in range(len(drifts)):
        x, y, sailed_m, count = drifts[run, X], drifts[run, Y], 0.0, ZERO
        find_place(ground, x, y, inside)
        for step in range(int(seconds[run] / step_s) + 1):
            u, v = _velocity(drifts, run, step, step_s, period_s)
            speed_ms = math.hypot(u, v)
            if speed_ms:
                leg_m = speed_ms * min(step_s, seconds[run] - step * step_s)
                count = add_to_profile(
                    ground, x, y, u / speed_ms, v / speed_ms, leg_m, sailed_m, -1.0, inside, profile, count
                )
                x, y, sailed_m = x + u * step_s, y + v * step_s, sailed_m + leg_m
        aground_m, anchored_m, soft_m = grounding_and_anchoring_m(profile, count, sailed_m, depth_limits, run)
        found[run, 0], found[run, 1], found[run, 2] = aground_m < np.inf, anchored_m < np.inf, soft_m < np.inf
    return found
