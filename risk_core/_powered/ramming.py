"""SAMSON's ramming, after MARIN 2025, Appendix 1, equations 1 to 3."""

import numpy as np

from data_contracts.units import YEAR_HOURS, Floats
from risk_core._allisions import Blend, allisions, between_nodes, step_edges_m
from risk_core._assessment import Found
from risk_core._parameters import SamsonParameters
from risk_core._scene.ground import powered_keels
from risk_core._scene.scene import Scene
from risk_core._scene.sweep import Kinds, Rays

# Grid traffic has every course equally.
_GRID_COURSES = 72
_LENGTH_RATIO, _BEAM_RATIO = 1.12, 2.0
# Beyond this many times L / a, under a millionth of the errors go on.
_REACH = 14.0


def ramming(scene: Scene, parameters: SamsonParameters) -> Found:
    """CASRAT Σ p_ψ N ∫ exp(-a d_ψ(x) / L) dx, over the places x from which course ψ leads to a structure."""
    miles = scene["mean_ships"] * scene["speed_kn"] * YEAR_HOURS
    errors = parameters.ramming_per_nm * miles * (1 - scene["service"])

    lengths_m, length, by_length = between_nodes(scene["length_m"], _LENGTH_RATIO ** (1 / scene.resolution))
    widths_m, width, by_width = between_nodes(
        scene["beam_m"] * parameters.beam_factor, _BEAM_RATIO ** (1 / scene.resolution)
    )
    model_keels, keel = powered_keels(scene.ground, scene["draught_m"])
    corners = np.stack(np.broadcast_arrays(length[:, :, None], width[:, None], keel[:, None, None]), axis=-1)
    described, kind = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    weight = (by_length[:, :, None] * by_width[:, None]).reshape(len(errors), -1)
    blend = Blend(kind.reshape(weight.shape), weight)
    kinds = Kinds(
        described[:, 1].copy(),
        described[:, 2].copy(),
        widths_m,
        model_keels,
        blend.starts(scene, errors),
        np.zeros((2, 1)),
    )

    edges_m = step_edges_m(_REACH * lengths_m[-1] / parameters.danger_measure, 2 * scene.resolution)
    middles_m = (edges_m[:-1] + edges_m[1:]) / 2
    uncorrected = np.exp(-parameters.danger_measure * middles_m[:, None, None] / lengths_m[described[:, 0]])
    watched = scene.watched(scene.pieces.xy, parameters.vts_factor, parameters.pilot_factor)

    def goes_on(piece: int) -> Floats:
        return np.asarray(uncorrected * watched[piece])

    rays = _courses(scene, parameters, edges_m)
    return allisions(
        "powered_allision", scene, rays, kinds, blend, errors, goes_on, scene["speed_kn"][:, None]
    )


def _courses(scene: Scene, parameters: SamsonParameters, edges_m: Floats) -> Rays:
    middle, step_rad = len(parameters.course_weights) // 2, np.radians(parameters.course_step_deg)
    rays = [
        (lane.course_rad + (n - middle) * step_rad, weight, link, link + 1, 0)
        for link, lane in enumerate(scene.lanes)
        for n, weight in enumerate(parameters.course_weights)
    ]
    courses = int(np.ceil(_GRID_COURSES * scene.resolution))
    rays += [((n + 0.5) * 2 * np.pi / courses, 1 / courses, 0, 0, 1) for n in range(courses)]
    table = np.array(rays)
    back = -np.column_stack([np.sin(table[:, 0]), np.cos(table[:, 0])])
    return Rays(back, table[:, 2:].astype(np.int64), table[:, 1:2].copy(), edges_m)
