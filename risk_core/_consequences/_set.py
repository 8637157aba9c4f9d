"""The base of parameters that belong to no method."""

from typing import Any, cast

from pydantic import BaseModel

from risk_core._parameters.base import MethodParameters, Parameter


class ParameterSet(BaseModel):
    """Any can be given by name; the others keep their defaults."""

    model_config = MethodParameters.model_config

    def describe(self) -> tuple[Parameter, ...]:
        """Each parameter with its value, unit and source."""
        return MethodParameters.describe(cast(Any, self))
