"""Closed forms for the difference between two ships' offsets or speeds."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from data_contracts.units import Floats


class Distribution(NamedTuple):
    """A normal distribution with its standard deviation, or a uniform one with its half-width."""

    is_normal: bool
    spread: Floats


def closer_than(width: Floats, apart: Floats, one: Distribution, other: Distribution) -> Floats:
    """The chance that two values differ by less than a width, if their centres are so far apart."""
    distributions = sorted((one, other), key=lambda lateral: lateral.is_normal)
    # On the side of the small tail, so that distant distributions do not differ by rounding alone.
    centre = -np.abs(apart)
    return np.maximum(_below(centre + width, *distributions) - _below(centre - width, *distributions), 0)


def mean_absolute(mean: Floats, sd: Floats) -> Floats:
    """E|x| for a normal x."""
    return np.asarray(2 * _ramp(mean, np.maximum(sd, 1e-12)) - mean)


def _below(x: Floats, first: Distribution, second: Distribution) -> Floats:
    """The distribution function of the sum of two values about 0. If one is uniform, it comes first."""
    a, b = first.spread, second.spread
    if first.is_normal:
        return np.asarray(ndtr(x / np.hypot(a, b)))
    if second.is_normal:
        return (_ramp(x + a, b) - _ramp(x - a, b)) / (2 * a)
    corners = (i * j * np.maximum(x + i * a + j * b, 0) ** 2 for i in (-1, 1) for j in (-1, 1))
    return np.asarray(sum(corners) / (8 * a * b))


def _ramp(x: Floats, sd: Floats) -> Floats:
    """max(x, 0), smoothed by a normal distribution: the integral of its distribution function."""
    z = x / sd
    return np.asarray(x * ndtr(z) + sd * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))
