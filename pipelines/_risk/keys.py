"""The keys that choose the methods and describe the surroundings."""

from typing import Annotated

from pydantic import Field

from pipelines._inputs.keys import LISTED, Section, StudyPath, one_of
from risk_core import MarcsParameters

METHODS = ("marcs",)


class Parameters(Section):
    """Overrides of each method's defaults."""

    marcs: MarcsParameters = MarcsParameters()


class RiskKeys(Section):
    """Keys at the top of the study file."""

    methods: Annotated[tuple[Annotated[str, one_of(METHODS)], ...], LISTED, Field(min_length=1)] = ("marcs",)
    wind_rose: StudyPath | None = None
    parameters: Parameters = Parameters()
