"""A ship hits only the first thing in its way (DNV 2006, section 6.4)."""

from data_contracts.kernels import kernel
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
