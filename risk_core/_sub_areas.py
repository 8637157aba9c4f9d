"""Which sub-area a place lies in."""

from collections.abc import Sequence

import numpy as np
import shapely

from data_contracts import Area
from data_contracts.shapes import Shapes, cut_to_surroundings, shapes_to_metres
from data_contracts.units import Floats, Ints
from risk_core._environment import SubArea


def in_metres(shapes: Sequence[shapely.Geometry], area: Area) -> Shapes:
    """Shapes in degrees, as far as they lie in and around the area, in its projection."""
    return shapes_to_metres(cut_to_surroundings(np.array(shapes, object), area), area)


def sub_area_of(sub_areas: Sequence[SubArea], area: Area, xy: Floats) -> Ints:
    """For each place, the index of the first sub-area that holds it, or their number if none does."""
    index = np.full(len(xy), len(sub_areas))
    for n, shape in reversed(list(enumerate(in_metres([each.shape for each in sub_areas], area)))):
        shapely.prepare(shape)
        index[shapely.intersects_xy(shape, xy[:, 0], xy[:, 1])] = n
    return index
