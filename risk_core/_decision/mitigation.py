"""Measures that lower the frequencies, after DNV 2021, section 4."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import Field

from data_contracts import Area, InputError
from data_contracts.notes import counted
from risk_core._accidents import DRIFTING, POWERED
from risk_core._environment import Environment, Tug
from risk_core._parameters.base import ParameterSet, parameter

_Factor = Annotated[float, Field(ge=1, strict=True)]
_POWERED, _DRIFTING = ("powered_allision",), ("drifting_allision",)


class MitigationParameters(ParameterSet):
    """Each is a divisor of the frequency. The effect of tugs, VTS and pilots is left to the methods."""

    ais_factor: _Factor = parameter(
        1.25,
        "-",
        "Effect of AIS on the structures on powered allisions",
        "DNV 2021, Table 2; the range's other end is DNV 2006, Table 11-1",
        _POWERED,
        between=(1 / 0.82, 1.25),
    )
    surveillance_1_factor: _Factor = parameter(
        4.0,
        "-",
        "Effect of a constant watch by AIS and radar on powered allisions",
        "DNV 2021, Table 3 and 4.2.3",
        _POWERED,
        between=(2.0, 10.0),
    )
    surveillance_2_factor: _Factor = parameter(
        3.0, "-", "The same for automatic watch with regular checks", "DNV 2021, Table 3", _POWERED
    )
    surveillance_3_factor: _Factor = parameter(
        2.5, "-", "The same for automatic watch alone", "DNV 2021, Table 3", _POWERED
    )
    advice_factor: _Factor = parameter(
        1.1, "-", "Effect of any surveillance's advice on drifting allisions", "DNV 2021, Table 4", _DRIFTING
    )


@dataclass(frozen=True, kw_only=True)
class Measures:
    """A set of measures, on top of what the environment already has.

    `surveillance` is DNV's variant 1, 2 or 3. `vts` and `pilotage` are polygons in degrees, or
    true for everywhere.
    """

    ais: bool = False
    surveillance: int | None = None
    vts: shapely.Geometry | bool = False
    pilotage: shapely.Geometry | bool = False
    tugs: tuple[Tug, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "tugs", tuple(self.tugs))
        if self.surveillance not in (None, 1, 2, 3):
            raise InputError(f"surveillance is variant 1, 2 or 3, not {self.surveillance}.")
        if self.surveillance and self.vts:
            raise InputError("surveillance and vts are the same watch, and would count twice. Keep one.")

    def __str__(self) -> str:
        words = [
            *(["AIS on the structures"] if self.ais else []),
            *([f"surveillance variant {self.surveillance}"] if self.surveillance else []),
            *(["VTS"] if self.vts else []),
            *(["pilotage"] if self.pilotage else []),
            *([counted(sum(tug.count for tug in self.tugs), "tug")] if self.tugs else []),
        ]
        return ", ".join(words) or "no measures"

    def factors(self, parameters: MitigationParameters) -> dict[str, float]:
        """What the frequency of each accident is multiplied by."""
        powered = parameters.ais_factor if self.ais else 1.0
        if self.surveillance:
            powered *= getattr(parameters, f"surveillance_{self.surveillance}_factor")
        drifting = parameters.advice_factor if self.surveillance else 1.0
        return {"powered_allision": 1 / powered, "drifting_allision": 1 / drifting}

    def changes(
        self, environment: Environment, area: Area, parameters: ParameterSet
    ) -> dict[tuple[str, ...], dict[str, Any]]:
        """For the accidents that have to be assessed again, the fields of the environment that differ."""
        areas = {
            name: shapely.union_all(
                [getattr(environment, name), _everywhere(area) if shape is True else shape]
            )
            for name, shape in (("vts", self.vts), ("pilotage", self.pilotage))
            if shape
        }
        adrift: dict[str, Any] = {"tugs": environment.tugs + self.tugs} if self.tugs else {}
        # Drifting is the slowest to assess, and only some methods let a VTS act on it.
        if self.vts and "vts_drifting_factor" in type(parameters).model_fields:
            adrift["vts"] = areas["vts"]
        changes: dict[tuple[str, ...], dict[str, Any]] = {(*POWERED, "collision"): areas, DRIFTING: adrift}
        return {accidents: fields for accidents, fields in changes.items() if fields}


def _everywhere(area: Area) -> shapely.Geometry:
    """The area with a degree to spare, for the tails of its lanes."""
    south, north = np.clip([area.south - 1, area.north + 1], -90, 90)
    return shapely.box(area.west - 1, south, area.west + area.width_deg + 1, north).segmentize(0.1)
