"""A Gaussian that is cut off at a bank on one side or both, as in RAMA 2006, Annex 3.2, Figure I.6."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from data_contracts.units import Floats
from route_fit._lateral.distribution import Component
from route_fit._lateral.offsets import WeightedOffsets

# Fewer passages cannot tell a sharp edge from a thin tail.
_MIN_PASSAGES = 80
# A bank is tried where this share of the ships lies beyond it. The uniform part takes those.
_STRAYS = (0.002, 0.01)
# A Gaussian has as few ships beyond this, so an edge further out is no sign of a bank.
_NEAREST_TAIL_SIGMAS = 2.0
# The means and sigmas that are tried for the uncut Gaussian, in sigmas of the lane.
_MEANS, _SIGMAS = np.linspace(-3, 3, 61)[:, None, None], np.geomspace(0.9, 3, 31)[None, :, None]
# The distribution is written as this many uniform strips, which every reader of an image understands.
_STRIPS, _OPEN_SIDE_SIGMAS = 12, 4.0


def fit_bank(
    offsets: WeightedOffsets, normal: Component, uniform: Component
) -> tuple[list[Component], Component, float | None, float | None] | None:
    """The strips, the uniform part and the two banks at mid-link; None if the lane has no sharp edge."""
    if offsets.passages < _MIN_PASSAGES:
        return None
    z, group = np.unique(
        np.round(normal.standardise(offsets.along, offsets.offset_m), 1), return_inverse=True
    )
    weight = np.bincount(group, offsets.weight)
    exact = normal.standardise(offsets.along, offsets.offset_m)
    edges = np.quantile(
        exact, [*_STRAYS, *(1 - np.array(_STRAYS))], weights=offsets.weight, method="inverted_cdf"
    )
    ports = [-np.inf, *(edge - 1e-6 for edge in edges[:2] if edge > -_NEAREST_TAIL_SIGMAS)]
    starboards = [np.inf, *(edge + 1e-6 for edge in edges[2:] if edge < _NEAREST_TAIL_SIGMAS)]
    cuts = [(port, starboard) for port in ports for starboard in starboards][1:]
    if not cuts:
        return None
    flat = uniform.weight * normal.spread_m.mean() / (2 * uniform.spread_m.mean())
    bell = (
        (1 - uniform.weight) * np.exp(-(((z - _MEANS) / _SIGMAS) ** 2) / 2) / (_SIGMAS * np.sqrt(2 * np.pi))
    )
    tried = []
    for port, starboard in cuts:
        inside = np.bincount(group, offsets.weight * ((exact > port) & (exact < starboard)))
        mass = ndtr((starboard - _MEANS) / _SIGMAS) - ndtr((port - _MEANS) / _SIGMAS)
        likelihood = np.log(bell / mass + flat) @ inside + np.log(flat) * (weight - inside).sum()
        mean, sigma = np.unravel_index(likelihood.argmax(), likelihood.shape)
        # A second bank must earn its place as one more parameter.
        price = np.log(offsets.passages) * np.isfinite([port, starboard]).sum()
        tried.append(
            (likelihood.max() - price, _MEANS.ravel()[mean], _SIGMAS.ravel()[sigma], port, starboard)
        )
    _, mean_z, sigma_z, port, starboard = max(tried)
    port_m, starboard_m = (
        float(np.mean(normal.centre_m + edge * normal.spread_m)) if np.isfinite(edge) else None
        for edge in (port, starboard)
    )
    strips = _strips(
        replace(normal, weight=1 - uniform.weight), float(mean_z), float(sigma_z), port, starboard
    )
    return strips, uniform, port_m, starboard_m


def _strips(lane: Component, mean: float, sigma: float, port: float, starboard: float) -> list[Component]:
    """Each strip has the truncated Gaussian's own share of the ships."""
    reach = _OPEN_SIDE_SIGMAS * sigma
    edges: Floats = np.linspace(max(port, mean - reach), min(starboard, mean + reach), _STRIPS + 1)
    shares = np.diff(ndtr((edges - mean) / sigma))
    return [
        Component(
            "uniform",
            float(lane.weight * share / shares.sum()),
            lane.centre_m + (low + high) / 2 * lane.spread_m,
            (high - low) / 2 * lane.spread_m,
        )
        for share, (low, high) in zip(shares, pairwise(edges), strict=True)
    ]
