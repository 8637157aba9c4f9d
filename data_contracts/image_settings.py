# Shared between the packages, and not promised to users.
"""How tracks become an image: the choices and their defaults, for study file, command line and Python."""

from numbers import Real
from typing import Literal

from data_contracts.errors import InputError

SizeClasses = Literal["length", "gt", "dwt"]
RouteBound = Literal["behaviour", "type"]
LateralFamily = Literal["mixture", "gaussian_uniform", "harmonised"]
Period = Literal["month", "season"]

SCALE = 1.0
# Far beyond any sample of ships or any growth, and far from where products of traffic overflow.
_WIDEST_SCALE = 1e6
# MARIN 2025, section 3.2.
CELL_SIZE_M = 4000.0
SMALLEST_CELL_M = 100.0
SIZE_CLASSES: SizeClasses = "length"
ROUTE_BOUND: RouteBound = "behaviour"
LATERAL: LateralFamily = "mixture"


def checked_scale(scale: object) -> float:
    """The factor on all traffic, if it is one that can be meant."""
    if not isinstance(scale, Real) or not 1 / _WIDEST_SCALE <= float(scale) <= _WIDEST_SCALE:
        raise InputError(f"scale must be above zero, from 0.000001 to 1,000,000, not {scale}.")
    return float(scale)
