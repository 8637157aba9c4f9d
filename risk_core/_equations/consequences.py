"""Slicks, birds, lives and money."""

import numpy as np

from data_contracts.units import Floats


def slick_area_km2(tonnes: Floats, density_t_m3: float, thickness_mm: float) -> Floats:
    """The area of a slick of even thickness: RAMA 2006, Annex 4.9.

        A = m / (d h)

    m is `tonnes`, d is `density_t_m3` and h is `thickness_mm`.
    """
    return tonnes / density_t_m3 / thickness_mm / 1000


def slick_diameter_km(area_km2: Floats) -> Floats:
    """The slick is round, as in RAMA 2006, Annex 4.9: D = 2 √(A / π)."""
    return 2 * np.sqrt(area_km2 / np.pi)


def swept_area_km2(area_km2: Floats, diameter_km: Floats, track_km: Floats) -> Floats:
    """The sea that a round slick passes over on a straight track of length s: A + D s. This is ours."""
    return area_km2 + diameter_km * track_km


def bird_mortality(vulnerability: Floats, per_index: float, without_index: float) -> Floats:
    """The share of the oiled birds that die: RAMA 2006, Annexes 4.10 and 4.11.

        mortality = 0.01211 · OVI

    OVI is `vulnerability`, the oil vulnerability index, and 0.01211 is `per_index`. A waterbird has NaN for
    its index, and the mortality `without_index`.
    """
    return np.where(np.isnan(vulnerability), without_index, np.minimum(per_index * vulnerability, 1))


def birds_killed(birds_per_km2: Floats, oiled_km2: Floats, mortality: Floats) -> Floats:
    """Density times oiled area times mortality: RAMA 2006, Annexes 4.10 and 4.11."""
    return birds_per_km2 * oiled_km2 * mortality


def annuity(investment: float, years: float, rate: float) -> float:
    """The equal yearly payment that repays an investment I in n years: I r / (1 - (1 + r)⁻ⁿ), or I / n."""
    return investment * rate / (1 - (1 + rate) ** -years) if rate else investment / years
