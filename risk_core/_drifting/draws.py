"""Random numbers that depend on where a drift starts, and not on what else is in the scenario.

Each stratum of the traffic, a short stretch of lane or a cell, has its own endless list of drifts. A scenario
takes as many from the top of each list as it needs. So scenarios that share a stratum share its drifts, and
their difference is free of that noise.
"""

import numpy as np
from numpy.typing import NDArray

from data_contracts.units import Floats, Ints

Keys = NDArray[np.uint64]
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def mixed(keys: Keys, numbers: Ints | int) -> Keys:
    """New keys from keys and whole numbers, by the SplitMix64 generator."""
    z = keys + (np.atleast_1d(numbers).astype(np.uint64) + np.uint64(1)) * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(z ^ (z >> np.uint64(31)))


def uniform(keys: Keys, purpose: int) -> Floats:
    """For each key, a number between 0 and 1. Each `purpose` gives an independent one."""
    return ((mixed(keys, purpose) >> np.uint64(12)) + 0.5) / 2.0**52


def stratum_keys(seed: int, features: Floats) -> Keys:
    """A key for each row of features, such as a place in metres. Rows that are alike get different keys."""
    keys = mixed(np.zeros(len(features), np.uint64), seed % 2**63)
    for column in np.rint(features).astype(np.int64).T:
        keys = mixed(keys, column)
    order = np.argsort(keys, kind="stable")
    repeat = np.empty(len(keys), np.int64)
    repeat[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return mixed(keys, repeat)
