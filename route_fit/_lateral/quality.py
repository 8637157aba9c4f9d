"""How well a lateral distribution is known, and how well it fits. The passage is the unit of evidence."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from data_contracts.units import Floats
from route_fit._lateral.distribution import Component, between, density, share_to_port
from route_fit._lateral.mixture import Fit
from route_fit._lateral.offsets import WeightedOffsets

TAIL = 0.025
# Half the 95 % point of chi-squared with one degree of freedom.
_LIKELIHOOD_DROP = 1.92
_SHARES = np.concatenate([[0.0], np.geomspace(1e-4, 0.95, 80)])
_SCALES = np.geomspace(0.6, 1.25, 40)
_BIN_WIDTHS_M = np.outer([1, 10, 100, 1000], [10, 20, 25, 50]).ravel()


def describe(fit: Fit, offsets: WeightedOffsets, midway: WeightedOffsets) -> dict[str, object]:
    """A row of `LinkFits`. `midway` has one offset for each passage that sailed at least half of the link."""
    bulk = fit.bulk
    centre_m, sigma_m = float(bulk.centre_m.mean()), float(bulk.spread_m.mean())
    row: dict[str, object] = {
        "law": fit.name,
        "passages": offsets.passages,
        "centre_m": centre_m,
        "sigma_m": sigma_m,
        "uniform_share": fit.uniform.weight,
        "bank_port_m": fit.bank_port_m,
        "bank_starboard_m": fit.bank_starboard_m,
        "anderson_darling": anderson_darling(share_to_port(fit.distribution, midway.along, midway.offset_m)),
        "tail_observed": in_tails(fit.distribution, offsets),
        "tail_expected": 2 * TAIL * offsets.passages,
    }
    if offsets.passages >= 3:
        shift, stretch = _margins(fit, bulk, offsets)
        row |= {"centre_low_m": centre_m - shift * sigma_m, "centre_high_m": centre_m + shift * sigma_m}
        row |= {"sigma_low_m": sigma_m * np.exp(-stretch), "sigma_high_m": sigma_m * np.exp(stretch)}
    if fit.name != "harmonised":
        row["uniform_share_low"], row["uniform_share_high"] = _share_interval(fit, bulk, offsets)
    return row


def in_tails(distribution: list[Component], offsets: WeightedOffsets) -> float:
    """The passages in the distribution's outer 2.5 % on either side."""
    return float(
        offsets.weight
        @ (np.abs(share_to_port(distribution, offsets.along, offsets.offset_m) - 0.5) > 0.5 - TAIL)
    )


def anderson_darling(quantiles: Floats) -> float | None:
    """Anderson and Darling's (1954) A squared, of the observations' places in their fitted distribution."""
    count = len(quantiles)
    if count < 5:
        return None
    u = np.sort(np.clip(quantiles, 1e-9, 1 - 1e-9))
    return float(-count - np.mean((2 * np.arange(count) + 1) * (np.log(u) + np.log1p(-u[::-1]))))


def histogram(fit: Fit, offsets: WeightedOffsets) -> dict[str, Floats]:
    """Observed and fitted passages by offset at mid-link."""
    bulk = fit.bulk
    offset_m = _at_mid_link(bulk, offsets)
    centre_m, sigma_m = bulk.centre_m.mean(), bulk.spread_m.mean()
    low_m, high_m = min(offset_m.min(), centre_m - 4 * sigma_m), max(offset_m.max(), centre_m + 4 * sigma_m)
    # Scott's rule, rounded to a width that reads well.
    wanted_m = max(3.5 * sigma_m / np.cbrt(max(offsets.passages, 50)) / 1.5, (high_m - low_m) / 80)
    width_m = _BIN_WIDTHS_M[np.abs(np.log(_BIN_WIDTHS_M / wanted_m)).argmin()]
    edges = np.arange(np.floor(low_m / width_m), np.floor(high_m / width_m) + 2) * width_m
    # The distribution is carried to mid-link just as the offsets are, from places along the link.
    places = np.linspace(0.1, 0.9, 5)[:, None]
    z = (edges - centre_m) / sigma_m
    shares = share_to_port(
        fit.distribution, places, between(bulk.centre_m, places) + z * between(bulk.spread_m, places)
    )
    return {
        "offset_from_m": edges[:-1],
        "offset_to_m": edges[1:],
        "observed": np.histogram(offset_m, edges, weights=offsets.weight)[0].clip(0),
        "fitted": np.diff(shares.mean(axis=0)).clip(0) * offsets.passages,
    }


def _at_mid_link(bulk: Component, offsets: WeightedOffsets) -> Floats:
    return np.asarray(
        bulk.centre_m.mean() + bulk.standardise(offsets.along, offsets.offset_m) * bulk.spread_m.mean()
    )


def _margins(fit: Fit, bulk: Component, offsets: WeightedOffsets) -> tuple[float, float]:
    """Half the 95 % intervals of the centre, in sigmas, and of the logarithm of sigma.

    They are sandwich estimates by passage, so they hold however a ship's offsets hang together.
    """
    places = offsets.along, offsets.offset_m
    owned, z = density(fit.core, *places) / density(fit.distribution, *places), bulk.standardise(*places)
    counts = offsets.by_passage(owned)
    factor = stdtrit(offsets.passages - 1, 1 - TAIL) / counts.sum()

    def margin(values: Floats) -> float:
        sums = offsets.by_passage(owned * values)
        return float(factor * np.linalg.norm(sums - counts * sums.sum() / counts.sum()))

    # A small sample tends to hide its own tails, so the Gaussian's error is the least that is claimed.
    gaussian = float(factor * np.linalg.norm(counts) / np.sqrt(2))
    # A ship that may belong to the uniform part tells less: Louis's (1982) missing information.
    doubt = offsets.weight * owned * (1 - owned) / counts.sum()
    known = np.maximum([1 - doubt @ z**2, 1 - doubt @ (z**2 - 1) ** 2 / 2], 0.25)
    return float(margin(z) / known[0]), float(max(margin(z**2 / 2), gaussian) / np.sqrt(known[1]))


def _share_interval(fit: Fit, bulk: Component, offsets: WeightedOffsets) -> tuple[float, float]:
    """By profile likelihood over the width of the rest of the distribution, with no pull towards 2 %."""
    centre_m, step_m = bulk.centre_m.mean(), bulk.spread_m.mean() / 10
    steps, group = np.unique(np.rint((_at_mid_link(bulk, offsets) - centre_m) / step_m), return_inverse=True)
    weight, apart_m = np.bincount(group, offsets.weight), steps * step_m
    flat = density([replace(fit.uniform, weight=1.0)], 0.5, centre_m + apart_m)
    core = density(fit.core, 0.5, centre_m + apart_m / _SCALES[:, None]) / _SCALES[:, None] / bulk.weight
    # Beside the fitted distribution the logarithms are small, so the quicker single precision is enough.
    fitted = density(fit.distribution, 0.5, centre_m + apart_m)
    in_core, in_flat = (np.clip(part / fitted, 1e-30, 1e30).astype(np.float32) for part in (core, flat))
    shares = _SHARES[:, None, None].astype(np.float32)
    profile = (np.log((1 - shares) * in_core + shares * in_flat) @ weight.astype(np.float32)).max(axis=1)
    held = _SHARES[profile >= profile.max() - _LIKELIHOOD_DROP]
    return min(float(held[0]), fit.uniform.weight), max(float(held[-1]), fit.uniform.weight)
