"""Drifting allision on straight tracks: DNV 2006, section 7.1.2, and MARIN 2025, Appendix 1, equation 6."""

import numpy as np

from data_contracts.units import Floats
from risk_core._allisions import InterpolationWeights, allisions, between_nodes, step_edges_m
from risk_core._drifting.model import Drift
from risk_core._model_result import ModelResult
from risk_core._scene.ground import TRACK_M
from risk_core._scene.sweep import Rays, ReferenceShips

_RAYS = 240
_LENGTH_RATIO = 1.6


def drifting_allisions(drift: Drift) -> ModelResult:
    """Prepare the terms of `drifting_frequency` for the sweep, which sums it from each structure outwards.

    A ship lies broadside, so DNV's θ / 360 becomes the breadth L + D, less what other structures take first.
    """
    scene = drift.scene
    count = int(np.ceil(_RAYS * scene.resolution))
    towards_deg = (np.arange(count) + 0.5) * 360 / count
    upwind = -np.column_stack([np.sin(np.radians(towards_deg)), np.cos(np.radians(towards_deg))])
    edges_m = step_edges_m(drift.far_m, scene.resolution, drift.depth_limits[0, TRACK_M])
    rays = Rays(upwind, np.tile([0, len(scene.lanes), 1], (count, 1)), drift.shares(towards_deg), edges_m)

    (example, drift_class), (class_limits, draught_class) = drift.drift_classes, drift.draught_classes
    lengths_m, length, weight = between_nodes(scene["length_m"], _LENGTH_RATIO ** (1 / scene.resolution))
    described, reference = np.unique(drift_class[:, None] * len(lengths_m) + length, return_inverse=True)
    drift_class_of, length_of = np.divmod(described, len(lengths_m))
    interpolation = InterpolationWeights(reference.reshape(weight.shape), weight)
    starts, holds = (
        interpolation.starts(scene, drift.breakdowns),
        np.ascontiguousarray(drift.holds[:, drift.severity]),
    )
    references = ReferenceShips(
        length_of, draught_class[example[drift_class_of]], lengths_m, class_limits, starts, holds
    )

    hours = drift.hours(edges_m[:, None], example)
    unrepaired = drift.adrift((hours[:-1] + hours[1:]) / 2)

    def by_reference(by_drift_class: Floats) -> Floats:
        return np.ascontiguousarray(by_drift_class[:, drift_class_of].transpose(0, 2, 1))

    without_tugs = by_reference(unrepaired)

    def survival(piece: int) -> Floats:
        if not scene.environment.tugs:
            return without_tugs
        return by_reference(
            unrepaired * drift.not_towed(scene.pieces.xy[[piece]], example, hours[:-1], hours[1:])
        )

    return allisions(
        "drifting_allision",
        scene,
        rays,
        references,
        interpolation,
        drift.breakdowns,
        survival,
        drift.speed_kn,
    )
