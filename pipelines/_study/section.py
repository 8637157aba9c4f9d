"""What the study file's sections are made of."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo

from data_contracts.keys import LISTED, Positive, Section, one_of

__all__ = [
    "LISTED",
    "Bearing",
    "Lat",
    "Lon",
    "Positive",
    "Section",
    "StudyPath",
    "StudyPaths",
    "has_no_tracks",
    "one_of",
    "refuse_doubles",
]


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    return Path(
        (info.context or {}).get("folder", ""), path.expanduser() if path.parts[:1] == ("~",) else path
    )


StudyPath = Annotated[Path, AfterValidator(_beside_study)]
StudyPaths = Annotated[tuple[StudyPath, ...], LISTED]
Bearing = Annotated[float, Field(ge=0, le=360, strict=True)]
Lon = Annotated[float, Field(ge=-180, le=180, strict=True)]
Lat = Annotated[float, Field(ge=-90, le=90, strict=True)]


def refuse_doubles(names: list[str], two: str = "two") -> None:
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"{two} are called '{twice[0]}'. Rename one.")


def has_no_tracks(traffic: Section) -> bool:
    """Whether `[traffic]` names a source other than AIS. Its parts do not know each other's keys."""
    return any(getattr(traffic, source, None) for source in ("image", "model", "routes"))
