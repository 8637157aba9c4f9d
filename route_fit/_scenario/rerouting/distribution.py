"""A lateral distribution about its own centre line, which can be cut, narrowed and mixed with another."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from data_contracts.units import Bools, Floats

# Components that differ by less than this share of their spread are made one.
_ALIKE = 0.1
# A uniform component is of stray ships if it holds no more than this, and reaches so many sigmas out.
_STRAY_WEIGHT, _STRAY_SIGMAS = 0.25, 2.0


@dataclass(frozen=True, eq=False)
class LateralDistribution:
    """One row a component. `centre_m` and `spread_m` have a column for the start and one for the end.

    Stray ships keep to no lane, like the harmonised 2 %. The other components are the core.
    """

    is_normal: Bools
    is_stray: Bools
    weight: Floats
    centre_m: Floats
    spread_m: Floats

    @classmethod
    def of(cls, is_normal: Bools, weight: Floats, centre_m: Floats, spread_m: Floats) -> Self:
        """From the columns of a lateral table, which does not say which ships are strays."""
        plain = cls(is_normal, np.zeros_like(is_normal), weight, centre_m, spread_m)
        is_wide = spread_m.sum(axis=1) >= _STRAY_SIGMAS * plain.sigma_m.sum()
        is_stray = ~is_normal & is_wide & (weight <= _STRAY_WEIGHT)
        if not is_normal.any():  # A lane between banks is itself made of uniform steps. Its strays come last.
            is_stray[:-1] = False
        return replace(plain, is_stray=is_stray)

    def rows(self) -> Iterator[tuple[bool, bool, float, Floats, Floats]]:
        return zip(self.is_normal, self.is_stray, self.weight, self.centre_m, self.spread_m, strict=True)

    @property
    def core_centre_m(self) -> Floats:
        return np.asarray(np.average(self.centre_m, axis=0, weights=self.weight * ~self.is_stray))

    @cached_property
    def sigma_m(self) -> Floats:
        """The standard deviation of the whole mixture at each end."""
        variance = self.spread_m**2 / np.where(self.is_normal, 1, 3)[:, None] + self.centre_m**2
        return np.asarray(np.sqrt(self.weight @ variance))

    def between(self, start: float, end: float) -> Self:
        """The distribution of a part, given as shares of the length."""
        blend = np.array([[1 - start, 1 - end], [start, end]])
        return replace(self, centre_m=self.centre_m @ blend, spread_m=self.spread_m @ blend)

    def scaled(self, factors: Floats) -> Self:
        """Narrowed or widened by a factor for each end."""
        return replace(self, centre_m=self.centre_m * factors, spread_m=self.spread_m * factors)

    def core_scaled(self, factors: Floats) -> Self:
        """The same, but the stray ships keep their spread."""
        by_row, middle_m = np.where(self.is_stray[:, None], 1, factors), self.core_centre_m
        return replace(
            self, centre_m=middle_m + (self.centre_m - middle_m) * by_row, spread_m=self.spread_m * by_row
        )

    def joined(self, onward: Self, share: float) -> Self | None:
        """One distribution that equals this up to a share of the length and `onward` after it, if any."""
        if not np.array_equal(self.is_normal, onward.is_normal) or not np.allclose(
            self.weight, onward.weight
        ):
            return None
        whole = replace(
            self,
            centre_m=np.column_stack([self.centre_m[:, 0], onward.centre_m[:, 1]]),
            spread_m=np.column_stack([self.spread_m[:, 0], onward.spread_m[:, 1]]),
        )
        fits = (
            np.allclose(
                [part.centre_m, part.spread_m], [distribution.centre_m, distribution.spread_m], atol=0.5
            )
            for part, distribution in ((whole.between(0, share), self), (whole.between(share, 1), onward))
        )
        return whole if all(fits) else None

    def mixed(self, other: Self, share: float) -> Self:
        """The distribution when a share of the ships follow the other one."""
        kinds, weights = (
            list(zip(self.is_normal, self.is_stray, strict=True)),
            list(self.weight * (1 - share)),
        )
        shapes = list(np.hstack([self.centre_m, self.spread_m]))
        for is_normal, is_stray, part, centre_m, spread_m in other.rows():
            kind, weight, shape = (is_normal, is_stray), part * share, np.concatenate([centre_m, spread_m])
            for index, known in enumerate(shapes):
                if kinds[index] == kind and (np.abs(known - shape) <= _ALIKE * np.tile(known[2:], 2)).all():
                    weights[index] += weight
                    shapes[index] = known + (shape - known) * weight / max(weights[index], 1e-300)
                    break
            else:
                kinds.append(kind)
                weights.append(weight)
                shapes.append(shape)
        table, flags = np.array(shapes), np.array(kinds)
        return type(self)(flags[:, 0], flags[:, 1], np.minimum(weights, 1), table[:, :2], table[:, 2:])
