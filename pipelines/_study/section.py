"""What the study file's sections are made of."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, ValidationInfo

from data_contracts.keys import LISTED, Positive, Section, one_of

__all__ = ["LISTED", "Positive", "Section", "StudyPath", "StudyPaths", "has_no_tracks", "one_of"]


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    return Path(
        (info.context or {}).get("folder", ""), path.expanduser() if path.parts[:1] == ("~",) else path
    )


StudyPath = Annotated[Path, AfterValidator(_beside_study)]
StudyPaths = Annotated[tuple[StudyPath, ...], LISTED]


def has_no_tracks(traffic: Section) -> bool:
    """Whether `[traffic]` names a source other than AIS. Its parts do not know each other's keys."""
    return any(getattr(traffic, source, None) for source in ("image", "model", "routes"))
