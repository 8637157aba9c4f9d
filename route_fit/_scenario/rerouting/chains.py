"""The cheapest chain of edges, where each step from one edge to the next has a cost of its own."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from data_contracts.units import Bools, Floats, Ints


def consecutive(start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """All pairs of edges of which the second starts where the first ends."""
    order = np.argsort(start, kind="stable")
    low, high = (np.searchsorted(start[order], end, side) for side in ("left", "right"))
    first = np.repeat(np.arange(len(end)), high - low)
    return first, order[np.arange(len(first)) - np.repeat(np.cumsum(high - low) - high, high - low)]


def shortest_chain(
    a: Ints, b: Ints, step_m: Floats, first_m: Floats, last_m: Floats, reaches: list[Bools]
) -> list[int] | None:
    """Dijkstra over the edges, with one copy of them for each number of forced waypoints passed."""
    count, edges = len(first_m), np.arange(len(first_m))
    source = count * (len(reaches) + 1)
    arrive = [
        layer * count + edges + count * reached
        for layer, reached in enumerate([*reaches, np.zeros(count, bool)])
    ]
    parts = [
        (np.full(count, source), arrive[0], first_m),
        *((layer * count + a, states[b], step_m) for layer, states in enumerate(arrive)),
        (source - count + edges, np.full(count, source + 1), last_m),
    ]
    rows, columns, weights = map(np.concatenate, zip(*parts, strict=True))
    finite = np.isfinite(weights)
    graph = coo_array((weights[finite], (rows[finite], columns[finite])), shape=(source + 2, source + 2))
    (total_m,), (previous,) = dijkstra(graph.tocsr(), indices=[source], return_predecessors=True)
    if np.isinf(total_m[-1]):
        return None
    states = [int(previous[-1])]
    while previous[states[-1]] != source:
        states.append(int(previous[states[-1]]))
    return [state % count for state in reversed(states)]
