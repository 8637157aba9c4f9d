"""What a scenario does to the traffic: the keys of `[[scenario]]`, and the arguments of `reroute`."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from data_contracts import SHIP_TYPES
from data_contracts.keys import LISTED, Positive, Section, one_of
from data_contracts.units import NAUTICAL_MILE_M
from route_fit._scenario.chart import SHORE_CLEARANCE_M
from route_fit._scenario.line import COMPASS_RAD

# DNV 2006, section 6.3.
CLEARANCE_M = NAUTICAL_MILE_M


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _positions(value: Any) -> Any:
    """One position may stand without the list round it."""
    places = [value] if isinstance(value, list | tuple) and value and _is_number(value[0]) else value
    if not isinstance(places, list | tuple) or not all(
        isinstance(place, list | tuple) and len(place) == 2 and all(map(_is_number, place))
        for place in places
    ):
        raise ValueError("write positions in degrees, as [[lon, lat], [lon, lat], ...].")
    if not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in places):
        raise ValueError("positions are longitude and latitude in degrees (WGS 84), not metres.")
    return places


Name = Annotated[str, Field(pattern=r"\S", max_length=60)]
Positions = Annotated[tuple[tuple[float, float], ...], BeforeValidator(_positions)]
_ShipType = Annotated[str, one_of(SHIP_TYPES)]
# A smaller distance is a figure in miles or kilometres.
Distance = Annotated[float, Field(ge=10, le=50_000, strict=True)]
_Length = Annotated[float, Field(ge=0, le=500, strict=True)]


class DetourKeys(Section):
    """A side or waypoints, for a typed route, for the routes on some links, or for all that are blocked."""

    route: str | None = None
    links: Annotated[
        tuple[Annotated[int, Field(strict=True)], ...],
        BeforeValidator(lambda value: [value] if _is_number(value) else value),
    ] = ()
    side: Annotated[str, one_of(tuple(COMPASS_RAD))] | None = None
    via: Positions = ()

    @model_validator(mode="after")
    def _gives_an_order(self) -> Self:
        if not self.side and not self.via:
            raise ValueError("give side or via.")
        return self


class GrowthKeys(Section):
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


class ServiceKeys(Section):
    """Construction or service vessels that sail between a port and a planned farm."""

    name: Name
    waypoints: Annotated[Positions, Field(min_length=1)]
    farm: str | None = None
    trips_per_year: Positive
    ship_type: _ShipType = "service"
    length_m: Annotated[_Length, Field(gt=0)]
    beam_m: Positive | None = None
    speed_kn: Annotated[Positive, Field(le=60)]
    sigma_m: Distance = 300.0
    site_hours_per_trip: Annotated[float, Field(ge=0, le=8766, strict=True)] = 0.0
    site_speed_kn: Annotated[Positive, Field(le=60)] = 6.0
    contacts_per_trip: Annotated[float, Field(ge=0, le=1, strict=True)] | None = None


class ScenarioKeys(Section):
    """How the traffic grows, goes round what is planned, and is added to."""

    reroute: bool = True
    passing: Annotated[str, one_of(("observed", "centre_line"))] = "observed"
    clearance_m: Distance = CLEARANCE_M
    shore_clearance_m: Distance = SHORE_CLEARANCE_M
    narrow: bool = True
    max_sigma_m: Distance | None = None
    let_in_below_m: _Length = 0.0
    not_clear_share: Annotated[float, Field(ge=0, le=1, strict=True)] | None = None
    detour: tuple[DetourKeys, ...] = ()
    growth: tuple[GrowthKeys, ...] = ()
    service: tuple[ServiceKeys, ...] = ()

    @model_validator(mode="after")
    def _has_no_idle_key(self) -> Self:
        names = [service.name for service in self.service]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two of its parts are called '{twice[0]}'. Rename one.")
        moving = [
            key
            for key in ("detour", "max_sigma_m", "let_in_below_m", "not_clear_share")
            if getattr(self, key)
        ]
        if moving and not self.reroute:
            raise ValueError(f"{moving[0]} has no effect with reroute = false. Remove one of them.")
        if self.max_sigma_m and not self.narrow:
            raise ValueError("max_sigma_m has no effect with narrow = false. Remove one of them.")
        return self
