"""DNV's Marine Accident Risk Calculation System, as DNV 2006 and the RAMA annexes describe it."""

from functools import partial

import numpy as np
import polars as pl

from data_contracts.units import Floats
from risk_core._collisions.encounters import collisions
from risk_core._collisions.rogues import with_local_rogues
from risk_core._drifting.model import Drift, dnv_depth_limits, dnv_holds
from risk_core._drifting.straight import allisions_adrift, groundings_adrift
from risk_core._drifting.with_current import DriftRose
from risk_core._environment import Current
from risk_core._equations.drifting import unrepaired_harmonised
from risk_core._equations.powered import held_for_fixed_time
from risk_core._exposure import by_time_at_sea
from risk_core._methods.method import Method, Models, left_out_current
from risk_core._parameters import MarcsParameters
from risk_core._parameters.base import TANKERS, types_of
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
    drift = partial(_drift, parameters=parameters)
    fires = np.where(scene.of_type(TANKERS), parameters.tanker_fires_per_hour, parameters.fires_per_hour)
    return {
        "powered_allision": lambda: [
            courses.allisions(parameters.human_failure, parameters.vts_factor, piloted)
        ],
        "drifting_allision": lambda: allisions_adrift(scene, drift),
        "collision": lambda: [collisions(with_local_rogues(scene, parameters), parameters)],
        "powered_grounding": lambda: [
            courses.groundings(grounding, parameters.vts_factor, piloted, on_route=False),
            shore_alongside(scene, parameters, grounding, piloted),
        ],
        "drift_grounding": lambda: groundings_adrift(scene, drift),
        "structural_failure": lambda: [
            by_time_at_sea("structural_failure", scene, _failures(scene, parameters))
        ],
        "fire": lambda: [by_time_at_sea("fire", scene, fires)],
    }


def _drift(scene: Scene, parameters: MarcsParameters) -> Drift:
    wind, speed_kn, sea = np.arange(4), np.array(parameters.drift_speed_kn), scene.environment
    with_current = None
    if sea.current.steady_kn and parameters.drift_with_current:
        with_current = DriftRose(sea.wind, MARCS_EDGES_KN, speed_kn, sea.current)
        wind, speed_kn = with_current.wind, with_current.speed_kn
    rates = scene.ships["ship_type"].replace_strict(parameters.breakdown_rates(), return_dtype=pl.Float64)
    return Drift(
        scene=scene,
        parameters=parameters,
        breakdowns_per_hour=rates.to_numpy(),
        edges_kn=MARCS_EDGES_KN,
        wind=wind,
        weight=np.ones(len(wind)),
        severity=wind,
        speed_kn=np.tile(speed_kn, (len(scene.ships), 1)),
        adrift=lambda hours: unrepaired_harmonised(
            hours, parameters.repair_delay_h, parameters.repair_per_hour
        ),
        depth_limits=dnv_depth_limits(scene, parameters),
        holds=dnv_holds(parameters),
        with_current=with_current,
    )


def _current_note(current: Current, parameters: MarcsParameters) -> str | None:
    if not parameters.drift_with_current:
        return left_out_current(current, parameters)
    if current.tide_kn:
        return "leaves the tide out of the drift, as DNV takes it to average out."
    return None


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
    _current_note=_current_note,
)
