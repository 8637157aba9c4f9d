"""What the methods have in common."""

from collections.abc import Callable

import numpy as np

from risk_core._assessment import Found
from risk_core._powered.on_course import Lookout

# By accident, what finds it. Nothing is worked out before it is called.
Models = dict[str, Callable[[], list[Found]]]
# After this many mean times, under a millionth of the missed turns go on.
_CHECKS = 14.0


def checks_position(mean_s: float, beam_factor: float, bend_deg: float, arc_m: float) -> Lookout:
    """Pedersen's category II: a missed turn goes on for a distance d with the chance exp(-d / (τ V))."""
    return Lookout(
        beam_factor=beam_factor,
        unnoticed=lambda seconds: np.exp(-seconds / mean_s) * (seconds <= _CHECKS * mean_s),
        longest_s=_CHECKS * mean_s,
        bend_deg=bend_deg,
        arc_m=arc_m,
    )
