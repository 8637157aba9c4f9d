"""Allisions and groundings of disabled ships."""

from typing import TypeVar

import numpy as np
from scipy.special import ndtr

from data_contracts.kernels import kernel
from data_contracts.units import Floats

_Number = TypeVar("_Number", float, Floats)


def drifting_frequency(
    breakdowns_per_year: _Number, p_wind: _Number, p_hit: _Number, p_survival: _Number, p_anchor: _Number
) -> _Number:
    """Drifting accidents a year from one place in one wind: DNV 2006, section 7.1.2.

        F = N f (d / v) · W P_wind · (θ / 360) · (1 - P_repair) (1 - P_tug) · (1 - P_anchor)

    N f d / v     `breakdowns_per_year`: see `breakdowns`, 1/year.
    W P_wind      `p_wind`: how often the wind has this direction and this class of speed.
    θ / 360       `p_hit`: the share of these drifts that lead to the obstacle. A ship lies broadside, so
                  that is those which pass within half its length.
    (1 - P_repair) (1 - P_tug)
                  `p_survival`: the chance that the ship is neither repaired nor in tow when it gets there.
                  The tug is from RAMA 2006, Annex 3.2, section I.4.3.
    P_anchor      `p_anchor`: the chance that an anchor stops it first.

    The total is the sum over all places, winds and classes of ships. DNV 2021, equations A-17 and A-18, and
    MARIN 2025, Appendix 1, equations 6 and 7, are the same product, though MARIN has no anchor.
    """
    return breakdowns_per_year * p_wind * p_hit * p_survival * (1 - p_anchor)


# The same function, for use inside other kernels.
compiled_drifting_frequency = kernel(allocates=False, inline=True)(drifting_frequency)


def breakdowns(ship_hours_per_year: Floats, rate_per_hour: Floats | float) -> Floats:
    """Breakdowns a year: DNV 2006, section 7.1.2, and DNV 2021, equation A-19.

        N f d / v

    N d / v  `ship_hours_per_year`: passages a year, times the hours that each takes, h/year.
    f        `rate_per_hour`: failures of one ship's propulsion or steering, 1/h.
    """
    return ship_hours_per_year * rate_per_hour


def unrepaired_harmonised(hours: Floats, delay_h: float, per_hour: float) -> Floats:
    """The share of the ships not yet repaired, as DNV, GL and MARIN harmonised it: DNV 2006, section 7.1.2.

        1 - P_repair = 1 / (1.5 (t - 0.25) + 1), and 1 for t < 0.25

    t is `hours` adrift, 0.25 is `delay_h` and 1.5 is `per_hour`.
    """
    return 1 / (per_hour * np.maximum(hours - delay_h, 0) + 1)


def unrepaired_exponential(hours: Floats, mean_h: float) -> Floats:
    """The share of the failures that last so long: MARIN 2025, Appendix 1, equation 5, over its value at 0.

        1 - P_repair = exp(-t / T)

    t is `hours` adrift, and T is `mean_h`, 2.885 h.
    """
    return np.exp(-hours / mean_h)


def unrepaired_lognormal(hours: Floats, mean_h: float, sd_h: float) -> Floats:
    """The same by IWRAP's lognormal repair time, whose mean and standard deviation are of the time itself.

        1 - P_repair = Φ(-ln(t / m) / s),   s² = ln(1 + (sd / mean)²),   m = mean · exp(-s² / 2)

    t is `hours` adrift, and Φ the standard normal distribution function.
    """
    variance = np.log1p((sd_h / mean_h) ** 2)
    median_h = mean_h * np.exp(-variance / 2)
    return np.asarray(ndtr(-np.log(hours / median_h) / np.sqrt(variance)))


def unrepaired_normal(hours: Floats, mean_h: float, sd_h: float) -> Floats:
    """The same for a normal repair time, which IWRAP also offers: 1 - P_repair = Φ((mean - t) / sd)."""
    return np.asarray(ndtr((mean_h - hours) / sd_h))


REPAIR_DISTRIBUTIONS = {"lognormal": unrepaired_lognormal, "normal": unrepaired_normal}


def drift_velocity(
    downwind_deg: Floats, leeway_kn: Floats, current_deg: float, current_kn: float
) -> tuple[Floats, Floats]:
    """The drift as the vector sum of leeway and current: DNV 2006, section 3.4.

    Directions are those towards which they go, in degrees from north. Gives the drift's direction and speed.
    """
    wind, current = np.radians(downwind_deg), np.radians(current_deg)
    east = leeway_kn * np.sin(wind) + current_kn * np.sin(current)
    north = leeway_kn * np.cos(wind) + current_kn * np.cos(current)
    return np.degrees(np.arctan2(east, north)) % 360, np.hypot(east, north)


def tug_passage_h(ship_nm: Floats, drift_kn: Floats, tug_kn: float) -> Floats:
    """The time t that a tug takes to meet a drifting ship: DNV 2021, section A.3.1, t_ar.

        |s + v t| = V t

    s  `ship_nm`: rows of east and north, from the tug to the ship as the tug sets out, nm.
    v  `drift_kn`: rows of the ship's velocity, kn.
    V  `tug_kn`: the tug's speed, kn.

    It is infinite if the ship drifts away faster than the tug can follow.
    """
    apart, away = (ship_nm**2).sum(axis=-1), (ship_nm * drift_kn).sum(axis=-1)
    root = away**2 + (tug_kn**2 - (drift_kn**2).sum(axis=-1)) * apart
    closing = np.sqrt(np.maximum(root, 0)) - away
    never = np.where(apart > 0, np.inf, 0.0)
    return np.asarray(np.divide(apart, closing, out=never, where=(root >= 0) & (closing > 0)))
