"""Fit the lateral distribution of a link: Gaussian plus uniform, as in DNV 2006, section 6.3."""

from dataclasses import dataclass, replace

import numpy as np

from data_contracts._units import Floats, Ints

# The harmonised law (DNV 2006, section 6.3): 2 % of the ships are uniform over six standard deviations.
HARMONISED_UNIFORM_SHARE = 0.02
UNIFORM_HALF_WIDTH_SIGMAS = 3.0

# The harmonised share weighs as much as this many passages, so that a handful cannot overrule it.
_PRIOR_PASSAGES = 50
# About a ship's beam: no lane is known more sharply.
_MIN_SIGMA_M = 30.0
_MAX_TAPER = 8.0
_SCORING_STEPS, _EM_STEPS, _CORE_STEPS = 4, 15, 6
# The bulk is what lies within two sigmas, where a Gaussian has this much of its spread.
_CORE_SIGMAS, _CORE_SPREAD = 2.0, 0.8796
# Fewer passages do not show a bulk, and more samples do not show it better.
_MIN_CORE_PASSAGES, _MAX_CORE_SAMPLES = 60, 30_000


@dataclass(frozen=True, eq=False)
class Component:
    """A share of a link's ships. Centre and spread are pairs: at the link's start and at its end."""

    kind: str
    weight: float
    centre_m: Floats
    spread_m: Floats


def fit_normal(along: Floats, offset_m: Floats, weight: Floats, start: Component | None = None) -> Component:
    """The most likely Gaussian whose centre and sigma are linear in `along`, which runs from 0 to 1."""
    basis = np.column_stack([1 - along, along])
    if start:
        sigma, steps = start.spread_m, 1
    else:
        residual = offset_m - basis @ _regress(basis, offset_m, weight)
        sigma = np.full(2, max(np.sqrt(np.average(residual**2, weights=weight)), _MIN_SIGMA_M))
        steps = _SCORING_STEPS
    for _ in range(steps):  # Fisher scoring.
        local = basis @ sigma
        centre = _regress(basis, offset_m, weight / local**2)
        squared = (offset_m - basis @ centre) ** 2
        sigma = _regress(basis, (local + squared / local) / 2, weight / local**2)
        sigma = np.maximum(sigma, max(_MIN_SIGMA_M, sigma.max() / _MAX_TAPER))
    return Component("normal", 1.0, centre, sigma)


def fit_core(along: Floats, offset_m: Floats, weight: Floats) -> Component:
    """The Gaussian of the bulk of the ships, so that a lane does not widen to swallow its neighbour."""
    stride = len(along) // _MAX_CORE_SAMPLES + 1
    passages, along, offset_m, weight = weight.sum(), along[::stride], offset_m[::stride], weight[::stride]
    normal = fit_normal(along, offset_m, weight)
    if passages < _MIN_CORE_PASSAGES:
        return normal
    for _ in range(_CORE_STEPS):
        z = (offset_m - np.interp(along, (0, 1), normal.centre_m)) / np.interp(along, (0, 1), normal.spread_m)
        normal = fit_normal(along, offset_m, weight * (np.abs(z) < _CORE_SIGMAS), normal)
        normal = replace(normal, spread_m=normal.spread_m / _CORE_SPREAD)
    return normal


def fit_mixture(along: Floats, offset_m: Floats, weight: Floats, passage: Ints) -> list[Component]:
    """Gaussian plus uniform by expectation-maximisation. The weights of a whole passage sum to one.

    The uniform part spans six standard deviations, or more if that is needed to hold every passage.
    """
    basis = np.column_stack([1 - along, along])
    normal = fit_normal(along, offset_m, weight)
    z = (offset_m - basis @ normal.centre_m) / (basis @ normal.spread_m)
    passage = np.unique(passage, return_inverse=True)[1]
    reach = max(UNIFORM_HALF_WIDTH_SIGMAS, np.abs(np.bincount(passage, z) / np.bincount(passage)).max())
    centre, half_width = normal.centre_m, reach * normal.spread_m
    share = HARMONISED_UNIFORM_SHARE
    for _ in range(_EM_STEPS):
        sigma = basis @ normal.spread_m
        z = (offset_m - basis @ normal.centre_m) / sigma
        in_normal = (1 - share) * np.exp(-(z**2) / 2) / (sigma * np.sqrt(2 * np.pi))
        in_uniform = share / (2 * basis @ half_width)
        uniform_weight = weight * in_uniform / (in_normal + in_uniform)
        normal = fit_normal(along, offset_m, weight - uniform_weight, normal)
        prior = HARMONISED_UNIFORM_SHARE * _PRIOR_PASSAGES
        share = float((uniform_weight.sum() + prior) / (weight.sum() + _PRIOR_PASSAGES))
    return [
        Component("normal", 1 - share, normal.centre_m, normal.spread_m),
        Component("uniform", share, centre, half_width),
    ]


def _regress(basis: Floats, values: Floats, weight: Floats) -> Floats:
    """Weighted least squares, with a slight pull towards equal ends for data that lie at one end only."""
    weighted = basis.T * weight
    pull = 1e-4 * weight.sum() * np.array([[1, -1], [-1, 1]])
    return np.asarray(np.linalg.solve(weighted @ basis + pull, weighted @ values), float)
