"""The keys of a `[[scenario]]`."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from data_contracts import SHIP_TYPES
from data_contracts.results import ACCIDENTS
from data_contracts.units import NAUTICAL_MILE_M
from pipelines._study.section import LISTED, Positive, Section, StudyPath, StudyPaths, one_of
from route_fit.internal import COMPASS_RAD


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _positions(value: Any) -> Any:
    """One position may stand without the list round it."""
    places = [value] if isinstance(value, list) and value and _is_number(value[0]) else value
    if not isinstance(places, list | tuple) or not all(
        isinstance(place, list | tuple) and len(place) == 2 and all(map(_is_number, place))
        for place in places
    ):
        raise ValueError("write positions in degrees, as [[lon, lat], [lon, lat], ...].")
    if not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in places):
        raise ValueError("positions are longitude and latitude in degrees (WGS 84), not metres.")
    return places


_Name = Annotated[str, Field(pattern=r"\S", max_length=60)]
_Positions = Annotated[tuple[tuple[float, float], ...], BeforeValidator(_positions)]
_ShipType = Annotated[str, one_of(SHIP_TYPES)]
_Bearing = Annotated[float, Field(ge=0, le=360, strict=True)]
# A smaller distance is a figure in miles or kilometres.
_Distance = Annotated[float, Field(ge=10, le=50_000, strict=True)]
_Length = Annotated[float, Field(ge=0, le=500, strict=True)]


class Outlined(Section):
    """An area, from a file of polygons or from its corners. `select` picks a file's polygons by name."""

    name: _Name
    outline: StudyPath | None = None
    select: str | None = None
    corners: _Positions = ()

    @model_validator(mode="after")
    def _has_one_outline(self) -> Self:
        if bool(self.outline) == bool(self.corners):
            raise ValueError("give either outline (a file of polygons) or corners.")
        if self.corners and len(set(self.corners)) < 3:
            raise ValueError("corners needs at least three positions.")
        if self.corners and self.select:
            raise ValueError("select goes with outline. Remove it.")
        return self


class Farm(Outlined):
    """A farm whose layout is made from its outline."""

    turbines: Annotated[int, Field(ge=1, strict=True)] | None = None
    spacing_m: _Distance | None = None
    row_spacing_m: _Distance | None = None
    bearing_deg: _Bearing | None = None
    diameter_m: Positive | None = None

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if not self.spacing_m and (self.row_spacing_m or not self.turbines):
            raise ValueError(
                "give spacing_m." if self.row_spacing_m else "give turbines (how many) or spacing_m."
            )
        return self


class Platform(Section):
    """A single structure, round or rectangular."""

    name: _Name
    lon: Annotated[float, Field(ge=-180, le=180, strict=True)]
    lat: Annotated[float, Field(ge=-90, le=90, strict=True)]
    diameter_m: Positive | None = None
    length_m: Positive | None = None
    width_m: Positive | None = None
    orientation_deg: _Bearing | None = None

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if not bool(self.length_m) == bool(self.width_m) != bool(self.diameter_m):
            raise ValueError("give either diameter_m, or length_m with width_m.")
        return self


class ClosedArea(Outlined):
    """Water that no ship may enter, with nothing in it to hit."""

    clearance_m: _Distance | None = None


class Detour(Section):
    """A side or waypoints, for a typed route, for the routes on some links, or for all that are blocked."""

    route: str | None = None
    links: Annotated[
        tuple[Annotated[int, Field(strict=True)], ...],
        BeforeValidator(lambda value: [value] if _is_number(value) else value),
    ] = ()
    side: Annotated[str, one_of(tuple(COMPASS_RAD))] | None = None
    via: _Positions = ()

    @model_validator(mode="after")
    def _gives_an_order(self) -> Self:
        if not self.side and not self.via:
            raise ValueError("give side or via.")
        return self


class Growth(Section):
    """A change in the number of some ships."""

    ship_type: Annotated[tuple[_ShipType, ...], LISTED] = ()
    min_length_m: _Length = 0.0
    max_length_m: _Length | None = None
    factor: Annotated[float, Field(ge=0, le=100, strict=True)] | None = None
    percent_per_year: Annotated[float, Field(gt=-100, le=100, strict=True)] | None = None
    years: Annotated[float, Field(gt=0, le=100, strict=True)] | None = None

    @model_validator(mode="after")
    def _has_one_rate(self) -> Self:
        if not (self.percent_per_year is None) == (self.years is None) != (self.factor is None):
            raise ValueError("give either factor, or percent_per_year with years.")
        if self.max_length_m is not None and self.max_length_m <= self.min_length_m:
            raise ValueError("max_length_m must be above min_length_m.")
        return self

    @property
    def total_factor(self) -> float:
        if self.factor is not None:
            return self.factor
        return float((1 + (self.percent_per_year or 0) / 100) ** (self.years or 0))


class Service(Section):
    """Construction or service vessels that sail between a port and a planned farm."""

    name: _Name
    waypoints: Annotated[_Positions, Field(min_length=1)]
    farm: str | None = None
    trips_per_year: Positive
    ship_type: _ShipType = "service"
    length_m: Annotated[_Length, Field(gt=0)]
    beam_m: Positive | None = None
    speed_kn: Annotated[Positive, Field(le=60)]
    sigma_m: _Distance = 300.0


class Scenario(Section):
    """One state of the sea area."""

    name: _Name
    structures: StudyPaths = ()
    farm: tuple[Farm, ...] = ()
    platform: tuple[Platform, ...] = ()
    closed_area: tuple[ClosedArea, ...] = ()
    reroute: bool = True
    clearance_m: _Distance = NAUTICAL_MILE_M
    shore_clearance_m: _Distance = NAUTICAL_MILE_M / 2
    narrow: bool = True
    max_sigma_m: _Distance | None = None
    let_in_below_m: _Length = 0.0
    detour: tuple[Detour, ...] = ()
    growth: tuple[Growth, ...] = ()
    service: tuple[Service, ...] = ()
    published: dict[Annotated[str, one_of(ACCIDENTS)], Positive] = {}

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        builds = bool(self.structures or self.farm or self.platform)
        places: list[Outlined | Platform] = [*self.farm, *self.platform, *self.closed_area]
        for names in ([part.name for part in places], [part.name for part in self.service]):
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"two of its parts are called '{twice[0]}'. Rename one.")
        moving = [
            key for key in ("closed_area", "detour", "max_sigma_m", "let_in_below_m") if getattr(self, key)
        ]
        if moving and not self.reroute:
            raise ValueError(f"{moving[0]} has no effect with reroute = false. Remove one of them.")
        if self.max_sigma_m and not self.narrow:
            raise ValueError("max_sigma_m has no effect with narrow = false. Remove one of them.")
        if (self.service and not builds) or (self.detour and not builds and not self.closed_area):
            key = "service" if self.service else "detour"
            raise ValueError(f"{key} needs something planned. Add structures, a farm or a platform.")
        return self
