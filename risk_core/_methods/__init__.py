"""The published methods. Each is a choice of sub-models and parameters over the same scene."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from risk_core._methods import gl, iwrap, marcs, samson
from risk_core._methods.models import Models
from risk_core._parameters import (
    GlParameters,
    IwrapParameters,
    MarcsParameters,
    MethodParameters,
    SamsonParameters,
)
from risk_core._scene.scene import Scene


@dataclass(frozen=True)
class Method:
    """A published way to estimate accident frequencies."""

    title: str
    source: str
    parameters: type[MethodParameters]
    _models: Callable[[Scene, Any], Models] = field(repr=False)


METHODS: Mapping[str, Method] = {
    "marcs": Method("MARCS", "DNV 2006 (Horns Rev 2); RAMA 2006", MarcsParameters, marcs.models),
    "samson": Method("SAMSON", "MARIN 2025 (platform L07-F)", SamsonParameters, samson.models),
    "gl": Method("GL method", "DNV 2021 (Ostwind 3)", GlParameters, gl.models),
    "iwrap": Method(
        "IWRAP Mk2", "Pedersen's models, as OMRAT's documentation reports them", IwrapParameters, iwrap.models
    ),
}
