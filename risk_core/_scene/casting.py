"""Follow ships forwards along straight tracks, to the ground."""

from typing import NamedTuple

import numpy as np

from data_contracts.kernels import ZERO, kernel
from data_contracts.units import Floats
from risk_core._scene.ground import (
    DRAUGHT_M,
    Ground,
    add_to_profile,
    find_place,
    grounding_and_anchoring_m,
    new_profile,
)
from risk_core._scene.pieces import Pieces, breadth

# No ship reaches further than this from its track, even broadside.
_WIDEST_M = 300.0


class Cast(NamedTuple):
    """Distances by `[track, draught class]`, which are infinite for what never happens.

    `clearance_m` is the least distance at which the track passes a structure before it grounds.
    """

    aground_m: Floats
    anchored_m: Floats
    anchored_soft_m: Floats
    clearance_m: Floats


def cast(
    ground: Ground, pieces: Pieces, starts: Floats, towards: Floats, far_m: float, depth_limits: Floats
) -> Cast:
    """`towards[start, k]` are the unit vectors of the tracks from each start."""
    starts, towards = np.ascontiguousarray(starts), np.ascontiguousarray(towards)
    return Cast(
        *_cast(
            ground,
            pieces,
            starts,
            towards,
            float(far_m),
            depth_limits,
            depth_limits[:, DRAUGHT_M].min() - 1e-9,
        )
    )


@kernel
def _cast(
    ground: Ground,
    pieces: Pieces,
    starts: Floats,
    towards: Floats,
    far_m: float,
    depth_limits: Floats,
    stop_m: float,
) -> Floats:
    found = np.empty((4, towards.shape[0] * towards.shape[1], len(depth_limits)))
    profile, at_start = new_profile(ground)
    inside = at_start.copy()
    xy, bound_m = pieces.xy, pieces.bound_m
    for start in range(len(starts)):
        x, y = starts[start, 0], starts[start, 1]
        find_place(ground, x, y, at_start)
        for k in range(towards.shape[1]):
            track, dx, dy = start * towards.shape[1] + k, towards[start, k, 0], towards[start, k, 1]
            for layer in range(len(inside)):
                inside[layer] = at_start[layer]
            count = add_to_profile(ground, x, y, dx, dy, far_m, 0.0, stop_m, inside, profile, ZERO)
            furthest_m = 0.0
            for draught_class in range(len(depth_limits)):
                aground_m, found[1, track, draught_class], found[2, track, draught_class] = (
                    grounding_and_anchoring_m(profile, count, far_m, depth_limits, draught_class)
                )
                found[0, track, draught_class], found[3, track, draught_class] = aground_m, np.inf
                furthest_m = max(furthest_m, aground_m if aground_m < np.inf else 0.0)
            for i in range(len(xy) if furthest_m else 0):
                aside_m = (xy[i, 0] - x) * dy - (xy[i, 1] - y) * dx
                if abs(aside_m) > bound_m[i] + _WIDEST_M:
                    continue
                ahead_m = (xy[i, 0] - x) * dx + (xy[i, 1] - y) * dy
                if 0 < ahead_m < furthest_m and pieces.outwards[i, 0] * dx + pieces.outwards[i, 1] * dy <= 0:
                    low, high = breadth(pieces.first, pieces.corners, pieces.radius_m, i, dy, -dx)
                    for draught_class in range(len(depth_limits)):
                        if ahead_m < found[0, track, draught_class]:
                            clearance_m = max(aside_m + low, -aside_m - high)
                            found[3, track, draught_class] = min(found[3, track, draught_class], clearance_m)
    return found
