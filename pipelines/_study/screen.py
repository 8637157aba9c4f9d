"""The keys of `[screen]`."""

from typing import Annotated

from pydantic import Field

from pipelines._study.section import Section


class ScreenKeys(Section):
    """Screen the whole area in every run, for a layer of the report's map."""

    cell_m: Annotated[float, Field(ge=50, le=50_000, strict=True)] = 1000.0
    diameter_m: Annotated[float, Field(ge=0.1, le=100, strict=True)] = 10.0
