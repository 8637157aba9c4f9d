"""The study file."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Self, get_args

from pydantic import (
    BaseModel,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails

from data_contracts import Area, InputError
from data_contracts.delimited import decode_text
from data_contracts.errors import suggest
from pipelines._study.ais import AisKeys
from pipelines._study.decision import DecisionKeys
from pipelines._study.exports import Exports
from pipelines._study.focus import FocusKeys
from pipelines._study.guidelines import Guidelines
from pipelines._study.history import History
from pipelines._study.image import ImageKeys
from pipelines._study.image_edits import EditKeys
from pipelines._study.report import ReportKeys
from pipelines._study.risk import RiskKeys
from pipelines._study.scenario import Scenario
from pipelines._study.schedule import DownloadKeys, Schedule
from pipelines._study.screen import ScreenKeys
from pipelines._study.section import StudyPath, StudyPaths


class Traffic(AisKeys, DownloadKeys, ImageKeys, EditKeys):
    """The traffic's source: one of `ais`, `url`, `provider`, `store`, `image`, `model` or `routes`."""

    image: StudyPath | None = None
    model: StudyPath | None = None
    routes: StudyPath | None = None
    ships: StudyPath | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        sources = (self.ais, self.is_downloaded, self.store, self.image, self.model, self.routes)
        if sum(map(bool, sources)) != 1 or bool(self.routes) != bool(self.ships):
            raise ValueError(
                "give exactly one of ais, provider, url, store, image, model, or routes with ships."
            )
        if self.image and self.scale != 1:
            raise ValueError("scale cannot be applied to a finished image. Set it when the image is built.")
        return self


class Study(RiskKeys, FocusKeys, DecisionKeys, ReportKeys):
    """A study file's content, with its paths resolved."""

    bbox: tuple[float, float, float, float]
    structures: StudyPaths = ()
    traffic: Traffic
    schedule: Schedule | None = None
    export: Exports = ()
    screen: ScreenKeys | None = None
    history: History | None = None
    guidelines: Guidelines = Guidelines()
    scenario: Annotated[tuple[Scenario, ...], Field(min_length=1)] = (Scenario(name="baseline"),)

    @property
    def area(self) -> Area:
        return Area(*self.bbox)

    @field_validator("schedule")
    @classmethod
    def _has_ais(cls, schedule: Schedule, info: ValidationInfo) -> Schedule:
        if (traffic := info.data.get("traffic")) and not (
            traffic.ais or traffic.is_downloaded or traffic.store
        ):
            raise ValueError("a schedule follows new AIS, so it needs traffic.ais, provider, url or store.")
        return schedule

    @field_validator("scenario")
    @classmethod
    def _have_own_names(cls, scenarios: tuple[Scenario, ...]) -> tuple[Scenario, ...]:
        # Names become folders, and some file systems ignore case.
        names = [scenario.name.casefold() for scenario in scenarios]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two scenarios are called '{twice[0]}'. Rename one.")
        return scenarios


def load_study(path: Path) -> Study:
    """Read a study file, and report everything that is wrong with it at once."""
    if not path.is_file():
        raise InputError(
            f"The study file {path} does not exist. Check the path; `searoom demo` leaves a template."
        )
    try:
        content = {"name": path.stem} | tomllib.loads(decode_text(path.read_bytes()))
        study = Study.model_validate(content, context={"folder": path.parent})
        Area(*study.bbox)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Put text and paths in 'single quotes'."
        ) from error
    except ValidationError as error:
        raise InputError("\n".join(f"{path}: {problem}" for problem in _problems(error.errors()))) from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return study


def _problems(errors: list[ErrorDetails]) -> list[str]:
    """One sentence a fault. A mistyped key is not reported a second time as a missing one."""
    unknown = [_explain(error) for error in errors if error["type"] == "extra_forbidden"]
    others = [
        _explain(error)
        for error in errors
        if error["type"] != "extra_forbidden"
        and not (error["type"] == "missing" and any(f"'{error['loc'][-1]}'?" in text for text in unknown))
        and not (error["type"] == "too_short" and error["input"])  # Its items' own faults are listed.
    ]
    return list(dict.fromkeys(unknown + others))


def _explain(error: ErrorDetails) -> str:
    location, kind = error["loc"], error["type"]
    if kind == "extra_forbidden":
        return f"unknown key {_place(location)}. {_advice(location)}"
    if location[0] == "bbox" and (kind, location) != ("missing", ("bbox",)):
        return "'bbox' needs four numbers: [west, south, east, north]."
    if kind == "missing":
        return f"{_place(location)} is missing. Add it."
    if kind == "tuple_type":
        remedy = (
            "Head each one with [[scenario]]." if location == ("scenario",) else "Write it as [a, b, ...]."
        )
        return f"{_place(location)} must be a list. {remedy}"
    message = error["msg"].removeprefix("Value error, ")
    return f"{_place(location)}: {message}{'' if message.endswith(('.', '?')) else '.'}"


def _place(location: tuple[int | str, ...]) -> str:
    text = "".join(
        f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location if part != "[key]"
    )
    return f"'{text.lstrip('.')}'"


def _advice(location: tuple[int | str, ...]) -> str:
    *path, key = (part for part in location if isinstance(part, str))
    if path and key in Study.model_fields:
        return "It belongs at the top of the file, above the first [section]."
    section: type[BaseModel] = Study
    for name in path:
        # A name that is no field is the user's own key in a table of sections.
        if name in section.model_fields:
            section = next(_sections(section.model_fields[name].annotation), section)
    return suggest(key, (field.alias or name for name, field in section.model_fields.items()))


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)
