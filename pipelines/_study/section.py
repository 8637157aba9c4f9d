"""What the study file's sections are made of."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from data_contracts.errors import suggest


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    return Path(
        (info.context or {}).get("folder", ""), path.expanduser() if path.parts[:1] == ("~",) else path
    )


def one_of(known: tuple[str, ...]) -> AfterValidator:
    """Accept only these names, and suggest the nearest for any other."""

    def check(name: str) -> str:
        if name not in known:
            raise ValueError(f"'{name}' is not available. {suggest(name, known)}")
        return name

    return AfterValidator(check)


StudyPath = Annotated[Path, AfterValidator(_beside_study)]
LISTED = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
Positive = Annotated[float, Field(gt=0, strict=True)]


class Section(BaseModel):
    """A part of the study file, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def has_no_tracks(traffic: Section) -> bool:
    """Whether `[traffic]` names a source other than AIS. Its parts do not know each other's keys."""
    return any(getattr(traffic, source, None) for source in ("image", "model", "routes"))


StudyPaths = Annotated[tuple[StudyPath, ...], LISTED]
