"""Collisions between ships under way."""

import numpy as np
from scipy.special import ellipe

from data_contracts.units import YEAR_HOURS, Floats

YEAR_S = YEAR_HOURS * 3600


def encounters_per_year(density_product: Floats, relative_ms: Floats, interaction_m: float) -> Floats:
    """MARCS's encounters between two classes of ships: DNV 2006, section 7.1.3.

        F = d₁ d₂ U A Δ

    d₁ d₂ A  `density_product`: the product of their ships per m², summed over the area A, 1/m².
    U        `relative_ms`: their relative speed, m/s.
    Δ        `interaction_m`: how close two ships must be for an encounter, m.
    """
    return density_product * relative_ms * interaction_m * YEAR_S


def relative_speed(a: Floats, b: Floats, angle_rad: Floats | float) -> Floats:
    """U for two speeds whose courses differ by an angle, in the unit of the speeds."""
    return np.hypot(a - b * np.cos(angle_rad), b * np.sin(angle_rad))


def mean_relative_speed(a: Floats, b: Floats) -> Floats:
    """U averaged over all angles, for traffic that has no known course."""
    total = np.maximum(a + b, 1e-9)
    return np.asarray(2 / np.pi * total * ellipe(np.minimum(4 * a * b / total**2, 1)))


def parallel_candidates(q1: Floats, q2: Floats, close_m: Floats, closing_s_per_m: Floats) -> Floats:
    """Pedersen's geometric collision candidates a year, head-on or overtaking.

        N = l P Q₁ Q₂ |V₁ ± V₂| / (V₁ V₂ Y)

    Q₁, Q₂               `q1`, `q2`: passages of the two classes, 1/year.
    l P                  `close_m`: the length that the lanes share, times the chance that two ships pass
                         within half the sum of their beams, m.
    |V₁ ± V₂| / (V₁ V₂)  `closing_s_per_m`: with the sum for head-on, and the difference for overtaking, s/m.
    Y                    The seconds in a year.
    """
    return q1 * q2 * close_m * closing_s_per_m / YEAR_S


def crossing_candidates(
    q1: Floats, q2: Floats, v1_ms: Floats, v2_ms: Floats, swept_m2s: Floats, angle_rad: float
) -> Floats:
    """Pedersen's geometric collision candidates a year, where two lanes cross or merge.

        N = Q₁ Q₂ D V_r / (V₁ V₂ sin θ Y)

    Q₁, Q₂  `q1`, `q2`: passages of the two classes, 1/year.
    V₁, V₂  `v1_ms`, `v2_ms`: their speeds, m/s.
    D V_r   `swept_m2s`: see `swept_area`, m²/s.
    θ       `angle_rad`: between their courses.
    Y       The seconds in a year.
    """
    return np.asarray(q1 * q2 * swept_m2s / (v1_ms * v2_ms * np.sin(angle_rad)) / YEAR_S)


def swept_area(
    one: tuple[Floats, Floats, Floats], other: tuple[Floats, Floats, Floats], angle_rad: Floats | float | None
) -> Floats:
    """Pedersen's geometric collision diameter D, times the relative speed V_r, in m²/s.

        D V_r = (L₁ V₂ + L₂ V₁) sin θ + B₁ |V₁ - V₂ cos θ| + B₂ |V₂ - V₁ cos θ|

    Each ship is its length L in m, its beam B in m, and its speed V in m/s. θ is `angle_rad`, between their
    courses. With none, this is the mean over all θ, which is our extension for traffic with no known course.
    """
    (l1, b1, v1), (l2, b2, v2) = one, other
    sine: Floats | float
    if angle_rad is None:
        sine, past_1, past_2 = 2 / np.pi, _mean_passing(v1, v2), _mean_passing(v2, v1)
    else:
        sine, cosine = np.sin(angle_rad), np.cos(angle_rad)
        past_1, past_2 = np.abs(v1 - v2 * cosine), np.abs(v2 - v1 * cosine)
    return np.asarray((l1 * v2 + l2 * v1) * sine + b1 * past_1 + b2 * past_2)


def _mean_passing(a: Floats, b: Floats) -> Floats:
    """|a - b cos θ|, averaged over all θ."""
    b = np.maximum(np.maximum(a, b), 1e-12)
    return np.asarray(2 / np.pi * (np.sqrt(b**2 - a**2) + a * np.arcsin(a / b)))


def rogue_multiplier(share: Floats | float, factor: float) -> Floats:
    """On the chance of a collision. An encounter is with a rogue if either of its two ships is one."""
    return np.asarray(1 + (1 - (1 - share) ** 2) * (factor - 1))
