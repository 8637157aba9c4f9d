"""First hits where only some obstacles hide those behind them."""

import numpy as np

from data_contracts.kernels import ZERO, kernel
from data_contracts.units import Bools, Floats
from risk_core._scene.shadow import cover


@kernel(allocates=False, inline=True)
def uncovered(low: float, high: float, covered: Floats, count: int) -> float:
    """The length of an interval that lies in none of the `count` disjoint ones in `covered`."""
    left = high - low
    for k in range(count):
        left -= max(min(high, covered[k, 1]) - max(low, covered[k, 0]), 0.0)
    return max(left, 0.0)


@kernel
def first_hits_behind(low: Floats, high: Floats, shields: Bools) -> Floats:
    """In each row, the length of each interval that no earlier one of the `shields` covers."""
    fresh, covered = np.zeros(low.shape), np.empty((low.shape[1], 2))
    for row in range(low.shape[0]):
        count = ZERO
        for i in range(low.shape[1]):
            if shields[i]:
                fresh[row, i], count = cover(low[row, i], high[row, i], covered, count)
            else:
                fresh[row, i] = uncovered(low[row, i], high[row, i], covered, count)
    return fresh
