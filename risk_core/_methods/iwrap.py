"""The equations of IWRAP Mk2, which are Pedersen's."""

import numpy as np
from scipy.special import ndtr

from data_contracts.units import YEAR_HOURS, Floats
from risk_core._collisions.pedersen import collisions
from risk_core._drifting.allision import drifting_allisions
from risk_core._drifting.grounding import drift_groundings
from risk_core._drifting.model import Drift
from risk_core._methods.models import Models, checks_position
from risk_core._parameters import IwrapParameters
from risk_core._parameters.base import FERRIES, types_of
from risk_core._powered.on_course import DangerousCourses
from risk_core._scene.scene import Scene
from risk_core._wind import MARCS_EDGES_KN


def models(scene: Scene, parameters: IwrapParameters) -> Models:
    lookout = checks_position(
        parameters.position_check_s, parameters.beam_factor, parameters.bend_deg, parameters.arc_m
    )
    courses, watch = DangerousCourses(scene, lookout), (parameters.vts_factor, parameters.pilot_factor)
    vigilance = np.where(
        scene.of_type(types_of("passenger", "high_speed")), 1 / parameters.passenger_reduction, 1
    )

    # The strength of the wind matters only to tugs.
    edges_kn = MARCS_EDGES_KN if scene.environment.tugs else (0, np.inf)
    winds, draught_m = np.arange(len(edges_kn) - 1), scene["draught_m"]
    blackouts = np.where(
        scene.of_type(FERRIES), parameters.ferry_blackouts_per_year, parameters.blackouts_per_year
    )
    drift = Drift(
        scene=scene,
        parameters=parameters,
        breakdowns_per_hour=blackouts / YEAR_HOURS,
        edges_kn=edges_kn,
        wind=winds,
        weight=np.ones(len(winds)),
        severity=winds,
        speed_kn=np.full((len(draught_m), len(winds)), parameters.drift_speed_kn),
        adrift=lambda hours: _unrepaired(hours, parameters),
        keels=np.outer(draught_m, (1, 0, parameters.anchor_depth_draughts, 0, 0))
        + np.array([0, 0, 0, 0, parameters.anchor_uncharted]),
        holds=np.full((2, 4), parameters.anchor_holds),
    )
    return {
        "powered_allision": lambda: [courses.allisions(parameters.allision_causation * vigilance, *watch)],
        "drifting_allision": lambda: [drifting_allisions(drift)],
        "collision": lambda: [collisions(scene, parameters, np.sqrt(vigilance))],
        "powered_grounding": lambda: [
            courses.groundings(parameters.grounding_causation * vigilance, *watch, on_route=True)
        ],
        "drift_grounding": lambda: [drift_groundings(drift)],
    }


def _unrepaired(hours: Floats, parameters: IwrapParameters) -> Floats:
    """The tail of a lognormal law, whose mean and standard deviation are of the time itself."""
    variance = np.log1p((parameters.repair_sd_h / parameters.repair_mean_h) ** 2)
    median_h = parameters.repair_mean_h * np.exp(-variance / 2)
    return np.asarray(ndtr(-np.log(hours / median_h) / np.sqrt(variance)))
