"""DNV's Marine Accident Risk Calculation System, as DNV 2006 and the RAMA annexes describe it."""

import numpy as np

from data_contracts.units import Floats
from risk_core._collisions.encounters import collisions
from risk_core._drifting.allision import drifting_allisions
from risk_core._drifting.grounding import drift_groundings
from risk_core._drifting.model import Drift, dnv_depth_limits, dnv_holds
from risk_core._equations.drifting import unrepaired_harmonised
from risk_core._equations.powered import held_for_fixed_time
from risk_core._exposure import by_time_at_sea
from risk_core._methods.method import Method, Models
from risk_core._parameters import MarcsParameters
from risk_core._parameters.base import FERRIES, TANKERS, types_of
from risk_core._powered.alongside import shore_alongside
from risk_core._powered.on_course import DangerousCourses, PoweredSettings
from risk_core._scene.scene import Scene
from risk_core._wind import MARCS_EDGES_KN


def models(scene: Scene, parameters: MarcsParameters) -> Models:
    longest_s = parameters.missed_turn_min * 60
    courses = DangerousCourses(
        scene,
        PoweredSettings(
            beam_factor=parameters.beam_factor,
            unnoticed=lambda seconds: held_for_fixed_time(seconds, longest_s),
            longest_s=longest_s,
            bend_deg=parameters.bend_deg,
            arc_m=parameters.arc_m,
        ),
    )
    visibility = np.array([1 - parameters.poor_visibility, parameters.poor_visibility])
    grounding = float(
        visibility @ (parameters.grounding_good_visibility, parameters.grounding_poor_visibility)
    )
    # A pilot does as much for allisions as for groundings (RAMA 2006, Annex 3.3, section II.3).
    piloted = parameters.pilot_factor
    drift = Drift(
        scene=scene,
        parameters=parameters,
        breakdowns_per_hour=np.where(
            scene.of_type(FERRIES), parameters.ferry_breakdowns_per_hour, parameters.breakdowns_per_hour
        ),
        edges_kn=MARCS_EDGES_KN,
        wind=np.arange(4),
        weight=np.ones(4),
        severity=np.arange(4),
        speed_kn=np.tile(parameters.drift_speed_kn, (len(scene.ships), 1)),
        adrift=lambda hours: unrepaired_harmonised(
            hours, parameters.repair_delay_h, parameters.repair_per_hour
        ),
        depth_limits=dnv_depth_limits(scene, parameters),
        holds=dnv_holds(parameters),
    )
    fires = np.where(scene.of_type(TANKERS), parameters.tanker_fires_per_hour, parameters.fires_per_hour)
    return {
        "powered_allision": lambda: [
            courses.allisions(parameters.human_failure, parameters.vts_factor, piloted)
        ],
        "drifting_allision": lambda: [drifting_allisions(drift)],
        "collision": lambda: [collisions(scene, parameters)],
        "powered_grounding": lambda: [
            courses.groundings(grounding, parameters.vts_factor, piloted, on_route=False),
            shore_alongside(scene, parameters, grounding, piloted),
        ],
        "drift_grounding": lambda: [drift_groundings(drift)],
        "structural_failure": lambda: [
            by_time_at_sea("structural_failure", scene, _failures(scene, parameters))
        ],
        "fire": lambda: [by_time_at_sea("fire", scene, fires)],
    }


def _failures(scene: Scene, parameters: MarcsParameters) -> Floats:
    """Each row's structural failures an hour, over the sea states that the wind classes stand for."""
    states = scene.environment.wind.by_speed(MARCS_EDGES_KN).sum(axis=0)
    rates = {
        TANKERS: parameters.tanker_failures_per_hour,
        ("bulk",): parameters.bulk_failures_per_hour,
        types_of("cargo", "roro", "unknown"): parameters.cargo_failures_per_hour,
    }
    by_row: Floats = np.select(
        [scene.of_type(types) for types in rates],
        [states @ rate for rate in rates.values()],
        states @ parameters.other_failures_per_hour,
    )
    return by_row


METHOD = Method(
    "MARCS",
    "DNV 2006 (Horns Rev 2); RAMA 2006",
    MarcsParameters,
    models,
    publications={
        "DNV 2006": "Det Norske Veritas: Navigational Risk Assessment, Frequency analysis, Wind Farm Horns "
        "Rev 2. Report 643233-REP-01, revision 1.",
        "RAMA 2006": "Risk Analysis of Human Activities at the Belgian Part of the North Sea (RAMA), "
        "annexes.",
    },
)
