"""From samples to a network: discover routes, then refine and connect them in rounds."""

from dataclasses import replace

import numpy as np
import polars as pl

from data_contracts import Area
from data_contracts.units import Floats
from route_fit._network.assign import assign
from route_fit._network.bends import add_waypoints, remove_waypoints, sharpen_corners
from route_fit._network.discovery import discover_routes
from route_fit._network.draft import Draft
from route_fit._network.evidence import Evidence
from route_fit._network.forks import unzip
from route_fit._network.junctions import centre_waypoints, join_links, part_links, trim_loose_ends
from route_fit._network.lanes import OFF_LINK, members_by_link
from route_fit._network.pruning import drop_doubled, drop_stubs, drop_thin
from route_fit._network.sliding import slide_waypoints
from route_fit._tracks.samples import Samples, ring_of

_ROUNDS, _SETTLING_ROUNDS, _SLIDING_ROUNDS = 8, 2, 4
# The rounds that search what is on no link, and how coarsely.
_SEED_CELLS_M = {0: 2000.0, 2: 8000.0, 3: 2000.0}
# A lane needs this many passages. In more track than this, chance makes larger groups, so it needs more.
_MIN_PASSAGES, _SMALL_SEA_M = 5.0, 30_000_000.0
# A link that had enough passages when it was found may lose a few to its neighbours.
_KEEP_SHARE = 0.7


def find_network(samples: Samples, evidence: Evidence, area: Area) -> Draft:
    """The links of the lanes for which the samples give evidence enough."""
    draft, origin = Draft(samples, ring_of(area)), _whole_degree(area)
    min_passages, least_weight = _min_passages(float(evidence.weight @ samples.metres)), evidence.weight
    for number in range(_ROUNDS):
        if number in _SEED_CELLS_M:
            # Small craft must stand out from what is on no link, but not also from the busy lanes.
            unexplained_m = float((least_weight * (draft.link_of() == OFF_LINK)) @ samples.metres)
            weight = np.minimum(least_weight * min_passages / _min_passages(unexplained_m), 1.0)
            evidence, is_last = replace(evidence, weight=weight), number == max(_SEED_CELLS_M)
            discover_routes(draft, evidence, min_passages, _SEED_CELLS_M[number], origin, channels=is_last)
        _reassign(draft)
        drop_thin(draft, evidence, _KEEP_SHARE * min_passages)
        drop_doubled(draft)
        part_links(draft)
        trim_loose_ends(draft)
        join_links(draft)
        centre_waypoints(draft)
        drop_stubs(draft)
        sharpen_corners(draft)
        if number >= _ROUNDS - _SLIDING_ROUNDS:
            slide_waypoints(draft)
        remove_waypoints(draft)
        if number < _ROUNDS - _SETTLING_ROUNDS:
            add_waypoints(draft)
            unzip(draft, min_passages)
    _reassign(draft)
    drop_thin(draft, evidence, _KEEP_SHARE * min_passages)
    part_links(draft)
    remove_waypoints(draft)
    centre_waypoints(draft)
    return draft


def _whole_degree(area: Area) -> Floats:
    """The whole degrees nearest to the middle. Cells laid from there stay put when the area is redrawn."""
    return np.asarray(area.to_metres(area.to_degrees(np.zeros((1, 2))).select(pl.all().round()))[0])


def _min_passages(track_m: float) -> float:
    return _MIN_PASSAGES * max(1.0, float(np.sqrt(track_m / _SMALL_SEA_M)))


def _reassign(draft: Draft) -> None:
    links = list(draft.ends)
    link_of = assign(draft.samples, [draft.lane(link) for link in links])
    for link, members in zip(links, members_by_link(link_of, len(links)), strict=True):
        draft.fill(link, members)
