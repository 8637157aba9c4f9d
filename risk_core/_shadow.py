"""A ship hits only the first structure in its way (DNV 2006, section 6.4)."""

import numba
import numpy as np

from data_contracts._units import Floats


@numba.njit(cache=True)
def first_hits(low: Floats, high: Floats) -> Floats:
    """The length of each interval that no earlier interval covers."""
    fresh = np.zeros(len(low))
    # What is covered so far, as disjoint intervals in no order.
    starts, ends, count = np.empty(len(low)), np.empty(len(low)), 0
    for i in range(len(low)):
        if high[i] <= low[i]:
            continue
        start, end, length, apart = low[i], high[i], high[i] - low[i], 0
        for k in range(count):
            overlap = min(high[i], ends[k]) - max(low[i], starts[k])
            if overlap < 0:
                starts[apart], ends[apart] = starts[k], ends[k]
                apart += 1
            else:
                length -= overlap
                start, end = min(start, starts[k]), max(end, ends[k])
        starts[apart], ends[apart], count = start, end, apart + 1
        fresh[i] = max(length, 0.0)
    return fresh
