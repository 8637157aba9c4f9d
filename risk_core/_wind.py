"""How often the wind blows from where, and how hard."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from data_contracts import InputError
from data_contracts._units import KNOT_MS, Floats

# Calm, fresh, gale and storm (DNV 2006, section 13.3.4).
MARCS_EDGES_KN = (0, 20, 30, 45, np.inf)
_WEIBULL_EDGES_KN = np.append(np.arange(100.0), np.inf)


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

    def drift_shares(self, towards_deg: Floats, edges_kn: Floats) -> Floats:
        """The rose regrouped by equal steps of drift direction, and by other speed classes."""
        step, width = 360 / len(towards_deg), 360 / len(self.from_deg)
        apart = np.abs((towards_deg[:, None] - self.from_deg) % 360 - 180)
        overlap = np.clip((step + width) / 2 - apart, 0, min(step, width))
        overlap = np.ones_like(overlap) if len(self.from_deg) == 1 else overlap
        into_class = np.searchsorted(edges_kn, self.edges_kn[:-1], side="right") - 1
        if not np.isin(edges_kn, self.edges_kn).all():
            raise InputError(f"The wind rose's speed classes must have edges at {edges_kn.tolist()} knots.")
        return np.asarray(overlap / overlap.sum(axis=0) @ self.share @ np.eye(len(edges_kn) - 1)[into_class])
