"""The keys that choose the methods and describe the surroundings."""

from typing import TYPE_CHECKING, Annotated

from pydantic import BeforeValidator, Field, create_model

from data_contracts import SHIP_TYPES
from data_contracts.crs import checked_crs
from pipelines._study.section import (
    LISTED,
    Bearing,
    Lat,
    Lon,
    Positive,
    Section,
    StudyPath,
    StudyPaths,
    one_of,
)
from risk_core import METHODS, Current, Tug
from risk_core.decision import ConsequenceParameters, MitigationParameters
from risk_core.internal import MethodParameters

_Speed = Annotated[float, Field(ge=0, le=20, strict=True)]


if TYPE_CHECKING:
    _MethodSections = Section
else:
    _MethodSections = create_model(
        "_MethodSections",
        __base__=Section,
        **{name: (method.parameters, method.parameters()) for name, method in METHODS.items()},
    )


class Parameters(_MethodSections):
    """Overrides of the defaults of each method, and of what follows from the frequencies."""

    consequences: ConsequenceParameters = ConsequenceParameters()
    mitigation: MitigationParameters = MitigationParameters()

    def of(self, method: str) -> MethodParameters:
        found: MethodParameters = getattr(self, method)
        return found


class CurrentKeys(Section):
    """The [current] section. Typed values replace those that a time series gives."""

    series: StudyPath | None = None
    tide_kn: _Speed = Current.tide_kn
    tide_towards_deg: Bearing = Current.tide_towards_deg
    tide_period_h: Positive = Current.tide_period_h
    steady_kn: _Speed = Current.steady_kn
    steady_towards_deg: Bearing = Current.steady_towards_deg


def _file_as_section(value: object) -> object:
    return {"series": value} if isinstance(value, str) else value


class TugKeys(Section):
    """One [[tug]] section."""

    lon: Lon
    lat: Lat
    bollard_pull_t: Positive
    name: str = Tug.name
    speed_kn: Positive = Tug.speed_kn
    availability: Annotated[float, Field(ge=0, le=1, strict=True)] = Tug.availability
    count: Annotated[int, Field(ge=1, strict=True)] = Tug.count
    escorts: Annotated[tuple[Annotated[str, one_of(SHIP_TYPES)], ...], LISTED] = ()
    range_nm: Positive | None = None

    def tug(self) -> Tug:
        return Tug(**self.model_dump())


class RiskKeys(Section):
    """Keys at the top of the study file."""

    methods: Annotated[tuple[Annotated[str, one_of(tuple(METHODS))], ...], LISTED, Field(min_length=1)] = (
        "marcs",
    )
    crs: Annotated[str, BeforeValidator(checked_crs)] | None = None
    routeing: StudyPaths = ()
    wind_rose: StudyPath | None = None
    wind_height_m: Annotated[float, Field(ge=1, le=500, strict=True)] | None = None
    land: StudyPaths = ()
    depths: StudyPaths = ()
    depth_unit: Annotated[str, one_of(("m", "ft", "fathom"))] | None = None
    water_level_m: Annotated[float, Field(ge=-500, le=5000, strict=True)] | None = None
    rock: StudyPaths = ()
    vts: StudyPaths = ()
    pilotage: StudyPaths = ()
    anchorages: StudyPath | None = None
    map_cell_m: Annotated[float, Field(ge=100, strict=True)] = 1000.0
    current: Annotated[CurrentKeys, BeforeValidator(_file_as_section)] = CurrentKeys()
    tug: tuple[TugKeys, ...] = ()
    parameters: Parameters = Parameters()
