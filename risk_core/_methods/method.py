"""What it takes to declare a method."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from risk_core._environment import Current
from risk_core._model_result import ModelResult
from risk_core._parameters import MethodParameters
from risk_core._scene.scene import Scene

# By accident, the function that computes it. Nothing is worked out before it is called.
Models = dict[str, Callable[[], list[ModelResult]]]


def left_out_current(current: Current, _: MethodParameters) -> str | None:
    """The note of a method whose ships drift straight downwind."""
    if not (current.tide_kn or current.steady_kn):
        return None
    return "leaves the current out, so its ships drift straight downwind."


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
    # What it leaves out of the current that is given, as the rest of a sentence that begins with its name.
    _current_note: Callable[[Current, Any], str | None] = field(default=left_out_current, repr=False)
    # Whether the settings in an IWRAP or OMRAT model file are values of its parameters.
    takes_model_settings: bool = False
