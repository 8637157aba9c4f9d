"""The choices with which tracks become an image."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import get_args

import numpy as np
import polars as pl

from data_contracts import Area, InputError
from data_contracts import image_settings as default
from data_contracts.errors import suggest
from data_contracts.frames import as_frame
from data_contracts.image_settings import LateralFamily, RouteBound, SizeClasses
from data_contracts.units import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Settings:
    """The arguments of `image_from_tracks`, which describes them."""

    scale: float = default.SCALE
    cell_size_m: float = default.CELL_SIZE_M
    structures: pl.DataFrame | None = None
    size_classes: SizeClasses = default.SIZE_CLASSES
    route_bound: RouteBound = default.ROUTE_BOUND
    lateral: LateralFamily = default.LATERAL
    exclude_mmsi: Sequence[int] = ()
    project_mmsi: Sequence[int] = ()

    def __post_init__(self) -> None:
        if self.structures is not None:
            structures = as_frame(self.structures, "structures")
            if "lon" not in structures or "lat" not in structures:
                raise InputError("structures needs the columns lon and lat, in degrees.")
            object.__setattr__(self, "structures", structures)
        default.checked_scale(self.scale)
        if not isinstance(self.cell_size_m, Real) or not 0 < self.cell_size_m < math.inf:
            raise InputError(f"cell_size_m must be above zero, not {self.cell_size_m}.")
        for name in ("exclude_mmsi", "project_mmsi"):
            ships = np.atleast_1d(np.asarray(getattr(self, name))).tolist()
            if not all(isinstance(mmsi, Integral) and 0 < mmsi < 10**9 for mmsi in ships):
                raise InputError(f"{name} must be a list of MMSIs, which are whole numbers.")
            object.__setattr__(self, name, tuple(sorted(set(ships))))
        if both := set(self.exclude_mmsi) & set(self.project_mmsi):
            raise InputError(f"MMSI {min(both)} is in exclude_mmsi and in project_mmsi. Keep it in one.")
        for name, choices in (
            ("size_classes", SizeClasses),
            ("route_bound", RouteBound),
            ("lateral", LateralFamily),
        ):
            if (value := getattr(self, name)) not in get_args(choices):
                raise InputError(f"{name} cannot be '{value}'. {suggest(str(value), get_args(choices))}")

    def structures_xy(self, area: Area) -> Floats:
        """Where the existing structures stand."""
        return np.empty((0, 2)) if self.structures is None else area.to_metres(self.structures)
