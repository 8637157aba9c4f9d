"""The choices with which tracks become an image."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import polars as pl

from data_contracts import InputError
from data_contracts.errors import suggest
from route_fit._lateral.mixture import Family

SizeClasses = Literal["length", "gt", "dwt"]
RouteBound = Literal["behaviour", "type"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    """The arguments of `image_from_tracks`, which describes them."""

    scale: float = 1.0
    cell_size_m: float = 4000.0
    structures: pl.DataFrame | None = None
    size_classes: SizeClasses = "length"
    route_bound: RouteBound = "behaviour"
    lateral: Family = "mixture"

    def __post_init__(self) -> None:
        for name in ("scale", "cell_size_m"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"{name} must be above zero, not {getattr(self, name)}.")
        for name, choices in (
            ("size_classes", SizeClasses),
            ("route_bound", RouteBound),
            ("lateral", Family),
        ):
            if (value := getattr(self, name)) not in get_args(choices):
                raise InputError(f"{name} cannot be '{value}'. {suggest(str(value), get_args(choices))}")
