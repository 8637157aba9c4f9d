"""The keys of `[traffic]` that say how the image is built."""

from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from data_contracts import InputError
from data_contracts import image_settings as default
from pipelines._study.section import Positive, Section, StudyPath, has_no_tracks

_Ships = tuple[Annotated[int, Field(ge=1, le=999_999_999, strict=True)], ...]


def _scale(scale: float) -> float:
    try:
        return default.checked_scale(scale)
    except InputError as error:
        raise ValueError(str(error)) from error


class ImageKeys(Section):
    """How tracks become an image."""

    scale: Annotated[Positive, AfterValidator(_scale)] = default.SCALE
    cell_size_m: Annotated[float, Field(ge=default.SMALLEST_CELL_M, strict=True)] = default.CELL_SIZE_M
    network: StudyPath | None = None
    size_classes: default.SizeClasses = default.SIZE_CLASSES
    route_bound: default.RouteBound = default.ROUTE_BOUND
    lateral: default.LateralFamily = default.LATERAL
    exclude_mmsi: _Ships = ()
    project_mmsi: _Ships = ()
    start: date | None = None
    end: date | None = None
    months: tuple[Annotated[int, Field(ge=1, le=12, strict=True)], ...] = ()
    periods: default.Period | None = None
    check: Annotated[bool, Field(strict=True)] = True

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}). Swap them.")
        changed = [name for name, key in ImageKeys.model_fields.items() if getattr(self, name) != key.default]
        if has_no_tracks(self) and (idle := [name for name in changed if name != "scale"]):
            raise ValueError(f"{', '.join(idle)} would do nothing without AIS. Remove, or give ais or store.")
        return self
