"""The squares of the result map."""

import numpy as np

from data_contracts.units import Floats

_MOST_SQUARES = 1_000_000


def by_square(places: Floats, cell_m: float) -> Floats:
    """Rows of east, north and amount, summed at the centres of a grid's squares."""
    if not len(places):
        return places
    index = np.floor(places[:, :2] / cell_m).astype(np.int64)
    corner = np.array([index[:, 0].min(), index[:, 1].min()])
    rows = index[:, 1].max() - corner[1] + 1
    key = (index[:, 0] - corner[0]) * rows + index[:, 1] - corner[1]
    # Sorting is slow, but needs no room for the empty squares.
    if key.max() > _MOST_SQUARES:
        keys, key = np.unique(key, return_inverse=True)
    else:
        keys = np.arange(key.max() + 1)
    amounts = np.bincount(key, places[:, 2])
    centres = (np.column_stack(np.divmod(keys[amounts != 0], rows)) + corner + 0.5) * cell_m
    return np.column_stack([centres, amounts[amounts != 0]])
