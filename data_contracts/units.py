# Shared between the packages, and not promised to users.
"""Unit conversions, and the array types that carry the numbers."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

NAUTICAL_MILE_M = 1852.0
FOOT_M = 0.3048
KNOT_MS = NAUTICAL_MILE_M / 3600
YEAR_DAYS = 365.25
YEAR_HOURS = YEAR_DAYS * 24
