"""The equations of IWRAP Mk2, which are Pedersen's."""

from functools import partial

import numpy as np

from data_contracts.units import YEAR_HOURS
from risk_core._collisions.pedersen import collisions
from risk_core._drifting.model import Drift
from risk_core._drifting.straight import allisions_adrift, groundings_adrift
from risk_core._equations.drifting import REPAIR_DISTRIBUTIONS
from risk_core._methods.method import Method, Models
from risk_core._parameters import IwrapParameters
from risk_core._parameters.base import FERRIES, types_of
from risk_core._powered.on_course import DangerousCourses, PoweredSettings
from risk_core._scene.scene import Scene
from risk_core._wind import MARCS_EDGES_KN


def models(scene: Scene, parameters: IwrapParameters) -> Models:
    settings = PoweredSettings.with_position_checks(
        parameters.position_check_s, parameters.beam_factor, parameters.bend_deg, parameters.arc_m
    )
    courses, watch = DangerousCourses(scene, settings), (parameters.vts_factor, parameters.pilot_factor)
    causation_multiplier = np.where(
        scene.of_type(types_of("passenger", "high_speed")), 1 / parameters.passenger_reduction, 1
    )

    drift = partial(_drift, parameters=parameters)
    return {
        "powered_allision": lambda: [
            courses.allisions(parameters.allision_causation * causation_multiplier, *watch)
        ],
        "drifting_allision": lambda: allisions_adrift(scene, drift),
        "collision": lambda: [collisions(scene, parameters, np.sqrt(causation_multiplier))],
        "powered_grounding": lambda: [
            courses.groundings(parameters.grounding_causation * causation_multiplier, *watch, on_route=True)
        ],
        "drift_grounding": lambda: groundings_adrift(scene, drift),
    }


def _drift(scene: Scene, parameters: IwrapParameters) -> Drift:
    # The strength of the wind matters only to tugs.
    edges_kn = MARCS_EDGES_KN if scene.environment.tugs else (0, np.inf)
    winds, draught_m = np.arange(len(edges_kn) - 1), scene["draught_m"]
    blackouts = np.where(
        scene.of_type(FERRIES), parameters.ferry_blackouts_per_year, parameters.blackouts_per_year
    )
    return Drift(
        scene=scene,
        parameters=parameters,
        breakdowns_per_hour=blackouts / YEAR_HOURS,
        edges_kn=edges_kn,
        wind=winds,
        weight=np.ones(len(winds)),
        severity=winds,
        speed_kn=np.full((len(draught_m), len(winds)), parameters.drift_speed_kn),
        adrift=lambda hours: REPAIR_DISTRIBUTIONS[parameters.repair_distribution](
            hours, parameters.repair_mean_h, parameters.repair_sd_h
        ),
        depth_limits=np.outer(draught_m, (1, 0, parameters.anchor_depth_draughts, 0, 0))
        + np.array([0, 0, 0, 0, parameters.anchor_uncharted]),
        holds=np.full((2, 4), parameters.anchor_holds),
    )


METHOD = Method(
    "IWRAP Mk2",
    "Pedersen's models, as OMRAT's documentation reports them",
    IwrapParameters,
    models,
    takes_model_settings=True,
)
