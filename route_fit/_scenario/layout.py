"""Turbine positions for a farm of which only the outline is known."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import InputError
from data_contracts.units import Floats

_MOST_TURBINES = 5000
_SHRINK = 0.995
_EDGE_M = 1.0


def lay_out(
    outline: BaseGeometry,
    *,
    count: int | None = None,
    spacing_m: tuple[float, float] | None = None,
    bearing_deg: float | None = None,
) -> Floats:
    """Rows of turbines in an outline, in metres. `spacing_m` is along and between the rows.

    A count gets the widest square spacing that holds it. Any places to spare are left empty in the middle,
    because the outer turbines are those that ships hit.
    """
    bearing_rad = _long_side_rad(outline) if bearing_deg is None else np.radians(bearing_deg)
    if (count or 0) > _MOST_TURBINES or (spacing_m and outline.area / np.prod(spacing_m) > _MOST_TURBINES):
        raise InputError(f"it would have over {_MOST_TURBINES:,} turbines. Check the count, or the metres.")
    if spacing_m:
        places = _lattice(outline, spacing_m, bearing_rad)
        if len(places) < (count or 1):
            raise InputError(
                f"only {len(places)} turbines fit in its {outline.area / 1e6:.3g} km² at that spacing. "
                "Lower spacing_m or turbines."
            )
    else:
        assert count, "A layout needs a count or a spacing."
        if count == 1:
            return shapely.get_coordinates(outline.representative_point())
        # No lattice that is wider than this has so many places in the outline.
        step_m = np.sqrt(outline.area / count) + outline.length / count
        while len(places := _lattice(outline, (step_m, step_m), bearing_rad)) < count:
            step_m *= _SHRINK
    inwards_m = shapely.distance(outline.boundary, shapely.points(places)).round()
    return places[np.sort(np.argsort(inwards_m, kind="stable")[:count])]


def _long_side_rad(outline: BaseGeometry) -> float:
    sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(outline)), axis=0)
    return float(np.arctan2(*sides[np.argmax(np.hypot(*sides.T))]) % np.pi)


def _lattice(outline: BaseGeometry, spacing_m: tuple[float, float], bearing_rad: float) -> Floats:
    """As many rows and columns as fit, centred on the outline."""
    sin, cos = np.sin(bearing_rad), np.cos(bearing_rad)
    frame = np.array([[sin, cos], [cos, -sin]])
    corners = shapely.get_coordinates(outline) @ frame.T
    lines = []
    for low, high, step_m in zip(corners.min(axis=0), corners.max(axis=0), spacing_m, strict=True):
        gaps = int((high - low + _EDGE_M) // step_m)
        lines.append((low + high) / 2 + (np.arange(gaps + 1) - gaps / 2) * step_m)
    places = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2) @ frame
    return np.asarray(places[shapely.contains_xy(outline.buffer(_EDGE_M), places[:, 0], places[:, 1])])
