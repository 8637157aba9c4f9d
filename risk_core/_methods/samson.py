"""MARIN's SAMSON, as MARIN 2025, Appendix 1, describes its ship-object contact model."""

from functools import partial

import numpy as np

from risk_core._drifting.forces import leeway, windage
from risk_core._drifting.model import Drift, dnv_depth_limits, dnv_holds
from risk_core._drifting.straight import allisions_adrift
from risk_core._equations.drifting import unrepaired_exponential
from risk_core._methods.method import Method, Models
from risk_core._parameters import SamsonParameters
from risk_core._powered.ramming import ramming
from risk_core._scene.scene import Scene
from risk_core._wind import BEAUFORT_EDGES_KN, GALE_FORCE, severity

# The middle of each force; that of 11, which takes all stronger winds too, is 60 kn.
_WIND_KN = np.append(np.convolve(BEAUFORT_EDGES_KN[:-1], (0.5, 0.5), "valid"), 60.0)


def models(scene: Scene, parameters: SamsonParameters) -> Models:
    drift = partial(_drift, parameters=parameters)
    return {
        "powered_allision": lambda: [ramming(scene, parameters)],
        "drifting_allision": lambda: allisions_adrift(scene, drift),
    }


def _drift(scene: Scene, parameters: SamsonParameters) -> Drift:
    force, loading = np.indices((len(_WIND_KN), 2)).reshape(2, -1)
    area_ratio = np.outer(windage(scene, parameters), np.array(parameters.loading_windage)[loading])
    return Drift(  # Equations 6 and 7.
        scene=scene,
        parameters=parameters,
        breakdowns_per_hour=np.full(len(scene.ships), parameters.breakdowns_per_hour),
        edges_kn=BEAUFORT_EDGES_KN,
        wind=force,
        weight=np.where(loading, 1 - parameters.laden_share, parameters.laden_share)
        * np.where(force < GALE_FORCE, 1, parameters.gale_breakdown_factor),
        severity=severity(_WIND_KN[force]),
        speed_kn=leeway(area_ratio, parameters) * _WIND_KN[force],
        adrift=lambda hours: unrepaired_exponential(hours, parameters.failure_duration_h),
        depth_limits=dnv_depth_limits(scene, parameters),
        holds=dnv_holds(parameters),
    )


METHOD = Method(
    "SAMSON",
    "MARIN 2025 (platform L07-F)",
    SamsonParameters,
    models,
    publications={
        "MARIN 2025": "MARIN: Collision frequencies for platform L07-F, a SAMSON case study. "
        "Report 36380-1-MO."
    },
)
