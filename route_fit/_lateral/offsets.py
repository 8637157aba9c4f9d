"""The observed offsets on one link."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from data_contracts.units import Floats, Ints
from route_fit._lateral.distribution import Component

# Bins this fine change a fit by far less than its sampling error.
_ALONG_BINS, _BINS_PER_SIGMA = 8, 20


@dataclass(frozen=True, eq=False)
class WeightedOffsets:
    """Places where ships were seen. The weights of a whole passage sum to one, however many places it has."""

    along: Floats
    offset_m: Floats
    weight: Floats
    passage: Ints

    @cached_property
    def passages(self) -> float:
        return float(self.weight.sum())

    def by_passage(self, values: Floats) -> Floats:
        """The weighted sum of a value over each passage."""
        return np.asarray(np.bincount(self._index, self.weight * values), float)

    def pooled(self, normal: Component) -> "WeightedOffsets":
        """Close offsets merged, so that a fit to five years takes no longer than one to five days."""
        across = np.rint(normal.standardise(self.along, self.offset_m) * _BINS_PER_SIGMA)
        lengthwise = np.minimum(np.floor(self.along * _ALONG_BINS), _ALONG_BINS - 1)
        group = np.unique(across * _ALONG_BINS + lengthwise, return_inverse=True)[1]
        weight = np.asarray(np.bincount(group, self.weight), float)
        along, offset_m = (np.bincount(group, self.weight * x) / weight for x in (self.along, self.offset_m))
        return WeightedOffsets(along, offset_m, weight, np.arange(len(weight)))

    @cached_property
    def _index(self) -> Ints:
        return np.unique(self.passage, return_inverse=True)[1]
