"""Remove links that an analyst would not draw: the thin, the short and the doubled."""

import numpy as np

from data_contracts.kernels import kernel
from data_contracts.units import Floats, Ints
from route_fit._groups import groups_of
from route_fit._network.bends import stub_m
from route_fit._network.draft import Draft
from route_fit._network.evidence import Evidence
from route_fit._network.lanes import Lane

# A route is longer than this, and several times longer than it is wide.
_MIN_LENGTH_M, _MIN_LENGTH_SIGMAS = 5000.0, 6.0
# The shortest crossing that samples of 400 m can show.
_MIN_FERRY_M = 1600.0
# A few ships far apart are not a lane: each kilometre of standard deviation needs this many passages.
_MIN_PASSAGES_PER_KM = 3.0
# The two halves of one Gaussian lie 1.3 times the sum of their sigmas apart, and a tail a little more.
_APART, _APART_BY_CHANCE = 1.5, 2.0
_PARALLEL, _MIN_DOUBLED_SHARE = np.cos(np.radians(12)), 0.8


def shortest_route_m(sigma_m: float, busy: float = 1.0) -> float:
    """Anything shorter is a patch of traffic. A route with `busy` times the least traffic may be shorter."""
    return float(max(_MIN_LENGTH_M / max(busy, 1) ** 0.5, _MIN_FERRY_M, _MIN_LENGTH_SIGMAS * sigma_m))


def drop_thin(draft: Draft, evidence: Evidence, fewest: float) -> None:
    """Drop links with too few passages, and routes that are too short."""

    def support(link: int) -> float:
        lane = draft.lane(link)
        return lane.passages * evidence.mean(draft.members[link], lane.sigma_m)

    for link in list(draft.ends):
        if link in draft.ends:
            lane = draft.lane(link)
            if support(link) <= fewest or lane.passages <= _MIN_PASSAGES_PER_KM * lane.sigma_m / 1000:
                _drop(draft, link)
    for part in _connected_parts(draft):
        lanes = [draft.lane(link) for link in part]
        sigma_m, busy = float(np.mean([lane.sigma_m for lane in lanes])), max(map(support, part)) / fewest
        if sum(lane.axis.length_m for lane in lanes) < shortest_route_m(sigma_m, busy):
            for link in part:
                draft.remove(link)


def _drop(draft: Draft, link: int) -> None:
    """Take a link out. A short one in the middle of a route leaves no gap."""
    lane, (start, end) = draft.lane(link), draft.ends[link]
    draft.remove(link)
    if draft.arriving(start) and draft.leaving(end) and lane.axis.length_m < 2 * stub_m(lane.sigma_m):
        draft.merge((start, end), lane.axis.ends.mean(axis=0))


def drop_stubs(draft: Draft) -> None:
    """Shrink each very short link to one waypoint, and cut short spurs off their junctions."""
    for link in list(draft.ends):
        if link not in draft.ends:
            continue
        lane, ends = draft.lane(link), draft.ends[link]
        fewer, more = sorted(len(draft.at(waypoint)) for waypoint in ends)
        # The waist of a lane says how short a link may be, so that a fan keeps its narrow end.
        shortest_m = stub_m(float(lane.normal.spread_m.min()))
        if fewer == 1 and more > 2 and lane.axis.length_m < 1.5 * shortest_m:
            draft.remove(link)
        elif lane.axis.length_m < 0.8 * shortest_m:
            draft.merge(ends, lane.centre_line.ends.mean(axis=0))


def drop_doubled(draft: Draft) -> None:
    """Give the ships of a link that runs within others, or just beside them, to those."""
    for link in sorted(draft.ends, key=lambda link: draft.lane(link).passages):
        if link not in draft.ends:
            continue
        lane, others = draft.lane(link), [other for other in draft.ends if other != link]
        hosts = doubled_by(lane, [draft.lane(other) for other in others])
        if hosts is not None:
            members = draft.members[link]
            along = lane.axis.locate(draft.samples.xy[members])[0] / lane.axis.length_m
            host_of = hosts[np.clip(along * len(hosts), 0, len(hosts) - 1).astype(int)]
            for host in np.unique(host_of[host_of >= 0]):
                draft.give(others[host], members[host_of == host])
            _drop(draft, link)


def doubled_by(lane: Lane, others: list[Lane]) -> Ints | None:
    """For each twentieth of a doubled lane, the index of the lane that it runs in, or -1. Otherwise None."""
    if not others:
        return None
    hosts = _hosts(lane.shape, np.array([other.shape for other in others]))
    return hosts if np.count_nonzero(hosts >= 0) >= _MIN_DOUBLED_SHARE * len(hosts) else None


@kernel(fast_math=True)
def _hosts(own: Floats, others: Floats) -> Ints:
    hosts = np.full(20, -1)
    for part in range(len(hosts)):
        s, nearest = (part + 0.5) / len(hosts), _APART + _APART_BY_CHANCE / np.sqrt(own[11] + 1)
        for k in range(len(others)):
            ahead_x, ahead_y, length_m = others[k, 2], others[k, 3], others[k, 4]
            if own[2] * ahead_x + own[3] * ahead_y < _PARALLEL or others[k, 11] < own[11] / 2:
                continue
            x, y = own[0] + s * own[4] * own[2] - others[k, 0], own[1] + s * own[4] * own[3] - others[k, 1]
            beside = (x * ahead_x + y * ahead_y) / length_m
            sigmas_m = own[6] + (own[7] - own[6]) * s + others[k, 6] + (others[k, 7] - others[k, 6]) * beside
            if 0 < beside < 1 and abs(x * ahead_y - y * ahead_x) < nearest * sigmas_m:
                hosts[part], nearest = k, abs(x * ahead_y - y * ahead_x) / sigmas_m
    return hosts


def _connected_parts(draft: Draft) -> list[list[int]]:
    part_of = groups_of(np.array(list(draft.ends.values()), np.int64).reshape(-1, 2), len(draft.places))
    parts: dict[int, list[int]] = {}
    for link, (start, _) in draft.ends.items():
        parts.setdefault(part_of[start], []).append(link)
    return list(parts.values())
