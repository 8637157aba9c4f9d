"""Find the density grid's cells at a place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from data_contracts.units import Floats, Ints

NO_CELL = -1
# Cells that another program laid out may not line up in our projection. Their edges are then this exact.
_PIXELS_PER_ODD_CELL = 8
_MOST_PARTS_ACROSS = 16


@dataclass(frozen=True, eq=False)
class GridCells:
    """Squares by their centres and sides. They may overlap, as those of a grid in degrees do."""

    centre_xy: Floats
    size_m: Floats

    def __len__(self) -> int:
        return len(self.size_m)

    def at(self, xy: Floats) -> tuple[Ints, Ints]:
        """Pairs of indices: a place, and a cell that holds it."""
        origin, pixel_m, layers = self.raster
        column, row = np.clip((xy - origin) / pixel_m, 0, np.array(layers.shape[1:]) - 1).astype(int).T
        cell = layers[:, column, row]
        layer, place = np.nonzero(cell != NO_CELL)
        return place, cell[layer, place]

    def spread(self, per_cell: Floats, spacing_m: float) -> Floats:
        """Rows of east, north and amount: each cell's amount in equal parts about so far apart."""
        parts = [np.empty((0, 3))]
        for size_m in np.unique(self.size_m):
            across, these = min(int(np.ceil(size_m / spacing_m)), _MOST_PARTS_ACROSS), self.size_m == size_m
            offsets = ((np.indices((across, across)).reshape(2, -1).T + 0.5) / across - 0.5) * size_m
            xy = (self.centre_xy[these, None] + offsets).reshape(-1, 2)
            parts.append(np.column_stack([xy, np.repeat(per_cell[these] / across**2, across**2)]))
        return np.vstack(parts)

    @cached_property
    def raster(self) -> tuple[Floats, float, Ints]:
        """The cell under each pixel, inside a border of empty pixels, in as many layers as overlaps need."""
        if not len(self):
            return np.zeros(2), 1.0, np.full((0, 1, 1), NO_CELL)
        low, high = (self.centre_xy + side * self.size_m[:, None] / 2 for side in (-1, 1))
        pixel_m = float(self.size_m.min())
        edges = (np.vstack([low, high]) - low.min(axis=0)) / pixel_m
        if not np.allclose(edges, np.rint(edges), atol=1e-3):
            pixel_m /= _PIXELS_PER_ODD_CELL
        origin = low.min(axis=0) - pixel_m
        first, last = (np.rint((corner - origin) / pixel_m).astype(int) for corner in (low, high))
        # Cells of one pixel are many, and are laid all at once.
        small = np.flatnonzero((last - first == 1).all(axis=1))
        small = small[np.unique(first[small] @ [2**32, 1], return_index=True)[1]]
        layers: list[Ints] = [np.full(last.max(axis=0) + 1, NO_CELL)]
        layers[0][*first[small].T] = small
        for cell in np.setdiff1d(np.arange(len(self)), small):
            (west, south), (east, north) = first[cell], last[cell]
            square = np.s_[west:east, south:north]
            free = [layer for layer in layers if (layer[square] == NO_CELL).all()]
            if not free:
                layers.append(np.full(last.max(axis=0) + 1, NO_CELL))
            (free or layers[-1:])[0][square] = cell
        return origin, pixel_m, np.array(layers)
