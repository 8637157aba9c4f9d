"""The choices with which tracks become an image."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import get_args

import polars as pl

from data_contracts import InputError
from data_contracts import image_settings as default
from data_contracts.errors import suggest
from data_contracts.frames import as_frame
from data_contracts.image_settings import LateralFamily, RouteBound, SizeClasses


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    """The arguments of `image_from_tracks`, which describes them."""

    scale: float = default.SCALE
    cell_size_m: float = default.CELL_SIZE_M
    structures: pl.DataFrame | None = None
    size_classes: SizeClasses = default.SIZE_CLASSES
    route_bound: RouteBound = default.ROUTE_BOUND
    lateral: LateralFamily = default.LATERAL

    def __post_init__(self) -> None:
        if self.structures is not None:
            structures = as_frame(self.structures, "structures")
            if "lon" not in structures or "lat" not in structures:
                raise InputError("structures needs the columns lon and lat, in degrees.")
            object.__setattr__(self, "structures", structures)
        default.checked_scale(self.scale)
        if not isinstance(self.cell_size_m, Real) or not 0 < self.cell_size_m < math.inf:
            raise InputError(f"cell_size_m must be above zero, not {self.cell_size_m}.")
        for name, choices in (
            ("size_classes", SizeClasses),
            ("route_bound", RouteBound),
            ("lateral", LateralFamily),
        ):
            if (value := getattr(self, name)) not in get_args(choices):
                raise InputError(f"{name} cannot be '{value}'. {suggest(str(value), get_args(choices))}")
