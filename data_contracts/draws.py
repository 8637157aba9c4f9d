# Shared between the packages, and not promised to users.
"""Draws that depend on their key alone, so that every run and scenario has the same."""

import math

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.uint64]
# Its multiples spread evenly between 0 and 1, however many there are.
GOLDEN = (math.sqrt(5) - 1) / 2
KEY_STEP = np.uint64(0x9E3779B97F4A7C15)


def scrambled(keys: Keys) -> Keys:
    """By SplitMix64 (Steele, Lea and Flood 2014), whose keys are `KEY_STEP` apart."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        keys = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(keys ^ (keys >> np.uint64(31)))
