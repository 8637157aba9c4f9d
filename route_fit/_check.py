"""The hold-out test: does an image of half the ships predict the other half better than its raw tracks do?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
import shapely
from scipy.special import ndtri

from data_contracts import Area, InputError, TrackSet, TrafficImage
from data_contracts.area import as_area
from data_contracts.geometry import link_axes
from data_contracts.image import HoldOut
from data_contracts.repeatable import repeatable_sums
from data_contracts.units import KNOT_MS, YEAR_DAYS, Floats
from route_fit._counting.assemble import assemble
from route_fit._counting.fits import offsets_by_link
from route_fit._counting.tally import count, leave_out
from route_fit._lateral.quality import TAIL, in_tails
from route_fit._network.choose import at_most, choose_layout, distance_sailed
from route_fit._settings import Settings
from route_fit._tables import distributions_of
from route_fit._tracks.samples import batches, in_order, outline, sample_tracks, sea_of

# The gates are the sides of square meshes, laid at several angles so that no course is favoured.
_GATE_M, _MESH_ANGLES_RAD = 1000.0, np.radians([7, 29.5, 52, 74.5])
# Tracks and links both end raggedly at the edge of the area.
_MARGIN_M = 3000.0
_MAX_TRACK_KM, _MIN_SHIPS = 100_000.0, 10
# Each component of a lateral distribution is sailed by this many ships, at even quantiles.
_QUANTILES = 48


@repeatable_sums()
def check_image(
    tracks: TrackSet,
    area: Area | Sequence[float],
    *,
    network: TrafficImage | pl.DataFrame | None = None,
    **options: Any,
) -> HoldOut:
    """Test the image that `image_from_tracks` makes with these arguments, on ships that it has not seen."""
    area, settings = as_area(area), replace(Settings(**options), scale=1.0)
    points, share = at_most(in_order(leave_out(tracks, settings).points), area, _MAX_TRACK_KM)
    fitted, unseen = (replace(tracks, points=half) for half in _halves(points, area))
    layout = choose_layout(fitted, area, network, settings)
    image = assemble(count(fitted, layout, settings), layout, settings)

    gates = Gates(area)
    raw, truth = gates.of_tracks(fitted.points), gates.of_tracks(unseen.points)
    if not raw.sum() or not truth.sum():
        raise InputError(
            f"Too few ships sail well inside bbox {area} for a hold-out test. Use a larger area."
        )
    on_links, on_grid = gates.of_links(image), gates.of_grid(image)
    # The halves differ in size by chance, which is no fault of either prediction.
    factor = truth.sum() / raw.sum()
    error, raw_error = (float(np.sqrt(np.mean((factor * x - truth) ** 2))) for x in (on_links + on_grid, raw))
    if not raw_error:
        raise InputError(
            "Both halves of the ships sail exactly the same tracks, so a hold-out test says nothing."
        )

    distributions = distributions_of(image.lateral)
    tested = [
        (distributions[link], offsets)
        for link, _, offsets in offsets_by_link(count(unseen, layout, settings))
    ]
    return HoldOut(
        ratio=error / raw_error,
        error=error,
        raw_error=raw_error,
        relative_error=error / float(np.sqrt(np.mean(truth**2))),
        traffic_kept=float((on_links + on_grid).sum() / raw.sum()),
        share_on_links=float(on_links.sum() / (on_links + on_grid).sum()),
        tail_observed=sum(in_tails(distribution, offsets) for distribution, offsets in tested),
        tail_expected=sum(2 * TAIL * offsets.passages for _, offsets in tested),
        links=len(image.links),
        ships_fitted=fitted.points["mmsi"].n_unique(),
        ships_unseen=unseen.points["mmsi"].n_unique(),
        share_of_tracks=share,
    )


def _halves(points: pl.DataFrame, area: Area) -> list[pl.DataFrame]:
    """Ships are paired by the distance that they sail, and a seeded coin parts each pair."""
    ships = distance_sailed(points, area).filter(pl.col("km") > 1).sort("km", "mmsi", descending=True)["mmsi"]
    if len(ships) < _MIN_SHIPS:
        raise InputError(
            f"A hold-out test needs {_MIN_SHIPS} ships under way, and there are {len(ships)}. Use more AIS."
        )
    rank = np.arange(len(ships))
    side = (rank + np.random.default_rng(0).integers(2, size=len(ships))[rank // 2]) % 2
    return [points.filter(pl.col("mmsi").is_in(ships.filter(side == half).implode())) for half in (0, 1)]


class Gates:
    """Gates all over an area. Each method gives the passages of every gate in both directions."""

    def __init__(self, area: Area) -> None:
        self._area, sea = area, sea_of(area)
        self._reach = int(np.hypot(*outline(area).T).max() / _GATE_M) + 2
        inner = sea.buffer(-min(_MARGIN_M, np.sqrt(sea.area) / 10))
        # A gate lies on line `i` of one axis, between lines `j` and `j + 1` of the other.
        i, j = np.indices((2 * self._reach,) * 2).reshape(2, -1) - self._reach
        self._turns = [
            np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])[order] / _GATE_M
            for angle in _MESH_ANGLES_RAD
            for order in ([0, 1], [1, 0])
        ]
        middles = [np.column_stack([i, j + 0.5]) @ turn * _GATE_M**2 for turn in self._turns]
        self._used = [np.flatnonzero(shapely.contains_xy(inner, *xy.T)) for xy in middles]
        self._middles = np.concatenate([xy[used] for xy, used in zip(middles, self._used, strict=True)])

    def of_tracks(self, points: pl.DataFrame) -> Floats:
        total = np.zeros((len(self._middles), 2))
        for batch in batches(points):
            moving = sample_tracks(batch, self._area)[0]
            total += self._crossings(
                moving.xy - moving.chord / 2, moving.xy + moving.chord / 2, np.ones(len(moving))
            )
        return total

    def of_links(self, image: TrafficImage) -> Floats:
        """In the image's observed time."""
        axes, ships = link_axes(image), dict(image.links["link_id", "ships_per_year"].rows())
        middles = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        starts, ends, weights = [np.empty((0, 2))], [np.empty((0, 2))], [np.empty(0)]
        for link, distribution in distributions_of(image.lateral).items():
            axis = axes[link]
            for part in distribution:
                z = ndtri(middles) if part.kind == "normal" else 2 * middles - 1
                for tips, side in ((starts, 0), (ends, 1)):
                    tips.append(
                        axis.ends[side]
                        + np.outer(part.centre_m[side] + z * part.spread_m[side], axis.starboard)
                    )
                weights.append(np.full(_QUANTILES, part.weight * ships[link] / _QUANTILES))
        flow = self._crossings(np.concatenate(starts), np.concatenate(ends), np.concatenate(weights))
        return flow * image.observed_days / YEAR_DAYS

    def of_grid(self, image: TrafficImage) -> Floats:
        """Ships on random courses cross a gate each way at its length / pi times their miles per area."""
        cells = image.density.filter("underway")
        if cells.is_empty():
            return np.zeros((len(self._middles), 2))
        size_m = cells["cell_size_m"].to_numpy().max()
        sailed_m = (
            (cells["mean_ships"] * cells["speed_kn"]).to_numpy() * KNOT_MS * image.observed_days * 86400
        )
        places = np.floor(np.vstack([image.area.to_metres(cells), self._middles]) / size_m)
        cell = np.unique(places[:, 0] * 1e6 + places[:, 1], return_inverse=True)[1]
        by_cell = np.bincount(cell[: len(cells)], sailed_m, cell.max() + 1)
        return np.repeat(by_cell[cell[len(cells) :], None] / size_m**2 * _GATE_M / np.pi, 2, axis=1)

    def _crossings(self, start: Floats, end: Floats, weight: Floats) -> Floats:
        """Of straight moves of any length."""
        found, side = [], 2 * self._reach
        for turn, used in zip(self._turns, self._used, strict=True):
            a, b = start @ turn.T + self._reach, end @ turn.T + self._reach
            first, last = np.floor(np.minimum(a[:, 0], b[:, 0])), np.floor(np.maximum(a[:, 0], b[:, 0]))
            lines = (last - first).astype(np.int64)
            move = np.repeat(np.arange(len(a)), lines)
            i = first[move] + 1 + np.arange(len(move)) - (np.cumsum(lines) - lines)[move]
            a, b = a[move], b[move]
            j = np.floor(a[:, 1] + (b[:, 1] - a[:, 1]) * (i - a[:, 0]) / (b[:, 0] - a[:, 0]))
            on_mesh = (np.minimum(i, j) >= 0) & (np.maximum(i, j) < side)
            gate = ((i * side + j) * 2 + (b[:, 0] > a[:, 0]))[on_mesh].astype(np.int64)
            found.append(np.bincount(gate, weight[move][on_mesh], 2 * side**2).reshape(-1, 2)[used])
        return np.concatenate(found).astype(float)
