"""Find the density grid's cell at a place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from data_contracts._units import Floats, Ints

NO_CELL = -1
# Cells that another program laid out may not line up in our projection. Their edges are then this exact.
_PIXELS_PER_ODD_CELL = 8


@dataclass(frozen=True, eq=False)
class Cells:
    """Squares that do not overlap, by their centres and sides."""

    centre_xy: Floats
    size_m: Floats

    def __len__(self) -> int:
        return len(self.size_m)

    def at(self, xy: Floats) -> Ints:
        """The index of the cell that holds each place, or `NO_CELL`."""
        if not len(self):
            return np.full(len(xy), NO_CELL)
        origin, pixel_m, raster = self._raster
        column, row = (
            np.clip((xy[:, i] - origin[i]) / pixel_m, 0, raster.shape[i] - 1).astype(int) for i in (0, 1)
        )
        return np.asarray(raster[column, row])

    @cached_property
    def _raster(self) -> tuple[Floats, float, Ints]:
        """The cell under each pixel, inside a border of empty pixels."""
        low, high = (self.centre_xy + side * self.size_m[:, None] / 2 for side in (-1, 1))
        pixel_m = float(self.size_m.min())
        edges = (np.vstack([low, high]) - low.min(axis=0)) / pixel_m
        if not np.allclose(edges, np.rint(edges), atol=1e-3):
            pixel_m /= _PIXELS_PER_ODD_CELL
        origin = low.min(axis=0) - pixel_m
        first, last = (np.rint((corner - origin) / pixel_m).astype(int) for corner in (low, high))
        raster = np.full(last.max(axis=0) + 1, NO_CELL)
        for cell, ((west, south), (east, north)) in enumerate(zip(first, last, strict=True)):
            raster[west:east, south:north] = cell
        return origin, pixel_m, raster
