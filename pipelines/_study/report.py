"""The keys that change what the report shows, and no frequency."""

import zipfile
from itertools import pairwise
from pathlib import Path
from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from data_contracts.units import NAUTICAL_MILE_M
from pipelines._study.scenario import Outlined
from pipelines._study.section import Lat, Lon, Section, StudyPath, refuse_doubles
from route_fit.internal import Name, Positions


class Gate(Section):
    """One [[gate]] section: a line at which ships are counted."""

    name: Name
    points: Positions

    @field_validator("points")
    @classmethod
    def _make_a_line(cls, points: Positions) -> Positions:
        if len(points) < 2 or points[0] == points[-1] or any(a == b for a, b in pairwise(points)):
            raise ValueError("a gate is a line of two or more different positions, and does not close.")
        return points


class Place(Section):
    """One [[place]] section: a name for the maps, and for the ends of the routes near it."""

    name: Name
    lon: Lon
    lat: Lat


class SurveyKeys(Section):
    """The [survey] section. A `site` is surveyed beside those that the scenarios plan."""

    # A smaller figure is one in miles or kilometres.
    buffer_m: Annotated[float, Field(ge=500, le=100_000, strict=True)] = 10 * NAUTICAL_MILE_M
    site: tuple[Outlined, ...] = ()

    @field_validator("site")
    @classmethod
    def _differ(cls, sites: tuple[Outlined, ...]) -> tuple[Outlined, ...]:
        refuse_doubles([site.name for site in sites])
        return sites


class ReportKeys(Section):
    """Keys at the top of the study file."""

    name: str
    description: str = ""
    word_template: StudyPath | None = None
    survey: SurveyKeys = SurveyKeys()
    gate: tuple[Gate, ...] = ()
    place: tuple[Place, ...] = ()

    @field_validator("word_template")
    @classmethod
    def _is_a_word_file(cls, path: Path, info: ValidationInfo) -> Path:
        """The report comes last, and a run should not fail only then."""
        if info.context and not path.is_file():
            raise ValueError(f"{path} does not exist. Check the path.")
        if info.context and not (path.suffix.lower() in (".docx", ".dotx") and zipfile.is_zipfile(path)):
            raise ValueError(f"{path} cannot be read. Save it as .docx or .dotx, without a password.")
        return path

    @field_validator("gate", "place")
    @classmethod
    def _have_names_of_their_own(cls, parts: tuple[Gate | Place, ...]) -> tuple[Gate | Place, ...]:
        refuse_doubles([part.name for part in parts])
        return parts
