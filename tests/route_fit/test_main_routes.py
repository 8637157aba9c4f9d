"""Clusters of simulated paths, whose routes are known."""

import numpy as np
import pytest

from route_fit._survey.clusters import clusters


def lane(rng, count, corners, sigma_m):
    """Paths along a line with bends, every other one sailed backwards."""
    corners = np.array(corners, float)
    along = np.concatenate([[0], np.hypot(*np.diff(corners, axis=0).T).cumsum()])
    line = np.column_stack([np.interp(np.linspace(0, along[-1], 10), along, axis) for axis in corners.T])
    paths = line + rng.normal(0, sigma_m, (count, 1, 1)) * (0, 1)
    paths[::2] = paths[::2, ::-1].copy()
    return paths


def found(*lanes):
    paths = np.concatenate(lanes)
    lengths = np.hypot(*np.diff(paths, axis=1).T).sum(axis=0)
    owner = np.repeat(np.arange(len(lanes)), [len(each) for each in lanes])
    return [(set(owner[rows].tolist()), len(rows)) for rows in clusters(paths, lengths)]


@pytest.mark.parametrize("sigma_m", [300, 3000, 7000])
def test_a_lane_is_one_route_however_wide(sigma_m):
    ((_, count),) = found(lane(np.random.default_rng(0), 400, [(0, 0), (90_000, 0)], sigma_m))
    assert count >= 396


def test_a_fork_and_a_lane_alongside_are_routes_of_their_own():
    rng = np.random.default_rng(1)
    main = lane(rng, 200, [(0, 0), (90_000, 0)], 1000)
    fork = lane(rng, 60, [(0, 0), (60_000, 0), (85_000, -20_000)], 1000)
    alongside = lane(rng, 20, [(0, 15_000), (90_000, 15_000)], 1000)
    assert found(main, fork, alongside) == [({0}, 200), ({1}, 60), ({2}, 20)]
