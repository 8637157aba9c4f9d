"""Allisions and groundings of ships under power."""

from collections.abc import Callable

import numpy as np

from data_contracts.units import Floats

# After this many mean times between position checks, under a millionth of the missed turns go on.
LAST_POSITION_CHECK = 14.0


def powered_frequency(
    ships_per_year: Floats, causation: Floats, p_on_course: Floats, p_course_held: Floats
) -> Floats:
    """Powered allisions or groundings a year: DNV 2006, section 7.1.1, and DNV 2021, equation A-1.

        F = N · P_c · P_course · P_held

    N         `ships_per_year`: passages of one class of ships on one link, 1/year.
    P_c       `causation`: the chance that a ship on a collision course does not act (DNV's P_Human).
    P_course  `p_on_course`: the share of the ships that are on a collision course; see `collision_course`.
    P_held    `p_course_held`: 1 for an obstacle on the link, which is Pedersen's category I. For one beyond
              a bend, category II, it is the chance that a missed turn is not noticed in time.
    """
    return ships_per_year * p_on_course * p_course_held * causation


def collision_course(
    share_to_port: Callable[[Floats], Floats], port_m: Floats, starboard_m: Floats, swept_m: Floats
) -> tuple[Floats, Floats]:
    """The ends of the integral in DNV 2006, section 7.1.1, and DNV 2021, equation A-2.

        P_course = ∫ f(y) dy = Φ(c + D/2 + W/2) - Φ(c - D/2 - W/2)

    Φ        `share_to_port`: the distribution function of the link's lateral distribution f.
    c ∓ D/2  `port_m` and `starboard_m`: the offsets of the obstacle's sides from the link, m.
    W        `swept_m`: the width that the ship sweeps, m. DNV takes 1.2 times its beam.

    Gives the lower and the upper value of Φ. They are kept apart so that the ships that have already hit an
    earlier obstacle can be taken out from between them.
    """
    return share_to_port(port_m - swept_m / 2), share_to_port(starboard_m + swept_m / 2)


def held_for_fixed_time(seconds: Floats, noticed_after_s: float) -> Floats:
    """P_held of DNV 2006, section 7.1.1: every missed turn is noticed after the same time, 20 minutes."""
    return (seconds <= noticed_after_s).astype(float)


def held_until_position_check(seconds: Floats, mean_s: float) -> Floats:
    """P_held of Pedersen's category II: a missed turn is noticed at the next check of the position.

        P_held = exp(-d / (τ V))

    d / V  `seconds`: the time from the bend to the obstacle, s.
    τ      `mean_s`: the mean time between checks, s.
    """
    return np.asarray(np.exp(-seconds / mean_s) * (seconds <= LAST_POSITION_CHECK * mean_s))


def navigational_errors(casualty_rate_per_nm: float, ship_miles: Floats) -> Floats:
    """Errors a year that end in a contact unless they are corrected: MARIN 2025, Appendix 1, equation 3.

        contacts = CASRAT · Σ p_ψ N ∫ P_uncorrected dx

    CASRAT  `casualty_rate_per_nm`: 1/nm.
    N dx    `ship_miles`: nm/year.

    The sum is over the erroneous courses ψ, with their weights p_ψ, and the integral over the places x from
    which such a course leads to the structure (equation 2). See `error_uncorrected` for the integrand.
    """
    return casualty_rate_per_nm * ship_miles


def error_uncorrected(distance_m: Floats, length_m: Floats, danger_measure: float) -> Floats:
    """The chance that a navigational error lasts as far as a structure: MARIN 2025, Appendix 1, equation 1.

        P_uncorrected = exp(-a d / L)

    a  `danger_measure`: 0.1 for each ship length.
    d  `distance_m`: from where the error begins to the structure, m.
    L  `length_m`: the ship's length, m.
    """
    return np.asarray(np.exp(-danger_measure * distance_m / length_m))
