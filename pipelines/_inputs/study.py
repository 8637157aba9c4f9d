"""The study file."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails

from data_contracts import Area, InputError
from data_contracts._delimited import decode_text
from data_contracts._errors import suggest
from data_contracts._units import NAUTICAL_MILE_M
from risk_core import MarcsParameters
from risk_core._marcs import ACCIDENTS

METHODS = ("marcs",)


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    return Path(
        (info.context or {}).get("folder", ""), path.expanduser() if path.parts[:1] == ("~",) else path
    )


def _one_of(known: tuple[str, ...]) -> AfterValidator:
    def check(name: str) -> str:
        if name not in known:
            raise ValueError(f"'{name}' is not available. {suggest(name, known)}")
        return name

    return AfterValidator(check)


_Path = Annotated[Path, AfterValidator(_beside_study)]
_Listed = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
_Positive = Annotated[float, Field(gt=0, strict=True)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Traffic(_Section):
    """Where the traffic comes from: exactly one of `ais`, `store`, `image`, or `routes` with `ships`."""

    ais: Annotated[tuple[_Path, ...], _Listed] = ()
    store: _Path | None = None
    image: _Path | None = None
    routes: _Path | None = None
    ships: _Path | None = None
    scale: _Positive = 1.0
    cell_size_m: Annotated[float, Field(ge=100, strict=True)] = 4000.0

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(map(bool, (self.ais, self.store, self.image, self.routes))) != 1 or bool(self.routes) != bool(
            self.ships
        ):
            raise ValueError("give exactly one of ais, store, image, or routes with ships.")
        if self.image and self.scale != 1:
            raise ValueError("scale cannot be applied to a finished image. Set it when the image is built.")
        return self


class Scenario(_Section):
    """One state of the sea area."""

    name: Annotated[str, Field(pattern=r"\S", max_length=60)]
    structures: Annotated[tuple[_Path, ...], _Listed] = ()
    reroute: bool = True
    clearance_m: _Positive = NAUTICAL_MILE_M
    published: dict[Annotated[str, _one_of(ACCIDENTS)], _Positive] = {}


class Parameters(_Section):
    """Overrides of each method's defaults."""

    marcs: MarcsParameters = MarcsParameters()


class Study(_Section):
    """A study file's content, with its paths resolved."""

    name: str
    description: str = ""
    bbox: tuple[float, float, float, float]
    methods: Annotated[tuple[Annotated[str, _one_of(METHODS)], ...], _Listed, Field(min_length=1)] = METHODS[
        :1
    ]
    structures: Annotated[tuple[_Path, ...], _Listed] = ()
    wind_rose: _Path | None = None
    traffic: Traffic
    scenario: Annotated[tuple[Scenario, ...], Field(min_length=1)] = (Scenario(name="baseline"),)
    parameters: Parameters = Parameters()

    @property
    def area(self) -> Area:
        return Area(*self.bbox)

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
    section: Any = Study
    for name in path:
        annotation = section.model_fields[name].annotation
        section = (*get_args(annotation), annotation)[0]
    return suggest(key, section.model_fields)
