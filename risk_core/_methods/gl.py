"""Germanischer Lloyd's method, as DNV 2021, Annex A, describes it."""

from risk_core._drifting.simulation import simulated_allisions
from risk_core._methods.models import Models, checks_position
from risk_core._parameters import GlParameters
from risk_core._powered.on_course import DangerousCourses
from risk_core._scene.scene import Scene


def models(scene: Scene, parameters: GlParameters) -> Models:
    lookout = checks_position(
        parameters.position_check_s, parameters.beam_factor, parameters.bend_deg, parameters.arc_m
    )
    courses = DangerousCourses(scene, lookout)
    return {
        "powered_allision": lambda: [
            courses.allisions(parameters.causation, parameters.vts_factor, parameters.pilot_factor)
        ],
        "drifting_allision": lambda: [simulated_allisions(scene, parameters)],
    }
