"""The forces on a disabled ship, after DNV 2021, equations A-9 to A-12."""

import numpy as np

from data_contracts.units import KNOT_MS, Floats, Ints
from risk_core._parameters import GlParameters
from risk_core._parameters.base import FERRIES, TANKERS
from risk_core._parameters.shared import Windage
from risk_core._scene.scene import Scene

_AIR_KG_M3, _WATER_KG_M3, _GRAVITY_MS2 = 1.3, 1024.0, 9.81
_WAVE_WINDS_KN = (0, 20, 30, 45, 58)


def windage(scene: Scene, parameters: Windage) -> Floats:
    """Each row's side area above water over that under water."""
    low, high = scene.of_type((*TANKERS, "bulk")), scene.of_type((*FERRIES, "high_speed", "container"))
    return np.select([low, high], [parameters.low_windage, parameters.high_windage], parameters.windage)


def leeway(area_ratio: Floats, parameters: Windage) -> Floats:
    """The share s in v = c + s (w - c), for wind w and current c.

    The forces balance where k² |w - v| (w - v) = |v - c| (v - c), so s = k / (1 + k).
    """
    k = np.sqrt(parameters.air_drag * _AIR_KG_M3 / (parameters.water_drag * _WATER_KG_M3) * area_ratio)
    return np.asarray(k / (1 + k))


def required_pull_t(
    scene: Scene, rows: Ints, wind_kn: Floats, current_ms: Floats, parameters: GlParameters
) -> Floats:
    """The pull that holds a ship at the towing angle against wind, waves and current, all from one side."""
    angle = np.radians(parameters.towing_deg)
    breadth_m = scene["length_m"][rows] * np.sin(angle) - scene["beam_m"][rows] * np.cos(angle)
    under_m2 = breadth_m * scene["draught_m"][rows]
    above_m2 = under_m2 * windage(scene, parameters)[rows]
    amplitude_m = np.interp(wind_kn, _WAVE_WINDS_KN, (0, *parameters.wave_height_m)) / 2
    volume_m3 = scene["displacement_t"][rows] * 1000 / _WATER_KG_M3
    wind_n = parameters.air_drag * _AIR_KG_M3 / 2 * (wind_kn * KNOT_MS) ** 2 * above_m2
    waves_n = parameters.wave_drag * _WATER_KG_M3 / 2 * _GRAVITY_MS2 * np.cbrt(volume_m3) * amplitude_m**2
    current_n = parameters.water_drag * _WATER_KG_M3 / 2 * current_ms**2 * under_m2
    return np.asarray((wind_n + waves_n + current_n) / _GRAVITY_MS2 / 1000)
