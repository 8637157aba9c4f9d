"""Group things that are joined in pairs."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from data_contracts.units import Floats, Ints


def pairs_within(xy: Floats, distance_m: float) -> Ints:
    """One row for each two places that lie this close."""
    return np.asarray(KDTree(xy).query_pairs(distance_m, output_type="ndarray"), np.int64)


def groups_of(pairs: Ints, count: int) -> Ints:
    """For each of `count` things, a number that it shares with all that a chain of pairs joins it to."""
    graph = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)
