"""The keys that set the record of real accidents beside the methods."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pipelines._study.section import Positive, Section, StudyPath

_Year = Annotated[int, Field(ge=1900, le=2200, strict=True)]


class History(Section):
    """The [history] section. Both years are included."""

    accidents: StudyPath
    first_year: _Year | None = None
    last_year: _Year | None = None
    structures_since: _Year | None = None
    under_reporting: Annotated[float, Field(ge=0, le=0.95, strict=True)] = 0.0
    calibrate: Annotated[bool, Field(strict=True)] = False
    # With two, the prior has a method right to within a factor of 0.18 to 2.4, nine times in ten.
    prior_accidents: Positive = 2.0

    @model_validator(mode="after")
    def _has_years_in_order(self) -> Self:
        if self.first_year and self.last_year and self.last_year < self.first_year:
            raise ValueError(
                f"last_year ({self.last_year}) is before first_year ({self.first_year}). Swap them."
            )
        if "prior_accidents" in self.model_fields_set and not self.calibrate:
            raise ValueError("prior_accidents would do nothing. Set calibrate = true, or remove it.")
        return self
