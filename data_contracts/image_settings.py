# Shared between the packages, and not promised to users.
"""How tracks become an image: the choices and their defaults, for study file, command line and Python."""

from typing import Literal

SizeClasses = Literal["length", "gt", "dwt"]
RouteBound = Literal["behaviour", "type"]
LateralFamily = Literal["mixture", "gaussian_uniform", "harmonised"]
Period = Literal["month", "season"]

SCALE = 1.0
# MARIN 2025, section 3.2.
CELL_SIZE_M = 4000.0
SMALLEST_CELL_M = 100.0
SIZE_CLASSES: SizeClasses = "length"
ROUTE_BOUND: RouteBound = "behaviour"
LATERAL: LateralFamily = "mixture"
