"""The truncated Gaussian lane of RAMA 2006, Annex 3.2, section I.3.1, as a mixture that every model takes."""

import numpy as np
from scipy.special import ndtr

from data_contracts.units import Floats
from route_fit._lateral.distribution import UNIFORM_HALF_WIDTH_SIGMAS, Component

_STEPS = 8


def truncated(
    centre_m: Floats, sigma_m: Floats, uniform_share: float, limit_sigmas: float
) -> list[Component]:
    """The harmonised distribution with no ship beyond the limit. The rest share those that are cut off.

    The Gaussian becomes a staircase of nested uniform components, and each step has its exact share.
    """
    edges = np.linspace(0, limit_sigmas, _STEPS + 1)
    heights = np.append(np.diff(ndtr(edges)), 0)
    weights = -np.diff(heights) * edges[1:]
    parts = [*zip((1 - uniform_share) * weights / weights.sum(), edges[1:], strict=True)]
    parts.append((uniform_share, min(limit_sigmas, UNIFORM_HALF_WIDTH_SIGMAS)))
    return [
        Component("uniform", float(share), centre_m, half * sigma_m) for share, half in parts if share > 0
    ]
