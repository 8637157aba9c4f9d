"""Germanischer Lloyd's method, as DNV 2021, Annex A, describes it."""

from risk_core._drifting.local_winds import local_allisions
from risk_core._drifting.simulation import simulated_allisions
from risk_core._environment import WAVE_HEIGHTS_M, Current, SubArea
from risk_core._methods.method import Method, Models
from risk_core._model_result import ModelResult
from risk_core._parameters import GlParameters
from risk_core._powered.on_course import DangerousCourses, PoweredSettings
from risk_core._scene.scene import Scene


def models(scene: Scene, parameters: GlParameters) -> Models:
    settings = PoweredSettings.with_position_checks(
        parameters.position_check_s, parameters.beam_factor, parameters.bend_deg, parameters.arc_m
    )
    courses = DangerousCourses(scene, settings)

    def simulated(local: Scene, area: SubArea | None) -> ModelResult:
        waves = {"wave_height_m": WAVE_HEIGHTS_M[area.shelter]} if area and area.shelter else {}
        return simulated_allisions(local, parameters.model_copy(update=waves))

    return {
        "powered_allision": lambda: [
            courses.allisions(parameters.causation, parameters.vts_factor, parameters.pilot_factor)
        ],
        "drifting_allision": lambda: local_allisions(scene, simulated),
    }


def _current_note(current: Current, _: GlParameters) -> str | None:
    if current.tide_kn or current.steady_kn:
        return None
    return "has only the current that the wind drives, as no other is given."


METHOD = Method(
    "GL method",
    "DNV 2021 (Ostwind 3)",
    GlParameters,
    models,
    publications={
        "DNV 2021": "DNV: Technische Risikoanalyse, for Ostwind 3. Report M-W-ADER 2021.189, revision 1.0."
    },
    _current_note=_current_note,
)
