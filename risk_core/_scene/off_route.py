"""An image's off-route segments as the models need them: in small cells, in straight legs, and in pairs."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl
import shapely

from data_contracts import TrafficImage
from data_contracts.draws import GOLDEN
from data_contracts.geometry import angle_between
from data_contracts.kernels import kernel
from data_contracts.off_route import KIND, SIZES, ends_of, split_off_route
from data_contracts.units import KNOT_MS, Floats, Ints
from risk_core._equations.collisions import YEAR_S

# A leg stays this close to the track that it stands for.
_LEG_TOLERANCE_M = 100.0
# Each segment's collisions are summed over this many others, drawn by how much they matter.
_PARTNERS = 6
# They are drawn from about this many in each column of squares, or crowded waters would take quadratic time.
_MOST_LOOKS = 128
_REACH_SIGMAS = 4.0
# Ships on one course at one speed can still touch, so they must be drawn now and then.
_LEAST_RELATIVE_MS = 0.5


class Legs(NamedTuple):
    """Straight runs of the segments from `first` to before `end`. `turn_rad` is 0 where the track ends."""

    first: Ints
    end: Ints
    start: Floats
    ahead: Floats
    length_m: Floats
    turn_rad: Floats
    ships_per_year: Floats

    def segment_at(self, leg: Ints, along_m: Floats) -> Ints:
        """The segment so far along each leg, or its last."""
        count = self.end[leg] - self.first[leg]
        index = np.clip(along_m / self.length_m[leg] * count, 0, count - 1)
        return np.asarray(self.first[leg] + index.astype(np.int64))


class Pairs(NamedTuple):
    """`density` is the ships per m² around segment `one` that its partner `other` stands for."""

    one: Ints
    other: Ints
    density: Floats


@dataclass(frozen=True, eq=False)
class OffRouteTracks:
    """`table` has the segments, and `other_cells` the density of ships whose courses are not known."""

    image: TrafficImage
    table: pl.DataFrame
    other_cells: pl.DataFrame
    _made: dict[object, object] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.table)

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        return ends_of(self.table, self.image.area)

    @cached_property
    def xy(self) -> Floats:
        return (self.ends[0] + self.ends[1]) / 2

    @cached_property
    def course_rad(self) -> Floats:
        return np.asarray(np.arctan2(*(self.ends[1] - self.ends[0]).T))

    @cached_property
    def speed_ms(self) -> Floats:
        return np.asarray(self.table["speed_kn"].to_numpy() * KNOT_MS)

    @cached_property
    def mean_ships(self) -> Floats:
        return self.table["mean_ships"].to_numpy(writable=True)

    @cached_property
    def mmsi(self) -> Ints:
        return self.table["mmsi"].to_numpy(writable=True)

    @cached_property
    def itself(self) -> Floats:
        """Of the ships that a segment stands for, the share that is one and the same ship."""
        return np.asarray(1 / np.maximum(self.table["scale"].to_numpy(), 1))

    def in_cells(self, size_m: float) -> tuple[pl.DataFrame, Ints]:
        """Rows like those of `density`, each with a `bin` and a `situation`, and each segment's bin."""
        if size_m not in self._made:
            self._made[size_m] = self._binned(size_m)
        return self._made[size_m]  # type: ignore[return-value]

    def _binned(self, size_m: float) -> tuple[pl.DataFrame, Ints]:
        x, y = ((np.floor(self.xy / size_m) + 0.5) * size_m).T
        role = pl.when("service").then(pl.lit("project")).when("let_in").then(pl.lit("let_in"))
        keys, ships = ("x", "y", "situation", *KIND), pl.col("mean_ships")
        placed = self.table.with_columns(x=x, y=y, situation=role.otherwise(pl.lit("area"))).with_columns(
            bin=pl.struct(keys).rank("dense").cast(pl.Int64) - 1
        )
        cells = placed.group_by("bin", maintain_order=True).agg(
            pl.first(*keys), (pl.col("speed_kn", *SIZES) * ships).sum() / ships.sum(), ships.sum()
        )
        places = self.image.area.to_degrees(cells.select("x", "y").to_numpy())
        return cells.drop("x", "y").hstack(places).with_columns(cell_size_m=size_m), placed["bin"].to_numpy()

    @cached_property
    def legs(self) -> Legs:
        """By Douglas and Peucker's simplification. A corner's height carries its segment's number."""
        stretch = self.table["stretch"].rle_id().to_numpy().astype(np.int64)
        after = np.flatnonzero(np.diff(stretch, append=-1)) + 1
        corners = np.insert(self.ends[0], after, self.ends[1][after - 1], axis=0)
        index = np.insert(np.arange(len(self)), after, after)
        lines = shapely.linestrings(
            np.column_stack([corners, index]), indices=np.insert(stretch, after, stretch[after - 1])
        )
        simple = shapely.simplify(lines, _LEG_TOLERANCE_M, preserve_topology=False)
        kept, line = shapely.get_coordinates(simple, include_z=True, return_index=True)
        chord = np.diff(kept[:, :2], axis=0)
        length_m = np.hypot(*chord.T)
        leg = np.flatnonzero((np.diff(line) == 0) & (length_m > 1) & (np.diff(kept[:, 2]) > 0))
        first, end, course = (
            kept[leg, 2].astype(np.int64),
            kept[leg + 1, 2].astype(np.int64),
            np.arctan2(*chord[leg].T),
        )
        turn_rad = np.abs(angle_between(np.roll(course, -1), course)) * (np.diff(line[leg], append=-1) == 0)
        sailed_m = np.append(0, np.cumsum(self.mean_ships * self.speed_ms * YEAR_S))
        ahead, flow = chord[leg] / length_m[leg, None], (sailed_m[end] - sailed_m[first]) / length_m[leg]
        return Legs(first, end, kept[leg, :2], ahead, length_m[leg], turn_rad, flow)

    def pairs(self, sigma_m: float) -> Pairs:
        """Each ship lies about its track with this standard deviation, and is no partner of itself."""
        if (key := ("pairs", sigma_m)) not in self._made:
            apart_m = math.sqrt(2) * sigma_m
            column, row = np.floor(self.xy / (_REACH_SIGMAS * apart_m)).astype(np.int64).T
            square = (column << 32) + row
            order = np.argsort(square, kind="stable")
            course = np.column_stack([np.sin(self.course_rad), np.cos(self.course_rad)])
            ships = np.column_stack([self.xy, course * self.speed_ms[:, None], self.mean_ships, self.itself])
            # The three columns of squares round each segment, as ranges of the sorted segments.
            middles = square[order] + (np.arange(-1, 2)[:, None] << 32)
            ranges = np.searchsorted(square[order], np.array([middles - 1, middles + 2]))
            other, density = _partners(ranges, self.mmsi[order], ships[order], apart_m)
            one, slot = np.nonzero(density)
            self._made[key] = Pairs(order[one], order[other[one, slot]], density[one, slot])
        return self._made[key]  # type: ignore[return-value]


@kernel
def _partners(ranges: Ints, mmsi: Ints, ships: Floats, apart_m: float) -> tuple[Ints, Floats]:
    """Systematic sampling, with a chance in proportion to density times relative speed.

    A ship is a row of east, north, velocity east and north, mean ships, and the share that is itself.
    """
    other, density = np.zeros((len(ships), _PARTNERS), np.int64), np.zeros((len(ships), _PARTNERS))
    near, weight, relative = np.empty(len(ships), np.int64), np.empty(len(ships)), np.empty(len(ships))
    per_m2 = 1 / apart_m**2
    for i in range(len(ships)):
        # From the segment's own velocity, so that it is the same in every scenario and area.
        phase, count, total = (abs(ships[i, 2]) * 1000 * GOLDEN) % 1, 0, 0.0
        for column in range(3):
            first, end = ranges[0, column, i], ranges[1, column, i]
            step = (end - first) // _MOST_LOOKS + 1
            for j in range(first + int((phase * 997) % 1 * step), end, step):
                z2 = ((ships[i, 0] - ships[j, 0]) ** 2 + (ships[i, 1] - ships[j, 1]) ** 2) * per_m2
                others = 1 - ships[j, 5] if mmsi[i] == mmsi[j] else 1.0
                if z2 < _REACH_SIGMAS**2 and others > 0:
                    east_ms, north_ms = ships[i, 2] - ships[j, 2], ships[i, 3] - ships[j, 3]
                    speed = math.sqrt(east_ms**2 + north_ms**2) + _LEAST_RELATIVE_MS
                    total += (
                        step * others * ships[j, 4] * math.exp(-z2 / 2) * (per_m2 / (2 * math.pi)) * speed
                    )
                    near[count], weight[count], relative[count] = j, total, speed
                    count += 1
        k = 0
        for slot in range(_PARTNERS if total > 0 else 0):
            while k < count - 1 and weight[k] < (slot + phase) / _PARTNERS * total:
                k += 1
            other[i, slot], density[i, slot] = near[k], total / _PARTNERS / relative[k]
    return other, density


@dataclass(frozen=True, eq=False)
class _SameTraffic:
    """Images are alike here if they share these two tables, as those of a scenario's many runs do."""

    image: TrafficImage

    def __hash__(self) -> int:
        return hash((id(self.image.off_route), id(self.image.density), self.image.area))

    def __eq__(self, other: object) -> bool:
        return hash(self) == hash(other)


def off_route_of(image: TrafficImage) -> OffRouteTracks:
    return _prepared(_SameTraffic(image))


@lru_cache(maxsize=2)
def _prepared(same: _SameTraffic) -> OffRouteTracks:
    return OffRouteTracks(same.image, *split_off_route(same.image))
