"""The keys of `[traffic]` that say where the AIS is and how to read it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ais_ingest import ReadOptions
from data_contracts import Area, InputError
from pipelines._study.section import Section, StudyPath, StudyPaths, has_no_tracks


class AisKeys(Section):
    """Provider files and how to read them, or a store that was filled before."""

    ais: StudyPaths = ()
    store: StudyPath | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    ship_types: dict[str, str] = Field(default_factory=dict)
    time_format: str | None = None
    time_zone: str | None = None
    keep_bbox: tuple[float, float, float, float] | None = None
    # Every pydantic model has a method of the key's name.
    ship_register: Annotated[StudyPath | None, Field(alias="register")] = None

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(
            columns=self.columns,
            units=self.units,
            ship_types=self.ship_types,
            time_format=self.time_format,
            time_zone=self.time_zone,
            area=Area(*self.keep_bbox) if self.keep_bbox else None,
        )

    @model_validator(mode="after")
    def _can_be_used(self) -> Self:
        try:
            _ = self.read_options
        except InputError as error:
            raise ValueError(str(error)) from error
        keys = {field.alias or name: getattr(self, name) for name, field in AisKeys.model_fields.items()}
        given = ", ".join(key for key, value in keys.items() if value and key not in ("ais", "store"))
        if given and self.store:
            raise ValueError(
                f"a finished store is not read again, so {given} would do nothing. "
                "Use the options of `searoom ingest`."
            )
        if given and has_no_tracks(self):
            raise ValueError(f"{given} would do nothing without AIS. Remove, or give ais.")
        return self
