"""From samples to a network: discover routes, then refine and connect them in rounds."""

import numpy as np

from data_contracts._units import Ints
from route_fit._discovery import discover_routes, shortest_route_m
from route_fit._junctions import (
    centre_waypoints,
    collapse_stubs,
    join_links,
    keep_links,
    straighten,
    trim_loose_ends,
)
from route_fit._network import Lane, Network, fit_lane, members_by_link
from route_fit._passages import assign
from route_fit._samples import Samples

_ROUNDS = 6
# The network is found from about this many samples (240,000 km of track); all are then counted on it.
_MAX_SAMPLES = 600_000
# A link that had enough passages when it was found may lose a few to its neighbours.
_KEEP_SHARE = 0.7
# A few ships far apart are not a lane: each kilometre of standard deviation needs this many passages.
_MIN_PASSAGES_PER_KM = 3.0


def find_network(samples: Samples, min_passages: int) -> tuple[Network, list[Lane], Ints]:
    """The network, the lane on each of its links, and each sample's link."""
    some = _at_most(samples, _MAX_SAMPLES)
    routes = discover_routes(some, min_passages)
    network = Network.of_paths([waypoints for waypoints, _ in routes])
    lanes = [lane for _, chain in routes for lane in chain]
    fewest = _KEEP_SHARE * min_passages
    for _ in range(_ROUNDS):
        network, lanes, link_of = _fit(network, some, assign(some, lanes), fewest)
        if not lanes:
            break
        network = trim_loose_ends(network, lanes, some, link_of)
        network, lanes, link_of = _fit(network, some, link_of, fewest)
        network, link_of = join_links(network, lanes, some, link_of)
        network, lanes, link_of = _fit(network, some, link_of, 0)
        network, lanes, link_of = _fit(centre_waypoints(network, lanes), some, link_of, 0)
        for simplify in (straighten, collapse_stubs):
            network, link_of = simplify(network, lanes, link_of)
            network, lanes, link_of = _fit(network, some, link_of, 0)
    network, lanes, link_of = _fit(network, samples, assign(samples, lanes), fewest)
    return _fit(centre_waypoints(network, lanes), samples, link_of, 0)


def _fit(
    network: Network, samples: Samples, link_of: Ints, fewest: float
) -> tuple[Network, list[Lane], Ints]:
    """Fit a lane to each link's samples, and drop the links that have too few."""
    links = zip(network.axes, members_by_link(link_of, len(network.ends)), strict=True)
    fitted = {
        link: fit_lane(axis, samples, members) for link, (axis, members) in enumerate(links) if len(members)
    }
    alone = (np.bincount(network.ends.ravel())[network.ends] == 1).all(axis=1)
    lanes = {link: lane for link, lane in fitted.items() if not fewest or _is_lane(lane, fewest, alone[link])}
    network, link_of = keep_links(network, link_of, np.isin(np.arange(len(network.ends)), list(lanes)))
    return network, list(lanes.values()), link_of


def _is_lane(lane: Lane, fewest: float, is_alone: bool) -> bool:
    sigma_m = float(lane.normal.spread_m.mean())
    if is_alone and lane.axis.length_m < shortest_route_m(sigma_m):
        return False
    return lane.passages > max(fewest, _MIN_PASSAGES_PER_KM * sigma_m / 1000)


def _at_most(samples: Samples, most: int) -> Samples:
    if len(samples) <= most:
        return samples
    chosen = np.random.default_rng(0).random(samples.run.max() + 1) < most / len(samples)
    return samples.only(chosen[samples.run])
