"""SAMSON's ramming, after MARIN 2025, Appendix 1, equations 1 to 3."""

import numpy as np

from data_contracts.units import YEAR_HOURS, Floats
from risk_core._allisions import InterpolationWeights, allisions, between_nodes, step_edges_m
from risk_core._equations.powered import error_uncorrected, navigational_errors
from risk_core._model_result import ModelResult
from risk_core._parameters import SamsonParameters
from risk_core._scene.ground import powered_draught_classes
from risk_core._scene.scene import Scene
from risk_core._scene.sweep import Rays, ReferenceShips

# Grid traffic has every course equally.
_GRID_COURSES = 72
_LENGTH_RATIO, _BEAM_RATIO = 1.12, 2.0
# Beyond this many times L / a, under a millionth of the errors go on.
_REACH = 14.0


def ramming(scene: Scene, parameters: SamsonParameters) -> ModelResult:
    """Prepare the errors and their courses for the sweep, which sums them from each structure outwards."""
    miles = scene["mean_ships"] * scene["speed_kn"] * YEAR_HOURS
    errors = navigational_errors(parameters.ramming_per_nm, miles) * (1 - scene["service"])

    lengths_m, length, by_length = between_nodes(scene["length_m"], _LENGTH_RATIO ** (1 / scene.resolution))
    widths_m, width, by_width = between_nodes(
        scene["beam_m"] * parameters.beam_factor, _BEAM_RATIO ** (1 / scene.resolution)
    )
    class_limits, draught_class = powered_draught_classes(scene.ground, scene["draught_m"])
    corners = np.stack(
        np.broadcast_arrays(length[:, :, None], width[:, None], draught_class[:, None, None]), axis=-1
    )
    described, reference = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    weight = (by_length[:, :, None] * by_width[:, None]).reshape(len(errors), -1)
    interpolation = InterpolationWeights(reference.reshape(weight.shape), weight)
    references = ReferenceShips(
        described[:, 1].copy(),
        described[:, 2].copy(),
        widths_m,
        class_limits,
        interpolation.starts(scene, errors),
        np.zeros((2, 1)),
    )

    edges_m = step_edges_m(_REACH * lengths_m[-1] / parameters.danger_measure, 2 * scene.resolution)
    middles_m = (edges_m[:-1] + edges_m[1:]) / 2
    uncorrected = error_uncorrected(
        middles_m[:, None, None], lengths_m[described[:, 0]], parameters.danger_measure
    )
    local_factor = scene.vts_pilotage_factor(scene.pieces.xy, parameters.vts_factor, parameters.pilot_factor)

    def survival(piece: int) -> Floats:
        return np.asarray(uncorrected * local_factor[piece])

    rays = _courses(scene, parameters, edges_m)
    return allisions(
        "powered_allision",
        scene,
        rays,
        references,
        interpolation,
        errors,
        survival,
        scene["speed_kn"][:, None],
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
