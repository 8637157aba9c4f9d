"""Cluster paths that take much the same way. Paths are `[path, point, xy]`, at equal steps along each."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from data_contracts.units import Bools, Floats, Ints
from route_fit._scenario.line import norm

# Passages share a route if they nowhere lie further apart than this share of their length, within limits.
_APART_SHARE, _APART_M = 0.09, (1500.0, 10_000.0)
# A distance along the way counts less than one across it, since ships cut a lane's corners differently.
_ALONG_WEIGHT = 0.5
# The means of two strips of one lane lie at most 1.73 times their standard deviations' sum apart, as do
# the halves of a uniform distribution, and a sample adds to that. A lane's tails reach the second figure.
_STRIP_SIGMAS, _TAIL_SIGMAS = 2.2, 4.0
# A cluster has at least this many paths, and this share of them all.
_FEWEST, _LEAST_SHARE = 4, 0.005
# The work grows with the square of this.
_MOST_CLUSTERED = 1200


def _offsets(a: Floats, b: Floats, index: int) -> tuple[Floats, Floats]:
    """How far one point of each path of `a` lies ahead of that of each of `b`, and how far to starboard."""
    ahead = b[:, min(index + 1, b.shape[1] - 1)] - b[:, max(index - 1, 0)]
    ahead /= np.maximum(norm(ahead), 1e-9)[:, None]
    along, across = (
        a[:, index] @ axis.T - (b[:, index] * axis).sum(axis=1) for axis in (ahead, ahead[:, ::-1] * (1, -1))
    )
    return along, across


def _apart(a: Floats, b: Floats) -> Floats:
    """The greatest distance between corresponding points of each path of `a` and each of `b`."""
    squares = np.zeros((len(a), len(b)))
    for index in range(a.shape[1]):
        along, across = _offsets(a, b, index)
        np.maximum(squares, (_ALONG_WEIGHT * along) ** 2 + across**2, out=squares)
    return np.asarray(np.sqrt(squares))


def _unlike(a: Floats, b: Floats, lengths: Floats) -> Floats:
    """Under 1 for paths that share a route, whichever way they sail it."""
    apart_m = np.minimum(_apart(a, b), _apart(a, b[:, ::-1]))
    return np.asarray(apart_m / np.clip(_APART_SHARE * lengths, *_APART_M))


def clusters(points: Floats, lengths: Floats) -> list[Ints]:
    """Cluster a sample, and give each passage to the cluster whose mean it is nearest to. Largest first."""
    if len(points) < _FEWEST:
        return []
    sample = np.sort(np.random.default_rng(0).permutation(len(points))[:_MOST_CLUSTERED])
    unlike = _unlike(points[sample], points[sample], np.add.outer(lengths[sample], lengths[sample]) / 2)
    from sklearn.cluster import AgglomerativeClustering  # Slow to import.

    model = AgglomerativeClustering(None, metric="precomputed", linkage="average", distance_threshold=1.0)
    labels = model.fit_predict((unlike + unlike.T) / 2)
    groups = [sample[labels == label] for label in np.flatnonzero(np.bincount(labels) >= _FEWEST)]
    if not groups:
        return []
    means = np.array([one_way(points[rows], points[rows[0]])[0].mean(axis=0) for rows in groups])
    unlike = _unlike(points, means, lengths[:, None])
    nearest = np.where(unlike.min(axis=1) < 1, unlike.argmin(axis=1), -1)
    members = [np.flatnonzero(nearest == index) for index in range(len(groups))]
    members = _whole_lanes([rows for rows in members if len(rows)], points, np.flatnonzero(nearest < 0))
    fewest = max(_FEWEST, _LEAST_SHARE * len(points))
    return sorted((rows for rows in members if len(rows) >= fewest), key=lambda rows: (-len(rows), rows[0]))


def _whole_lanes(clusters: list[Ints], points: Floats, strays: Ints) -> list[Ints]:
    """A wide lane falls into strips that lie side by side. Join them, and add the strays in their tails."""
    lanes = [_Lane.of(rows, points) for rows in sorted(clusters, key=lambda rows: (-len(rows), rows[0]))]
    found = []
    while lanes:
        lane = lanes.pop(0)
        while beside := next((other for other in lanes if lane.adjoins(other)), None):
            lanes.remove(beside)
            lane = _Lane.of(np.union1d(lane.rows, beside.rows), points)
        is_within = lane.holds(points[strays], _TAIL_SIGMAS * lane.sigma_m)
        found.append(np.union1d(lane.rows, strays[is_within]))
        strays = strays[~is_within]
    return found


@dataclass(frozen=True, eq=False)
class _Lane:
    """A cluster's passages, their mean path, and their standard deviation across it at each point."""

    rows: Ints
    mean: Floats
    sigma_m: Floats

    @classmethod
    def of(cls, rows: Ints, points: Floats) -> Self:
        paths = one_way(points[rows], points[rows[0]])[0]
        mean = paths.mean(axis=0)
        return cls(
            rows, mean, np.array([_offsets(paths, mean[None], each)[1].std() for each in range(len(mean))])
        )

    def adjoins(self, other: Self) -> bool:
        sigma_m = (
            other.sigma_m
            if (other.mean[-1] - other.mean[0]) @ (self.mean[-1] - self.mean[0]) > 0
            else other.sigma_m[::-1]
        )
        return bool(self.holds(other.mean[None], _STRIP_SIGMAS * (self.sigma_m + sigma_m))[0])

    def holds(self, paths: Floats, reach_m: Floats) -> Bools:
        """Which paths, sailed either way, begin and end with it and keep within reach of it."""
        ends_m = np.clip(_APART_SHARE * norm(np.diff(self.mean, axis=0)).sum(), *_APART_M) / _ALONG_WEIGHT
        found = np.zeros(len(paths), bool)
        for way in (paths, paths[:, ::-1]):
            along, across = np.abs([_offsets(way, self.mean[None], each) for each in range(len(reach_m))])[
                ..., 0
            ].transpose(1, 2, 0)
            found |= ((along <= ends_m) & (across <= reach_m)).all(axis=1)
        return found


def one_way(paths: Floats, like: Floats) -> tuple[Floats, float]:
    """The paths, all turned to run as most of them do, and the share that did so."""
    agrees = (_apart(paths, like[None]) <= _apart(paths, like[None, ::-1]))[:, 0]
    agrees = agrees if agrees.mean() >= 0.5 else ~agrees
    return np.where(agrees[:, None, None], paths, paths[:, ::-1]), float(agrees.mean())
