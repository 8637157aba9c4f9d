"""The shape of a lane that has an edge on one side or both. This is our own model, not a publication's.

A normal component is taken as an interval of 2.7 sigmas to each side. Cut off at an edge, it becomes three
normals that all end at that edge. The widest reaches as far out as before, and together they have the mean
of the truncated normal distribution. The result is skewed, and any reader of a lateral table can use it.
"""

import numpy as np
from scipy.special import ndtr

from data_contracts.units import Floats
from route_fit._scenario.rerouting.distribution import LateralDistribution

# A normal distribution has 0.35 % of its ships beyond this, on each side.
EDGE_SIGMAS = 2.7
# A lesser component stays one normal, so that a mixture does not grow without bound.
_SPLIT_WEIGHT = 0.25


def extent_m(distribution: LateralDistribution) -> Floats:
    """`[side, end]`: how far the lane reaches to port and to starboard, without its stray ships."""
    core = ~distribution.is_stray
    half_m = (distribution.spread_m * np.where(distribution.is_normal, EDGE_SIGMAS, 1)[:, None])[core]
    return np.array([(half_m + side * distribution.centre_m[core]).max(axis=0) for side in (-1, 1)])


def squeezed(distribution: LateralDistribution, room_m: Floats) -> tuple[LateralDistribution, Floats]:
    """The lane within edges `room_m[side, end]` from its centre, and how far each end's centre moves.

    The stray ships keep their spread, and move with the centre.
    """
    had_m = extent_m(distribution)
    room_m = np.minimum(room_m, had_m)
    rows: list[tuple[bool, bool, float, Floats, Floats]] = []
    for is_normal, is_stray, weight, centre_m, spread_m in distribution.rows():
        if is_stray:
            shapes = [(centre_m, spread_m)]
        elif is_normal:
            shapes = _cut_normal(centre_m, spread_m, room_m, weight >= _SPLIT_WEIGHT)
        else:  # The strips of a lane between banks close up evenly.
            factor = room_m.sum(axis=0) / had_m.sum(axis=0)
            shapes = [((centre_m + had_m[0]) * factor - room_m[0], spread_m * factor)]
        rows += [(is_normal, is_stray, weight / len(shapes), *shape) for shape in shapes]
    normal, stray, weights, centres_m, spreads_m = map(np.array, zip(*rows, strict=True))
    shift_m = np.average(centres_m[~stray], axis=0, weights=weights[~stray]) - distribution.core_centre_m
    centres_m[~stray] -= shift_m
    return LateralDistribution(normal, stray, weights, centres_m, spreads_m), shift_m


def _cut_normal(
    centre_m: Floats, sigma_m: Floats, room_m: Floats, is_split: bool
) -> list[tuple[Floats, Floats]]:
    port_m, starboard_m = room_m
    inside_m = np.clip(centre_m, -port_m, starboard_m)
    z = np.minimum(np.array([inside_m + port_m, starboard_m - inside_m]) / sigma_m, EDGE_SIGMAS)
    if z.min() > EDGE_SIGMAS - 1e-6:
        return [(centre_m, sigma_m)]
    low_m, high_m = inside_m - z[0] * sigma_m, inside_m + z[1] * sigma_m
    # The truncated normal's mean lies z + φ(z) / Φ(z) from the edge. The interval is shortened to match.
    mean = z + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / ndtr(z)
    to_port_m, to_starboard_m = np.maximum(1 - 2 * mean / (z + EDGE_SIGMAS), 0) * (high_m - low_m)
    ends = [
        (low_m + (2 - k) * to_starboard_m, high_m - k * to_port_m) for k in ((0, 1, 2) if is_split else (1,))
    ]
    return [((low + high) / 2, (high - low) / (2 * EDGE_SIGMAS)) for low, high in ends]
