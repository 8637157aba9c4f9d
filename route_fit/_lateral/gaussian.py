"""The most likely Gaussian whose centre and sigma are linear along a link."""

import numpy as np

from data_contracts.kernels import kernel
from data_contracts.units import Floats
from route_fit._lateral.distribution import Component

# About a ship's beam: no lane is known more sharply.
MIN_SIGMA_M = 30.0
_MAX_TAPER = 8.0
_STEPS = 6
# The bulk is what lies within two sigmas, where a Gaussian has this much of its spread.
_CORE_SIGMAS, _CORE_SPREAD = 2.0, 0.8796
_CORE_STEPS = 6


def fit_normal(along: Floats, offset_m: Floats, weight: Floats) -> Component:
    """`along` runs from 0 to 1."""
    line = fit_line(along, offset_m, weight, False)
    return Component("normal", 1.0, line[:2], line[2:])


@kernel(fast_math=True)
def fit_line(along: Floats, offset_m: Floats, weight: Floats, only_core: bool) -> Floats:
    """The centre at each end, then the sigma at each end.

    With `only_core` it is of the bulk of the ships, so that a lane does not widen to swallow its neighbour.
    """
    total = first = second = 0.0
    for i in range(len(along)):
        total, first, second = (
            total + weight[i],
            first + weight[i] * offset_m[i],
            second + weight[i] * offset_m[i] ** 2,
        )
    line = np.empty(4)
    line[0] = line[1] = first / total
    line[2] = line[3] = max(second / total - line[0] ** 2, MIN_SIGMA_M**2) ** 0.5
    for _ in range(_STEPS):
        improve(along, offset_m, weight, line, MIN_SIGMA_M)
    inside = np.empty(len(along))
    for _ in range(_CORE_STEPS * only_core):
        for i in range(len(along)):
            apart_m = abs(offset_m[i] - line[0] - (line[1] - line[0]) * along[i])
            inside[i] = weight[i] * (apart_m < _CORE_SIGMAS * (line[2] + (line[3] - line[2]) * along[i]))
        line[2], line[3] = line[2] * _CORE_SPREAD, line[3] * _CORE_SPREAD
        improve(along, offset_m, inside, line, MIN_SIGMA_M)
        line[2], line[3] = line[2] / _CORE_SPREAD, line[3] / _CORE_SPREAD
    return line


@kernel(inline=True, fast_math=True)
def improve(along: Floats, offset_m: Floats, weight: Floats, line: Floats, narrowest_m: float) -> None:
    """One step of Fisher scoring on a line as `fit_line` gives it."""
    for first in (0, 2):
        a = b = c = u = v = 0.0
        for i in range(len(along)):
            s, value = along[i], offset_m[i]
            sigma = line[2] + (line[3] - line[2]) * s
            if first:
                value = (sigma + (value - line[0] - (line[1] - line[0]) * s) ** 2 / sigma) / 2
            w = weight[i] / sigma**2
            a, b, c = a + w * (1 - s) ** 2, b + w * s * (1 - s), c + w * s**2
            u, v = u + w * (1 - s) * value, v + w * s * value
        if a + c < 1e-100:
            return
        # A slight pull towards equal ends, for data that lie at one end only.
        pull = 1e-4 * (a + 2 * b + c)
        a, b, c = a + pull, b - pull, c + pull
        line[first], line[first + 1] = (c * u - b * v) / (a * c - b * b), (a * v - b * u) / (a * c - b * b)
    floor = max(narrowest_m, max(line[2], line[3]) / _MAX_TAPER)
    line[2], line[3] = max(line[2], floor), max(line[3], floor)
