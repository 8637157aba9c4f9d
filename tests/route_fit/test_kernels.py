"""The compiled loops against slow, obvious versions."""

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.known_sea import AREA, ROUTES, Route, sail, strays, track_set
from data_contracts.geometry import Axis
from route_fit._lateral.gaussian import fit_normal
from route_fit._network.assign import assign, judge
from route_fit._network.bends import misfit
from route_fit._network.discovery import _crossing
from route_fit._network.draft import _differing
from route_fit._network.given import layout_of_image
from route_fit._network.lanes import OFF_LINK, fit_lane, members_by_link
from route_fit._tracks.samples import SPACING_M, ring_of, sample_tracks


def samples_of(voyages):
    return sample_tracks(track_set(voyages, 1).points, AREA)[0]


def test_the_assignment_is_the_best_of_all_sequences(known_image):
    rng = np.random.default_rng(0)
    samples = samples_of([*sail(ROUTES, 1, rng)[::9], *list(strays(1, rng, 6))[2:]])
    lanes = layout_of_image(known_image, AREA).lanes
    shapes, link_of = np.array([lane.shape for lane in lanes]), assign(samples, lanes)
    assert 0.3 < np.mean(link_of != OFF_LINK) < 0.9
    for run in np.unique(samples.run):
        own = np.flatnonzero(samples.run == run)
        # The last state is "on no link".
        table = [
            [judge(*samples.xy[i], samples.bearing_rad[i], shapes, k) for k in range(len(lanes))]
            + [(0, 0, 0)]
            for i in own
        ]
        score, enter, leave = np.moveaxis(np.array(table), 2, 0)
        best = score[0] - enter[0]
        for i in range(1, len(own)):
            best = np.maximum(best, (best - leave[i - 1]).max() - enter[i]) + score[i]
        path, steps = link_of[own], np.arange(len(own))
        worth = score[steps, path].sum() - enter[steps, path][np.diff(path, prepend=-2) != 0].sum()
        worth -= leave[steps, path][np.diff(path, append=-2) != 0].sum()
        assert worth == pytest.approx((best - leave[-1]).max(), abs=1e-9)


def test_a_search_by_blocks_finds_each_passage_of_a_line_that_a_search_of_all_samples_does():
    rng = np.random.default_rng(3)
    samples = samples_of([*sail(ROUTES, 1, rng), *strays(1, rng, 6)])
    free = rng.random(len(samples)) < 0.8
    for origin, angle in zip(rng.choice(samples.xy, 20), rng.uniform(0, 7, 20), strict=True):
        ahead = np.array([np.sin(angle), np.cos(angle)])
        near = np.flatnonzero(free & (np.abs((samples.xy - origin) @ ahead) <= SPACING_M / 2))
        expected = near[np.diff(near, prepend=-2) > 1]
        assert len(expected)
        assert _crossing(samples.xy, *samples.blocks, free, origin, ahead).tolist() == expected.tolist()


def test_samples_are_grouped_by_link_and_compared_as_sets_are():
    rng = np.random.default_rng(4)
    one, other = rng.choice([OFF_LINK, 0, 1, 3], (2, 200))
    for link, (a, b) in enumerate(zip(members_by_link(one, 5), members_by_link(other, 5), strict=True)):
        assert a.tolist() == np.flatnonzero(one == link).tolist()
        assert _differing(a, b) == len(set(a) ^ set(b))


def test_the_linear_gaussian_is_the_most_likely_one():
    rng = np.random.default_rng(1)
    along, weight = rng.random(400), rng.random(400)
    offset_m = rng.normal(200 * along, 300 + 400 * along)

    def cost(line):
        return -weight @ stats.norm.logpdf(
            offset_m, np.interp(along, (0, 1), line[:2]), np.interp(along, (0, 1), line[2:])
        )

    best = optimize.minimize(cost, [0, 200, 300, 700], method="Nelder-Mead").x
    fitted = fit_normal(along, offset_m, weight)
    np.testing.assert_allclose([*fitted.centre_m, *fitted.spread_m], best, atol=1.5)


@pytest.mark.parametrize(("kink_km", "is_needed"), [(0, False), (0.5, True)])
def test_a_waypoint_is_wanted_at_a_kink_and_not_for_wandering(kink_km, is_needed):
    route = Route(((-20, 0), (-8, kink_km), (20, 0)), 600, 200)
    samples = samples_of(sail({"lane": route}, 1, np.random.default_rng(2)))
    members, axis = np.arange(len(samples)), Axis(np.array([-20_000.0, 0]), np.array([20_000.0, 0]))
    worth, along = misfit(fit_lane(axis, samples, members, (True, True), ring_of(AREA)), samples, members)
    assert (worth > 1) == is_needed
    assert not is_needed or along == pytest.approx(0.3, abs=0.05)
