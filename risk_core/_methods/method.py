"""What it takes to declare a method."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from risk_core._assessment import ModelResult
from risk_core._parameters import MethodParameters
from risk_core._scene.scene import Scene

# By accident, the function that computes it. Nothing is worked out before it is called.
Models = dict[str, Callable[[], list[ModelResult]]]


@dataclass(frozen=True)
class Method:
    """A published way to estimate accident frequencies.

    `source` is its short citation. `publications` has the full titles, by the words with which the sources
    of parameters and notes cite them.
    """

    title: str
    source: str
    parameters: type[MethodParameters]
    _models: Callable[[Scene, Any], Models] = field(repr=False)
    _: KW_ONLY
    publications: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    # Whether its drifting ships go with the tide and the steady current.
    uses_current: bool = False
    # Whether the settings in an IWRAP or OMRAT model file are values of its parameters.
    takes_model_settings: bool = False
