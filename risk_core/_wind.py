"""How often the wind blows from where, and how hard."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from data_contracts import InputError
from data_contracts.units import KNOT_MS, Floats, Ints

# Calm, fresh, gale and storm (DNV 2006, section 13.3.4).
MARCS_EDGES_KN = (0, 20, 30, 45, np.inf)
# The lower edges of forces 0 to 11, which takes all that is stronger.
BEAUFORT_EDGES_KN = (0, 1, 4, 7, 11, 17, 22, 28, 34, 41, 48, 56, np.inf)
GALE_FORCE = 8
GALE_KN = BEAUFORT_EDGES_KN[GALE_FORCE]
_OPEN_CLASS_KN = 13.0
_WEIBULL_EDGES_KN = np.append(np.arange(100.0), np.inf)


def severity(wind_kn: Floats) -> Ints:
    """The class of each speed, from 0 for calm to 3 for storm."""
    return np.searchsorted(MARCS_EDGES_KN, wind_kn, side="right") - 1


@dataclass(frozen=True, eq=False)
class WindRose:
    """`share[sector, class]` is the share of time with wind from a sector at a speed within a class.

    The sectors are equally wide and centred on `from_deg`, in rising order. Class `i` holds speeds from
    `edges_kn[i]` to `edges_kn[i + 1]`.
    """

    from_deg: Floats
    edges_kn: Floats
    share: Floats

    def __post_init__(self) -> None:
        sectors = len(self.from_deg)
        if not np.allclose(np.diff(self.from_deg), 360 / sectors, atol=0.6):
            raise InputError(f"The wind rose's {sectors} sectors must go round the compass in equal steps.")
        if self.share.shape != (sectors, len(self.edges_kn) - 1) or not (self.share >= 0).all():
            raise InputError("The wind rose needs a share of zero or more for each sector and speed class.")
        if not (self.edges_kn[0] >= 0 and (np.diff(self.edges_kn) > 0).all()):
            raise InputError("The wind rose's speed classes must rise from zero or more.")
        if not np.isclose(self.share.sum(), 1):
            raise InputError(f"The wind rose's shares add up to {self.share.sum():.4g}, not to 1.")

    @classmethod
    def from_weibull(
        cls, from_deg: ArrayLike, frequency: ArrayLike, scale_ms: ArrayLike, shape: ArrayLike
    ) -> Self:
        """A rose from each sector's relative frequency and its Weibull A and k."""
        table = np.array([np.mod(from_deg, 360), frequency, scale_ms, shape], float)
        centre, weight, a, k = table[:, np.argsort(table[0]), None]
        exceeded = np.exp(-((_WEIBULL_EDGES_KN * KNOT_MS / a) ** k))
        return cls(centre[:, 0], _WEIBULL_EDGES_KN, weight / weight.sum() * -np.diff(exceeded))

    @classmethod
    def north_sea(cls) -> Self:
        """The speeds of DNV 2006, Table 7-1, from the North Sea directions of RAMA 2006, Table II.8."""
        directions = np.array([0.111, 0.054, 0.081, 0.102, 0.173, 0.173, 0.154, 0.154])
        speeds = np.array([0.815, 0.139, 0.040, 0.006])
        edges_kn = np.array(MARCS_EDGES_KN)
        return cls(np.arange(0.0, 360, 45), edges_kn, np.outer(directions / directions.sum(), speeds))

    @classmethod
    def from_classes(
        cls, from_deg: ArrayLike, speed_from_kn: ArrayLike, speed_to_kn: ArrayLike, frequency: ArrayLike
    ) -> Self:
        """A rose from one row a sector and speed class. The highest class may end at infinity."""
        table = np.array([np.mod(from_deg, 360), speed_from_kn, speed_to_kn, frequency], float)
        centres, sector = np.unique(table[0], return_inverse=True)
        classes, speed = np.unique(table[1:3].T, axis=0, return_inverse=True)
        if (classes[:, 0] >= classes[:, 1]).any() or (classes[1:, 0] != classes[:-1, 1]).any():
            raise InputError("Each speed class of the wind rose must begin where the one before it ends.")
        if len(set(zip(sector, speed, strict=True))) < len(sector):
            raise InputError("The wind rose has a sector and speed class twice. North is 0 or 360, not both.")
        share = np.zeros((len(centres), len(classes)))
        share[sector, speed] = table[3] / table[3].sum()
        return cls(centres, np.append(classes[:, 0], classes[-1, 1]), share)

    @property
    def closed_edges_kn(self) -> Floats:
        """The edges, with an open highest class closed as RAMA 2006, Table II.9, closes 45 kn at 58."""
        *lower, top = self.edges_kn
        return np.array([*lower, top if np.isfinite(top) else lower[-1] + _OPEN_CLASS_KN])

    def by_speed(self, edges_kn: ArrayLike) -> Floats:
        """`[sector, class]` for other speed classes. Speeds are spread evenly within each of the rose's."""
        own = self.closed_edges_kn
        below = np.clip((np.asarray(edges_kn, float) - own[:-1, None]) / np.diff(own)[:, None], 0, 1)
        return np.asarray(self.share @ np.diff(below))

    def drift_shares(self, towards_deg: Floats, edges_kn: ArrayLike) -> Floats:
        """The rose regrouped by equal steps of drift direction, and by other speed classes."""
        step, width = 360 / len(towards_deg), 360 / len(self.from_deg)
        apart = np.abs((towards_deg[:, None] - self.from_deg) % 360 - 180)
        overlap = np.clip((step + width) / 2 - apart, 0, min(step, width))
        overlap = np.ones_like(overlap) if len(self.from_deg) == 1 else overlap
        return np.asarray(overlap / overlap.sum(axis=0) @ self.by_speed(edges_kn))
