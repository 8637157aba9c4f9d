"""Germanischer Lloyd's method, as DNV 2021, Annex A, describes it."""

from risk_core._drifting.simulation import simulated_allisions
from risk_core._methods.method import Method, Models
from risk_core._parameters import GlParameters
from risk_core._powered.on_course import DangerousCourses, PoweredSettings
from risk_core._scene.scene import Scene


def models(scene: Scene, parameters: GlParameters) -> Models:
    settings = PoweredSettings.with_position_checks(
        parameters.position_check_s, parameters.beam_factor, parameters.bend_deg, parameters.arc_m
    )
    courses = DangerousCourses(scene, settings)
    return {
        "powered_allision": lambda: [
            courses.allisions(parameters.causation, parameters.vts_factor, parameters.pilot_factor)
        ],
        "drifting_allision": lambda: [simulated_allisions(scene, parameters)],
    }


METHOD = Method(
    "GL method",
    "DNV 2021 (Ostwind 3)",
    GlParameters,
    models,
    publications={
        "DNV 2021": "DNV: Technische Risikoanalyse, for Ostwind 3. Report M-W-ADER 2021.189, revision 1.0."
    },
    uses_current=True,
)
