"""Choose and fit a link's lateral distribution by maximum likelihood, with a weight of one per passage."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from data_contracts.image_settings import LateralFamily
from data_contracts.kernels import kernel
from data_contracts.units import Floats
from route_fit._lateral.bank import fit_bank
from route_fit._lateral.distribution import (
    HARMONISED_UNIFORM_SHARE,
    UNIFORM_HALF_WIDTH_SIGMAS,
    USUAL_SIGMA_M,
    Component,
    density,
    harmonised,
    moments,
    simplified,
)
from route_fit._lateral.gaussian import MIN_SIGMA_M, fit_normal, improve
from route_fit._lateral.offsets import WeightedOffsets

# The harmonised share weighs as much as this many passages, so that a handful cannot overrule it.
_SHARE_PRIOR_PASSAGES = 50.0
# The usual width weighs as much as this many passages, on a scale of logarithms.
_WIDTH_PRIOR_PASSAGES = 0.5
# So does an even width from end to end, against the taper that the passages show.
_TAPER_PRIOR_PASSAGES = 3.0
# One passage places a lane this well. A few that agree more closely are mostly of one ship on its own line.
_PLACING_M = 400.0
_MAX_GAUSSIANS = 3
# One more Gaussian, or a bank, counts as this many parameters in Schwarz's criterion.
_GAUSSIAN_PARAMETERS, _BANK_PARAMETERS = 2.0, 3.0
# It must also gain this much log-likelihood a passage, or years of data would buy what changes nothing.
_MIN_GAIN = 0.003
# That criterion is for large samples. With fewer passages than this it is heeded less, down to this share.
_LARGE_SAMPLE, _LEAST_HEED = 300.0, 0.4
# This much is taken off each fit's share, so that an unlikely one adds no components.
_NEGLIGIBLE_SHARE = 0.1
# Collisions are summed over pairs of components, so two are merged if all passages lose this log-likelihood.
_MERGING_LOSS = 1.0
# No Gaussian is narrower than this share of its lane, or it would fit the track of one ship.
_NARROWEST_SHARE = 0.15
# A Gaussian must hold more passages than the first figure, and counts in full from the second.
# Lone strays belong to the uniform part.
_OWN_PASSAGES = 1.5, 3.0
_EM_STEPS, _SETTLED = 150, 1e-6


@dataclass(frozen=True, eq=False)
class Fit:
    """`core` is the distribution without its uniform part. The banks are offsets at mid-link."""

    name: str
    core: list[Component]
    uniform: Component
    bank_port_m: float | None = None
    bank_starboard_m: float | None = None

    @cached_property
    def bulk(self) -> Component:
        """The mean and standard deviation of the core."""
        return moments(self.core)

    @property
    def distribution(self) -> list[Component]:
        return [*self.core, self.uniform]


def fit_distribution(offsets: WeightedOffsets, family: LateralFamily = "mixture") -> Fit:
    """The distribution of the family that best predicts the next ship."""
    normal = fit_normal(offsets.along, offsets.offset_m, offsets.weight)
    pooled = offsets.pooled(normal)
    if family == "harmonised":
        return _predictive(_fit_harmonised(pooled, normal), offsets.passages)
    start = replace(normal, weight=1 - HARMONISED_UNIFORM_SHARE)
    plain = _fit_gaussians(pooled, [start], _uniform_part(offsets, normal))
    fits = [plain]
    while family == "mixture" and len(fits) < _MAX_GAUSSIANS and (richer := _enriched(fits[-1], pooled)):
        fits.append(richer)
    gains = np.array([_log_likelihood(fit, pooled) for fit in fits])
    if family == "mixture" and (found := fit_bank(pooled, plain.core[0], plain.uniform)):
        banked = Fit("truncated normal + uniform", *found)
        price = _price(offsets.passages, _BANK_PARAMETERS)
        if _log_likelihood(banked, pooled) - price > np.max(gains - price * np.arange(len(fits))):
            return banked
    fit = _predictive(_averaged(fits, _shares(fits, gains, offsets.passages)), offsets.passages)
    return _of_gaussians(simplified(fit.core, _MERGING_LOSS / offsets.passages), fit.uniform)


def _log_likelihood(fit: Fit, offsets: WeightedOffsets) -> float:
    return float(offsets.weight @ np.log(density(fit.distribution, offsets.along, offsets.offset_m)))


def _price(passages: float, parameters: float) -> float:
    """The log-likelihood that more parameters must gain, by Schwarz's (1978) criterion."""
    return float(max(parameters / 2 * np.log(passages + 1), _MIN_GAIN * passages))


def _enriched(fit: Fit, offsets: WeightedOffsets) -> Fit | None:
    """The likeliest fit with one more Gaussian, if there are passages enough for each."""
    if offsets.passages < 2 * _OWN_PASSAGES[0] * (len(fit.core) + 1):
        return None
    tried = (_fit_gaussians(offsets, core, fit.uniform) for core in _with_one_more(fit.core))
    sound = [fit for fit in tried if fit.core[-1].weight * offsets.passages > _OWN_PASSAGES[0]]
    return max(sound, key=lambda fit: _log_likelihood(fit, offsets), default=None)


def _shares(fits: list[Fit], log_likelihoods: Floats, passages: float) -> Floats:
    """The share of the ships that the fits with one, two and three Gaussians each get.

    To choose one of them would make the result jump with a single ship, and predicts other ships less well.
    """
    heed = np.clip(np.sqrt(passages / _LARGE_SAMPLE), _LEAST_HEED, 1)
    scores = heed * (log_likelihoods - _price(passages, _GAUSSIAN_PARAMETERS) * np.arange(len(fits)))
    shares = np.exp(scores - scores.max())
    shares[1:] *= np.interp([fit.core[-1].weight * passages for fit in fits[1:]], _OWN_PASSAGES, (0, 1))
    shares = np.maximum(shares / shares.sum() - _NEGLIGIBLE_SHARE, 0)
    return np.asarray(shares / shares.sum())


def _averaged(fits: list[Fit], shares: Floats) -> Fit:
    core = [
        replace(part, weight=float(share * part.weight))
        for fit, share in zip(fits, shares, strict=True)
        for part in fit.core
        if share > 0
    ]
    uniform_share = float(shares @ [fit.uniform.weight for fit in fits])
    return _of_gaussians(core, replace(fits[0].uniform, weight=uniform_share))


def _of_gaussians(core: list[Component], uniform: Component) -> Fit:
    name = f"{len(core)} normal + uniform".removeprefix("1 ")
    return Fit(name, sorted(core, key=lambda part: -part.weight), uniform)


def _uniform_part(offsets: WeightedOffsets, normal: Component) -> Component:
    """It spans six standard deviations, or more on a side where that is needed to hold every passage."""
    z = normal.standardise(offsets.along, offsets.offset_m)
    means = offsets.by_passage(z) / offsets.by_passage(np.ones_like(z))
    port = min(-UNIFORM_HALF_WIDTH_SIGMAS, means.min() - 0.25)
    starboard = max(UNIFORM_HALF_WIDTH_SIGMAS, means.max() + 0.25)
    return Component(
        "uniform",
        HARMONISED_UNIFORM_SHARE,
        normal.centre_m + (port + starboard) / 2 * normal.spread_m,
        (starboard - port) / 2 * normal.spread_m,
    )


def _fit_harmonised(offsets: WeightedOffsets, normal: Component) -> Fit:
    for _ in range(10):
        normal, uniform = harmonised(normal.centre_m, normal.spread_m)
        places = offsets.along, offsets.offset_m
        normal = fit_normal(
            *places, offsets.weight * density([normal], *places) / density([normal, uniform], *places)
        )
    normal, uniform = harmonised(normal.centre_m, normal.spread_m)
    return Fit("harmonised", [normal], uniform)


def _with_one_more(core: list[Component]) -> list[list[Component]]:
    """Places to start from: the Gaussian that covers most, split side by side or into a peak and skirts."""
    *rest, split = sorted(core, key=lambda part: part.weight * part.spread_m.mean())
    halves = [
        ((0.5, -0.7, 0.7), (0.5, 0.7, 0.7)),
        ((0.7, 0.0, 0.6), (0.3, 0.0, 1.6)),
        ((0.8, -0.3, 0.7), (0.2, 1.2, 1.0)),
        ((0.8, 0.3, 0.7), (0.2, -1.2, 1.0)),
    ]
    return [
        rest
        + [
            Component("normal", share * split.weight, split.centre_m + z * split.spread_m, k * split.spread_m)
            for share, z, k in pair
        ]
        for pair in halves
    ]


def _fit_gaussians(offsets: WeightedOffsets, core: list[Component], uniform: Component) -> Fit:
    lines = np.array([[*part.centre_m, *part.spread_m] for part in core])
    shares = np.array([part.weight for part in (*core, uniform)])
    flat = replace(uniform, weight=1.0).density(offsets.along, offsets.offset_m)
    narrowest_m = max(MIN_SIGMA_M, _NARROWEST_SHARE * moments(core).spread_m.min())
    _expect_and_maximise(offsets.along, offsets.offset_m, offsets.weight, flat, lines, shares, narrowest_m)
    parts = [
        Component("normal", float(w), line[:2], line[2:]) for w, line in zip(shares, lines, strict=False)
    ]
    return _of_gaussians(parts, replace(uniform, weight=float(shares[-1])))


@kernel(fast_math=True)
def _expect_and_maximise(
    along: Floats,
    offset_m: Floats,
    weight: Floats,
    flat: Floats,
    lines: Floats,
    shares: Floats,
    narrowest_m: float,
) -> None:
    """Improve `lines` and `shares` in place. The last share is that of the density `flat`."""
    count, before = len(lines), -np.inf
    owned = np.empty((count + 1, len(along)))
    for _ in range(_EM_STEPS):
        likelihood, passages = 0.0, 0.0
        for i in range(len(along)):
            total = owned[count, i] = shares[count] * flat[i] + 1e-300
            for k in range(count):
                sigma = lines[k, 2] + (lines[k, 3] - lines[k, 2]) * along[i]
                z = (offset_m[i] - lines[k, 0] - (lines[k, 1] - lines[k, 0]) * along[i]) / sigma
                owned[k, i] = shares[k] * np.exp(-z * z / 2) / (sigma * np.sqrt(2 * np.pi))
                total += owned[k, i]
            for k in range(count + 1):
                owned[k, i] *= weight[i] / total
            likelihood, passages = likelihood + weight[i] * np.log(total), passages + weight[i]
        in_uniform = owned[count].sum()
        prior = HARMONISED_UNIFORM_SHARE * _SHARE_PRIOR_PASSAGES
        shares[count] = (in_uniform + prior) / (passages + _SHARE_PRIOR_PASSAGES)
        for k in range(count):
            shares[k] = (1 - shares[count]) * owned[k].sum() / (passages - in_uniform)
            improve(along, offset_m, owned[k], lines[k], narrowest_m)
        if abs(likelihood - before) < _SETTLED * passages:
            return
        before = likelihood


def _predictive(fit: Fit, passages: float) -> Fit:
    """The distribution of the next ship. A few ships lie closer to their own mean than later ones will."""
    bulk = fit.bulk
    seen = max(passages - 1, 0.0)
    trust = seen / (seen + _WIDTH_PRIOR_PASSAGES)
    widening = np.sqrt((max(passages, 2) + 1) / max(seen, 1))
    factor = widening**trust * (USUAL_SIGMA_M / bulk.spread_m.mean()) ** (1 - trust)
    even = _TAPER_PRIOR_PASSAGES / (passages + _TAPER_PRIOR_PASSAGES)
    factors = factor * (1 - even + even * bulk.spread_m.mean() / bulk.spread_m)
    unsure_m = trust * _PLACING_M / np.sqrt(max(passages, 1))
    *core, uniform = (
        replace(
            part,
            centre_m=bulk.centre_m + factors * (part.centre_m - bulk.centre_m),
            spread_m=np.hypot(
                factors * part.spread_m,
                unsure_m * (1 if part.kind == "normal" else UNIFORM_HALF_WIDTH_SIGMAS),
            ),
        )
        for part in fit.distribution
    )
    return replace(fit, core=core, uniform=uniform)
