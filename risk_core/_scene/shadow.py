"""A ship hits only the first thing in its way (DNV 2006, section 6.4)."""

import numpy as np

from data_contracts.kernels import ZERO, kernel
from data_contracts.units import Floats


@kernel(allocates=False)
def cover(low: float, high: float, covered: Floats, count: int) -> tuple[float, int]:
    """Add an interval to the `count` disjoint ones in `covered`. Gives the length added and the new count."""
    if high <= low:
        return 0.0, count
    start, end, fresh, apart = low, high, high - low, 0
    for k in range(count):
        first, last = covered[k, 0], covered[k, 1]
        if first <= low and high <= last:
            fresh = 0.0
        overlap = min(high, last) - max(low, first)
        if overlap < 0:
            covered[apart, 0], covered[apart, 1] = first, last
            apart += 1
        else:
            fresh -= overlap
            start, end = min(start, first), max(end, last)
    covered[apart, 0], covered[apart, 1] = start, end
    return max(fresh, 0.0), apart + 1


@kernel
def first_hits(low: Floats, high: Floats) -> Floats:
    """In each row, the length of each interval that no earlier interval covers."""
    fresh, covered = np.zeros(low.shape), np.empty((low.shape[1], 2))
    for row in range(low.shape[0]):
        count = ZERO
        for i in range(low.shape[1]):
            fresh[row, i], count = cover(low[row, i], high[row, i], covered, count)
    return fresh
