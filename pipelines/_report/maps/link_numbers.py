"""Where a map writes the numbers of its links, so that none can be taken for another link's."""

import numpy as np
import shapely

from data_contracts.units import Floats

# In pixels: from a link to its number, between numbers, and how much further off any other link must be.
_ASIDE, _APART, _CLEARER = 11.0, 19.0, 5.0
_OPPOSITE = -0.95


def number_place(
    candidates: Floats, own: int, lines: Floats, taken: list[Floats]
) -> tuple[Floats, Floats] | None:
    """The first of some points on a link that has room to starboard, and the number's place there.

    `lines` are `[link, end, xy]`, in pixels. The two directions of a route may lie on one line, and each
    then has its number on its own starboard side.
    """
    ahead = lines[:, 1] - lines[:, 0]
    ahead = ahead / np.maximum(np.hypot(*ahead.T), 1e-9)[:, None]
    places = candidates + _ASIDE * np.array([ahead[own, 1], -ahead[own, 0]])
    distances = shapely.distance(shapely.points(places)[:, None], shapely.linestrings(lines))
    needed = np.where(ahead @ ahead[own] < _OPPOSITE, _ASIDE - 0.5, _ASIDE + _CLEARER)
    needed[own] = 0
    for point, place, is_clear in zip(
        candidates, places, np.asarray((distances >= needed).all(axis=1)), strict=True
    ):
        if is_clear and all(np.hypot(*(place - other)) > _APART for other in taken):
            return point, place
    return None
