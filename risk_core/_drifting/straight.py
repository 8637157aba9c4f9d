"""The two accidents of ships that drift on straight tracks, as a method's models."""

from collections.abc import Callable

from risk_core._drifting.allision import drifting_allisions
from risk_core._drifting.grounding import drift_groundings
from risk_core._drifting.local_winds import by_weather, local_allisions
from risk_core._drifting.model import Drift
from risk_core._model_result import ModelResult
from risk_core._scene.scene import Scene


def allisions_adrift(scene: Scene, drift: Callable[[Scene], Drift]) -> list[ModelResult]:
    """`drift` says how a method's ships drift in a scene, whose wind may be that of a sub-area."""
    return local_allisions(scene, lambda local, _: drifting_allisions(drift(local)))


def groundings_adrift(scene: Scene, drift: Callable[[Scene], Drift]) -> list[ModelResult]:
    return [drift_groundings(drift(local), within) for local, _, within in by_weather(scene)]
