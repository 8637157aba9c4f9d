"""Drifting allision on straight tracks: DNV 2006, section 7.1.2, and MARIN 2025, Appendix 1, equation 6."""

import numpy as np

from data_contracts.units import Floats
from risk_core._allisions import Blend, allisions, between_nodes, step_edges_m
from risk_core._assessment import Found
from risk_core._drifting.model import Drift
from risk_core._scene.ground import TRACK_M
from risk_core._scene.sweep import Kinds, Rays

_RAYS = 240
_LENGTH_RATIO = 1.6


def drifting_allisions(drift: Drift) -> Found:
    """A ship lies broadside, so DNV's θ / 360 becomes the breadth L + D, less what others take first."""
    scene = drift.scene
    count = int(np.ceil(_RAYS * scene.resolution))
    towards_deg = (np.arange(count) + 0.5) * 360 / count
    upwind = -np.column_stack([np.sin(np.radians(towards_deg)), np.cos(np.radians(towards_deg))])
    edges_m = step_edges_m(drift.far_m, scene.resolution, drift.keels[0, TRACK_M])
    rays = Rays(upwind, np.tile([0, len(scene.lanes), 1], (count, 1)), drift.shares(towards_deg), edges_m)

    (example, breed), (model_keels, keel) = drift.breeds, drift.model_keels
    lengths_m, length, weight = between_nodes(scene["length_m"], _LENGTH_RATIO ** (1 / scene.resolution))
    described, kind = np.unique(breed[:, None] * len(lengths_m) + length, return_inverse=True)
    kind_breed, kind_length = np.divmod(described, len(lengths_m))
    blend = Blend(kind.reshape(weight.shape), weight)
    starts, holds = (
        blend.starts(scene, drift.breakdowns),
        np.ascontiguousarray(drift.holds[:, drift.severity]),
    )
    kinds = Kinds(kind_length, keel[example[kind_breed]], lengths_m, model_keels, starts, holds)

    hours = drift.hours(edges_m[:, None], example)
    unrepaired = drift.adrift((hours[:-1] + hours[1:]) / 2)

    def by_kind(by_breed: Floats) -> Floats:
        return np.ascontiguousarray(by_breed[:, kind_breed].transpose(0, 2, 1))

    without_tugs = by_kind(unrepaired)

    def goes_on(piece: int) -> Floats:
        if not scene.environment.tugs:
            return without_tugs
        return by_kind(unrepaired * drift.not_towed(scene.pieces.xy[[piece]], example, hours[:-1], hours[1:]))

    return allisions(
        "drifting_allision", scene, rays, kinds, blend, drift.breakdowns, goes_on, drift.speed_kn
    )
