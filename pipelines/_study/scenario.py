"""The keys of a `[[scenario]]`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from data_contracts.keys import LISTED
from data_contracts.results import ACCIDENTS
from pipelines._study.section import (
    Bearing,
    Lat,
    Lon,
    Positive,
    Section,
    StudyPath,
    StudyPaths,
    one_of,
    refuse_doubles,
)
from route_fit.internal import Distance, Name, Positions, ScenarioKeys

# Three years of British accident reports have seven such contacts, at some thousands of turbines.
_CONTACTS_PER_STRUCTURE_YEAR = 1e-3


class Outlined(Section):
    """An area, from a file of polygons or from its corners. `select` picks a file's polygons by name."""

    name: Name
    outline: StudyPath | None = None
    select: str | None = None
    corners: Positions = ()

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
    spacing_m: Distance | None = None
    row_spacing_m: Distance | None = None
    bearing_deg: Bearing | None = None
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

    name: Name
    lon: Lon
    lat: Lat
    diameter_m: Positive | None = None
    length_m: Positive | None = None
    width_m: Positive | None = None
    orientation_deg: Bearing | None = None

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if not bool(self.length_m) == bool(self.width_m) != bool(self.diameter_m):
            raise ValueError("give either diameter_m, or length_m with width_m.")
        return self


class ClosedArea(Outlined):
    """Water that no ship may enter, with nothing in it to hit."""

    clearance_m: Distance | None = None


class InstallationVessel(Section):
    """Vessels that lie still: at a position, or else at the places of structures that are not yet built."""

    name: Name
    length_m: Annotated[Positive, Field(le=500)]
    beam_m: Annotated[Positive, Field(le=200)]
    count: Annotated[int, Field(ge=1, le=100, strict=True)] = 1
    lon: Lon | None = None
    lat: Lat | None = None
    heading_deg: Bearing | None = None

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if (self.lon is None) != (self.lat is None):
            raise ValueError("give both lon and lat, or neither.")
        if self.lon is not None and self.count > 1:
            raise ValueError("only one vessel can lie at a position. Give each its own section.")
        return self


class Construction(Section):
    """A phase in which only some planned structures stand, while ships keep clear of the whole site."""

    months: Annotated[Positive, Field(le=240)]
    built_share: Annotated[float, Field(ge=0, le=1, strict=True)] = 0.5
    built: Annotated[tuple[str, ...], LISTED] | None = None
    vessel: tuple[InstallationVessel, ...] = ()

    @model_validator(mode="after")
    def _says_once_what_stands(self) -> Self:
        if self.built is not None and "built_share" in self.model_fields_set:
            raise ValueError("give either built_share or built.")
        return self


class Scenario(ScenarioKeys):
    """One state of the sea area."""

    name: Name
    structures: StudyPaths = ()
    farm: tuple[Farm, ...] = ()
    platform: tuple[Platform, ...] = ()
    closed_area: tuple[ClosedArea, ...] = ()
    construction: Construction | None = None
    contacts_per_structure_year: Annotated[float, Field(ge=0, le=1, strict=True)] = (
        _CONTACTS_PER_STRUCTURE_YEAR
    )
    published: dict[Annotated[str, one_of(ACCIDENTS)], Positive] = {}

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        builds = bool(self.structures or self.farm or self.platform)
        places: list[Outlined | Platform | InstallationVessel] = [
            *self.farm,
            *self.platform,
            *self.closed_area,
        ]
        places += self.construction.vessel if self.construction else ()
        names = [part.name for part in places]
        refuse_doubles(names, "two of its parts")
        if self.closed_area and not self.reroute:
            raise ValueError("closed_area has no effect with reroute = false. Remove one of them.")
        for key in ("service", "construction", *([] if self.closed_area else ["detour"])):
            if getattr(self, key) and not builds:
                raise ValueError(f"{key} needs something planned. Add structures, a farm or a platform.")
        return self
