"""The sampling error of the lateral distributions, and what it does to the frequencies.

Fitting every draw again and assessing it would take hours. Instead each distribution can change in a few
ways, its modes. One Newton step of the likelihood gives each draw's change. One run of the models for each
mode, with every link changed by its standard error, gives the response.
"""

from collections.abc import Callable, Collection
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from data_contracts import TrafficImage
from data_contracts.units import Floats
from risk_core._accidents import COLLISIONS, POWERED
from risk_core._decision.resampling import Resample
from risk_core._scene.identities import origins
from risk_core._sums import added

Reassess = Callable[[Collection[str], TrafficImage | None], pl.DataFrame]

_MEETING = (*POWERED, *COLLISIONS)
# The modes, with the accidents that feel them: the lane moves sideways, widens, or gives more weight to its
# second component or to those after it. A drifting ship goes miles, so it feels none.
_MODES = {"shift": _MEETING, "stretch": _MEETING, "second": POWERED, "rest": POWERED}
# Information that is there before any passage. For the uniform share it is about the fit's own prior.
_PRIOR = 1.0
# Frequencies are extrapolated as a cube. An exponential would explode at the edge of a uniform component.
_POWER = 3


def _components(lateral: pl.DataFrame) -> pl.DataFrame:
    """Each component with its `rank`, and the link's `unit_m` of shift, which is its first one's spread.

    The heaviest is first and the widest uniform one second, so that a mode means the same on a moved link.
    """
    is_uniform, spread_m = pl.col("kind") == "uniform", pl.col("spread_from_m") + pl.col("spread_to_m")
    is_first = pl.col("weight").rank("ordinal", descending=True) == 1
    is_second = is_uniform & (spread_m == spread_m.filter(is_uniform).max())
    return lateral.with_columns(
        spread_m=spread_m / 2,
        rank=(4 * is_first + 2 * is_second.fill_null(False) + pl.col("weight"))
        .rank("ordinal", descending=True)
        .over("link_id"),
    ).with_columns(unit_m=pl.col("spread_m").sort_by("rank").first().over("link_id"))


def _scores(passages: pl.DataFrame, parts: pl.DataFrame) -> Floats:
    """`[passage, mode]`: the slope of each passage's log-likelihood."""
    weight, rank, unit_m = parts["weight", "rank", "unit_m"].to_numpy().T
    offset_m, along = passages["offset_m"].to_numpy(), passages["along"].fill_null(0.5).to_numpy()
    centre_m, spread_m = (
        np.column_stack([1 - along, along]) @ parts[f"{name}_from_m", f"{name}_to_m"].to_numpy().T
        for name in ("centre", "spread")
    )
    normal, z = (parts["kind"] == "normal").to_numpy(), (offset_m[:, None] - centre_m) / spread_m
    # A passage outside every component is put down to the uniform one, or else to none.
    density = np.where(normal, np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi), np.where(np.abs(z) <= 1, 0.5, 1e-6))
    belongs = weight * density / spread_m
    belongs /= belongs.sum(axis=1, keepdims=True) + 1e-30
    slopes = (z * unit_m / spread_m * normal, (z**2 - 1) * normal, rank == 2, rank > 2)
    return np.column_stack([(belongs * slope).sum(axis=1) for slope in slopes])


@dataclass(frozen=True, eq=False)
class LateralDraws:
    """For the links of a scenario: each mode's standard `error[link, mode]`, and its draws in such errors."""

    image: TrafficImage
    links: pl.DataFrame
    error: Floats
    draws: Floats

    @classmethod
    def of(cls, sample: Resample, image: TrafficImage) -> Self:
        """A moved link changes as the link does that most of its ships came from."""
        distributions = _components(sample.observed.lateral).partition_by("link_id", as_dict=True)
        changes = {}
        for key, passages in sample.passages.partition_by("link_id", as_dict=True).items():
            if key in distributions:
                changes[key[0]] = _changes(passages, distributions[key], sample)
        links = (
            origins(image)
            .sort("link_id", "share", "origin_link")
            .unique("link_id", keep="last", maintain_order=True)
            .filter(pl.col("origin_link").is_in(list(changes)))
        )
        draws = np.array([changes[origin] for origin in links["origin_link"]]).reshape(
            -1, len(_MODES), sample.draws
        )
        error = draws.std(axis=2)
        error[error < 1e-6] = 0
        draws = np.divide(draws, error[..., None], out=np.zeros_like(draws), where=error[..., None] > 0)
        return cls(image, links.select("link_id"), error, draws)

    def factors(self, reassess: Reassess) -> tuple[pl.DataFrame, Floats]:
        """Pairs of `accident` and `link_id`, and `[pair, draw]`: their frequency over the best estimate."""
        keys = ["accident", "link_id"]
        pairs = (
            reassess(_MEETING, None)
            .group_by(keys)
            .agg(best=added())
            .filter(pl.col("best") > 0)
            .join(self.links.with_row_index("link"), on="link_id")
            .sort(keys)
        )
        link = pairs["link"].to_numpy()
        root = np.ones((len(pairs), self.draws.shape[2]))
        for mode, (name, accidents) in enumerate(_MODES.items()):
            feels = pairs["accident"].is_in(accidents).to_numpy() & (self.error[link, mode] > 0)
            if not feels.any():
                continue
            nudged = reassess(set(pairs.filter(feels)["accident"]), self._nudged(name, self.error[:, mode]))
            after = pairs.join(nudged.group_by(keys).agg(added()), keys, "left", maintain_order="left")
            ratio = (after["per_year"].fill_null(0) / after["best"]).to_numpy()
            root += (feels * (ratio ** (1 / _POWER) - 1))[:, None] * self.draws[link, mode]
        root = np.maximum(root, 0)
        return pairs.select(keys), root * root * root

    def _nudged(self, mode: str, error: Floats) -> TrafficImage:
        step, rank = pl.col("step").fill_null(0), pl.col("rank")
        weight = pl.col("weight") * (step * (rank == 2 if mode == "second" else rank > 2)).exp()
        change = {
            "shift": pl.col("centre_from_m", "centre_to_m") + step * pl.col("unit_m"),
            "stretch": pl.col("spread_from_m", "spread_to_m") * step.exp(),
        }.get(mode, weight / added(weight).over("link_id"))
        lateral = _components(self.image.lateral).join(
            self.links.with_columns(step=error), on="link_id", how="left", maintain_order="left"
        )
        # A copy, because `replace` would check every table again.
        image = copy(self.image)
        object.__setattr__(image, "lateral", lateral.with_columns(change).select(self.image.lateral.columns))
        return image


def _changes(passages: pl.DataFrame, parts: pl.DataFrame, sample: Resample) -> Floats:
    """`[mode, draw]`: δθ = I⁻¹ Σ m s, with m a passage's weight in the draw, s its score and I = Σ s sᵀ."""
    share, units = passages["share"].to_numpy(), sample.units
    scores = _scores(passages, parts)
    scores -= np.average(scores, axis=0, weights=share)
    weighted = scores.T * share
    influence = np.linalg.solve(weighted @ scores + _PRIOR * np.eye(len(_MODES)), weighted)
    used, unit = np.unique(passages["unit"].to_numpy(), return_inverse=True)
    by_unit = np.array([np.bincount(unit, row) for row in influence])
    return np.asarray(units.widen * by_unit @ units.weights[used] / units.time)
