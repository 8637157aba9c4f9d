"""How much the ships on a stretch count towards a lane being there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from data_contracts.units import Bools, Floats, Ints

# Ships that keep within this standard deviation are following a channel, however slow they are.
_CHANNEL_SIGMA_M = 150.0


@dataclass(frozen=True, eq=False)
class Evidence:
    """For each sample a `weight`, 1 for an ordinary ship, and whether it is a fishing or pleasure craft."""

    weight: Floats
    is_craft: Bools

    @cached_property
    def in_channel(self) -> Floats:
        """The weights in a narrow channel, where slowness is no sign of a ship that keeps to no route."""
        return np.where(self.is_craft, self.weight, 1.0)

    def mean(self, members: Ints, sigma_m: float) -> float:
        """The mean weight of these samples, in a lane of this width."""
        narrowness = min(_CHANNEL_SIGMA_M / sigma_m, 1.0) ** 2
        return float(max(self.weight[members].mean(), narrowness * self.in_channel[members].mean()))
