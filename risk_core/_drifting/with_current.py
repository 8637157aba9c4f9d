"""The wind rose as a rose of drifts, when a steady current adds to the leeway (DNV 2006, section 3.4)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from data_contracts.units import Floats, Ints
from risk_core._environment import Current
from risk_core._equations.drifting import drift_velocity
from risk_core._wind import WindRose

_WIND_DIRECTIONS = 7200
# Drift speeds are rounded to steps of this ratio. What drifts more slowly than the least gets nowhere.
_SPEED_RATIO, _LEAST_KN = 1.08, 0.05


@dataclass(frozen=True, eq=False)
class DriftRose:
    """`leeway_kn` is the drift downwind in each class of wind between `edges_kn`.

    With a current, the speed depends on the direction too. So each class of wind is split into conditions,
    each with one `speed_kn`. The tide is left out, as it runs as long one way as the other.
    """

    rose: WindRose
    edges_kn: tuple[float, ...]
    leeway_kn: Floats
    current: Current

    @cached_property
    def _drifts(self) -> tuple[Floats, Floats, Floats]:
        """By `[direction of the wind, class]`: the share of time, and the drift's direction and speed."""
        downwind_deg = (np.arange(_WIND_DIRECTIONS) + 0.5) * 360 / _WIND_DIRECTIONS
        towards_deg, speed_kn = drift_velocity(
            downwind_deg[:, None], self.leeway_kn, self.current.steady_towards_deg, self.current.steady_kn
        )
        return self.rose.drift_shares(downwind_deg, self.edges_kn), towards_deg, speed_kn

    @cached_property
    def _conditions(self) -> tuple[Ints, Floats, Ints]:
        """The class of wind and the mean speed of each condition, and the condition of each drift."""
        speed_kn = np.maximum(self._drifts[2], _LEAST_KN)
        step = np.rint(np.log(speed_kn / _LEAST_KN) / np.log(_SPEED_RATIO)).astype(np.int64)
        keys = np.arange(len(self.leeway_kn)) * (step.max() + 1) + step
        keys, condition = np.unique(keys.ravel(), return_inverse=True)
        share = self._drifts[0].ravel() + 1e-30  # A condition that never occurs still needs a speed.
        mean_kn = np.bincount(condition, share * speed_kn.ravel()) / np.bincount(condition, share)
        return keys // (step.max() + 1), mean_kn, condition.reshape(step.shape)

    @property
    def wind(self) -> Ints:
        return self._conditions[0]

    @property
    def speed_kn(self) -> Floats:
        return self._conditions[1]

    def shares(self, towards_deg: Floats) -> Floats:
        """`[direction, condition]`: the share of time, for directions at equal steps from the first."""
        (share, drift_deg, _), count = self._drifts, len(towards_deg)
        place = (drift_deg - towards_deg[0]) * count / 360
        before = np.floor(place).astype(np.int64)
        shares = np.zeros((count, len(self.speed_kn)))
        np.add.at(shares, (before % count, self._conditions[2]), share * (1 + before - place))
        np.add.at(shares, ((before + 1) % count, self._conditions[2]), share * (place - before))
        return shares
