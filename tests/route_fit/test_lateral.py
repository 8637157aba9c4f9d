"""Lateral distributions fitted to offsets that were drawn from known ones."""

import numpy as np
import pytest
from scipy import stats
from sklearn.mixture import GaussianMixture

from route_fit._lateral.distribution import Component, harmonised, share_to_port, simplified
from route_fit._lateral.mixture import _fit_gaussians, fit_distribution
from route_fit._lateral.offsets import WeightedOffsets
from route_fit._lateral.quality import anderson_darling, describe


def offsets_of(offset_m, stations=4):
    """Each ship keeps its offset along the link."""
    count = len(offset_m)
    along = np.tile((np.arange(stations) + 0.5) / stations, count)
    return WeightedOffsets(
        along,
        np.repeat(offset_m, stations),
        np.full(len(along), 1 / stations),
        np.repeat(np.arange(count), stations),
    )


def described(offset_m, family="mixture"):
    offsets = offsets_of(offset_m)
    return describe(fit_distribution(offsets, family), offsets, offsets_of(offset_m, 1))


def test_a_tapering_gaussian_is_found_under_a_uniform_share():
    rng, n = np.random.default_rng(3), 20_000
    along, z = rng.random(n), np.where(rng.random(n) < 0.1, rng.uniform(-6, 6, n), rng.normal(size=n))
    fit = fit_distribution(
        WeightedOffsets(along, 100 - 300 * along + z * (200 + 200 * along), np.ones(n), np.arange(n))
    )
    assert fit.name == "normal + uniform"
    np.testing.assert_allclose([fit.bulk.centre_m, fit.bulk.spread_m], [(100, -200), (200, 400)], atol=15)
    assert fit.uniform.weight == pytest.approx(0.1, abs=0.015)


def test_two_streams_get_two_gaussians_unless_one_is_asked_for():
    rng = np.random.default_rng(4)
    offsets = offsets_of(np.concatenate([rng.normal(-400, 200, 700), rng.normal(600, 300, 300)]))
    parts = [
        (part.weight, part.centre_m.mean(), part.spread_m.mean()) for part in fit_distribution(offsets).core
    ]
    np.testing.assert_allclose(parts, [(0.7, -400, 200), (0.3, 600, 300)], rtol=0.1)
    assert len(fit_distribution(offsets, "gaussian_uniform").core) == 1


@pytest.mark.parametrize(
    "streams",
    [
        [(1500, 100, 400)],
        [(1000, -300, 250), (500, 500, 350)],
        [(1000, 0, 200), (500, 100, 700)],
        [(700, -900, 200), (500, 0, 250), (300, 1100, 300)],
    ],
    ids=["one", "side by side", "peak and skirts", "three"],
)
def test_the_mixture_is_scikit_learns(streams):
    rng = np.random.default_rng(12)
    offset_m = np.concatenate([rng.normal(centre_m, sigma_m, count) for count, centre_m, sigma_m in streams])
    theirs = GaussianMixture(len(streams), tol=1e-10, max_iter=5000, random_state=0).fit(offset_m[:, None])
    weight, centre_m, sigma_m = theirs.weights_, theirs.means_.ravel(), theirs.covariances_.ravel() ** 0.5

    # They have no uniform part, so ours is put where no ship sails.
    away = Component("uniform", 0.02, np.full(2, 1e6), np.ones(2))
    core = [Component("normal", 0.3, np.full(2, c + 100.0), np.full(2, 1.5 * s)) for _, c, s in streams]
    for _ in range(50):  # Where streams overlap, a fit stops a little short of the maximum.
        core = _fit_gaussians(offsets_of(offset_m, 2), core, away).core
    ours = np.array([(part.weight, part.centre_m.mean(), part.spread_m.mean()) for part in core])
    np.testing.assert_allclose(ours[:, 0], weight[np.argsort(-weight)], atol=0.005)
    np.testing.assert_allclose(ours[:, 1:], np.column_stack([centre_m, sigma_m])[np.argsort(-weight)], atol=5)

    # The whole fit, which is not told how many streams there are, puts the same share to port of any offset.
    fit, at_m = fit_distribution(offsets_of(offset_m)), np.linspace(-2000, 2000, 81)
    assert len(fit.core) == len(streams)
    expected = stats.norm.cdf(at_m[:, None], centre_m, sigma_m) @ weight
    np.testing.assert_allclose(share_to_port(fit.distribution, 0.5, at_m), expected, atol=0.005)


def test_a_second_stream_comes_in_gradually():
    """As half of the ships move aside step by step, the share in the middle of the lane never jumps."""
    own_m = np.tile(stats.norm.ppf((np.arange(25) + 0.5) / 25, scale=300), 2)
    middle = []
    for apart_m in np.linspace(300, 800, 21):
        fit = fit_distribution(offsets_of(own_m + np.repeat([-apart_m, apart_m], 25)))
        middle.append(np.diff(share_to_port(fit.distribution, 0.5, np.array([-200.0, 200.0])))[0])
    assert middle[-1] < middle[0] / 4
    assert np.abs(np.diff(middle)).max() < 2 * np.abs(np.diff(middle)).mean()


def test_only_gaussians_that_are_alike_are_merged():
    parts = [(0.3, -30.0, 200.0), (0.4, 1500.0, 200.0), (0.3, 30.0, 200.0)]
    normals = [Component("normal", weight, np.full(2, c), np.full(2, s)) for weight, c, s in parts]
    kept, merged = simplified(normals, 0.01)
    assert kept is normals[1]
    np.testing.assert_allclose(
        (merged.weight, *merged.centre_m, *merged.spread_m), (0.6, 0, 0, *[np.hypot(200, 30)] * 2), atol=1e-9
    )


def test_the_harmonised_distribution_keeps_its_share_and_width():
    normal, uniform = fit_distribution(
        offsets_of(500 * np.random.default_rng(5).standard_t(4, 2000)), "harmonised"
    ).distribution
    assert uniform.weight == 0.02
    np.testing.assert_allclose(uniform.spread_m, 3 * normal.spread_m)


@pytest.mark.parametrize(("port", "starboard"), [(-0.5, np.inf), (-np.inf, 1.0), (-1.2, 1.2)])
def test_a_bank_cuts_the_gaussian_off(port, starboard):
    truth = stats.truncnorm(port, starboard, scale=400)
    fit = fit_distribution(offsets_of(truth.rvs(3000, random_state=6)))
    assert fit.name == "truncated normal + uniform"
    for found, edge in ((fit.bank_port_m, port), (fit.bank_starboard_m, starboard)):
        assert found == (pytest.approx(400 * edge, abs=15) if np.isfinite(edge) else None)
    offset_m = np.linspace(-1500, 1500, 61)
    np.testing.assert_allclose(
        share_to_port(fit.distribution, 0.5, offset_m), truth.cdf(offset_m), atol=0.025
    )


def test_a_gaussian_is_seldom_taken_for_anything_else():
    rng = np.random.default_rng(7)
    names = [fit_distribution(offsets_of(rng.normal(0, 500, 300))).name for _ in range(40)]
    assert names.count("normal + uniform") >= 30
    assert "truncated normal + uniform" not in names


def test_few_passages_fall_back_towards_the_harmonised_distribution():
    one, three = (fit_distribution(offsets_of(np.array(offsets))) for offsets in ([50.0], [0.0, 50.0, 100.0]))
    assert one.bulk.spread_m == pytest.approx(926)
    assert 100 < three.bulk.spread_m.mean() < 300
    assert three.uniform.weight == pytest.approx(0.02, abs=0.002)


@pytest.mark.parametrize("passages", [15, 150])
def test_the_intervals_hold_the_truth_nineteen_times_in_twenty(passages):
    rng = np.random.default_rng(8)
    shape = 150, passages
    z = np.where(rng.random(shape) < 0.02, rng.uniform(-3, 3, shape), rng.normal(size=shape))
    rows = [described(100 + 500 * sample, "gaussian_uniform") for sample in z]
    for name, truth in (("centre", 100), ("sigma", 500)):
        held = np.mean([row[f"{name}_low_m"] < truth < row[f"{name}_high_m"] for row in rows])
        # Three standard errors of 150 trials.
        assert 0.896 < held < 1


def test_the_interval_of_the_uniform_share_holds_a_large_one():
    rng = np.random.default_rng(9)
    row = described(
        np.concatenate([rng.normal(0, 300, 900), rng.uniform(-2000, 2000, 100)]), "gaussian_uniform"
    )
    assert 0.05 < row["uniform_share_low"] < 0.1 < row["uniform_share_high"] < 0.16


def test_a_wrong_distribution_is_given_away_by_its_tails():
    offset_m = 500 * np.random.default_rng(10).standard_t(2.5, 1500)
    wrong, free = described(offset_m, "harmonised"), described(offset_m)
    assert wrong["anderson_darling"] > 2.5
    assert free["anderson_darling"] < 1
    assert free["tail_observed"] == pytest.approx(free["tail_expected"], rel=0.25)


def test_anderson_darling_is_scipys():
    x = np.random.default_rng(11).normal(size=60)
    distribution = harmonised(np.full(2, x.mean()), np.full(2, x.std(ddof=1)), share=0)
    theirs = stats.goodness_of_fit(stats.norm, x, statistic="ad", n_mc_samples=1, rng=0).statistic
    assert anderson_darling(share_to_port(distribution, 0.5, x)) == pytest.approx(theirs)
