"""Random numbers that depend on where a drift starts, and not on what else is in the scenario.

Each stratum of the traffic, a short stretch of lane or a cell, has its own endless list of drifts. A scenario
takes as many from the top of each list as it needs. So scenarios that share a stratum share its drifts, and
their difference is free of that noise.
"""

import numpy as np

from data_contracts.draws import KEY_STEP, Keys, scrambled
from data_contracts.units import Floats, Ints


def mixed(keys: Keys, numbers: Ints | int) -> Keys:
    """New keys from keys and whole numbers."""
    return scrambled(keys + (np.atleast_1d(numbers).astype(np.uint64) + np.uint64(1)) * KEY_STEP)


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
