"""How much the links and grid cells lie on top of each other."""

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from data_contracts._units import NAUTICAL_MILE_M, Floats, Ints
from risk_core._scene import Scene, Strand

# MARCS works on square "locations" of this size (DNV 2006, section 13.2).
LOCATION_M = NAUTICAL_MILE_M / 8
# Ships further out than this add under a ten-thousandth to any encounter rate.
_REACH_SIGMAS = 4.5
_KEY_SPAN = 1 << 24


def overlaps(scene: Scene) -> csr_array:
    """`[link, source]`: ∫ p₁ p₂ dA in 1/m², for one ship's density p. Sources are links, then cells."""
    spread = [_spread_over_locations(strand) for strand in scene.strands]
    keys, location = np.unique(np.concatenate([key for key, _ in spread]), return_inverse=True)
    link = np.repeat(scene.strand_sources, [len(key) for key, _ in spread])
    on_links = coo_array(
        (np.concatenate([share for _, share in spread]), (link, location)), (len(scene.axes), len(keys))
    ).tocsr()

    centres = (np.column_stack(np.divmod(keys, _KEY_SPAN)) - _KEY_SPAN // 2 + 0.5) * LOCATION_M
    inside, cell = scene.cells.at(centres)
    share = (LOCATION_M / scene.cells.size_m[cell]) ** 2
    in_cells = coo_array((share, (cell, inside)), (len(scene.cells), len(keys)))
    return csr_array(on_links @ vstack([on_links, in_cells], format="csr").T / LOCATION_M**2)


def _spread_over_locations(strand: Strand) -> tuple[Ints, Floats]:
    """The locations that a strand covers, and the share of its link's ships in each."""
    axis, reach_m = strand.axis, min(strand.reach, _REACH_SIGMAS) * np.array(strand.spread_m) + LOCATION_M
    corners = np.vstack(
        [axis.shifted(*(np.array(strand.centre_m) + side * reach_m)).ends for side in (-1, 1)]
    )
    bounds = np.array([corners.min(axis=0) - LOCATION_M, corners.max(axis=0) + LOCATION_M])
    low, high = np.floor(bounds / LOCATION_M).astype(np.int64)
    index = np.mgrid[low[0] : high[0] + 1, low[1] : high[1] + 1].reshape(2, -1).T
    along_m, offset_m = axis.locate((index + 0.5) * LOCATION_M)
    # Each location is taken as a square that is turned to lie along the link.
    half_m = LOCATION_M / 2
    lengthwise = np.clip(along_m + half_m, 0, axis.length_m) - np.clip(along_m - half_m, 0, axis.length_m)
    along = along_m / axis.length_m
    near = np.abs(offset_m - np.interp(along, (0, 1), strand.centre_m)) <= np.interp(along, (0, 1), reach_m)
    near &= lengthwise > 0
    along_m, offset_m = along_m[near], offset_m[near]
    share = lengthwise[near] * (
        strand.share_to_port(along_m, offset_m + half_m) - strand.share_to_port(along_m, offset_m - half_m)
    )
    return (index[near] + _KEY_SPAN // 2) @ np.array([_KEY_SPAN, 1]), strand.weight * share / share.sum()
