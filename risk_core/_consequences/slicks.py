"""Where spilled oil goes, and the birds that it kills.

RAMA 2006 prints a slick's size and the birds' mortality, but no model of the drift. Ours is ITOPF's rule for
responders: oil goes with the whole current and 3 % of the wind. The wind stays as it was at the accident, and
the oil does not weather.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
import shapely

from data_contracts import Area
from data_contracts.consequences import COAST
from data_contracts.units import NAUTICAL_MILE_M, Floats
from risk_core._consequences.parameters import ConsequenceParameters
from risk_core._consequences.reach import DIRECTIONS, TOWARDS_DEG, distances_m
from risk_core._consequences.sensitivity import SensitiveLayer
from risk_core._drifting.with_current import DriftRose
from risk_core._environment import Environment
from risk_core._equations import consequences as equations
from risk_core._sub_areas import sub_area_of
from risk_core._sums import added
from risk_core._wind import WindRose

_HOURS = (3.0, 6.0, 12.0, 24.0, 48.0)
# Accidents are gathered in squares of this side, which is doubled until so few places are left.
_SQUARE_M, _MOST_PLACES = 500.0, 500
_SIMPLIFY_M = 25.0
_SIZE = ("accident", "consequence")


class _Speeds:
    """How often slicks drift in each direction at each speed, in one wind rose."""

    def __init__(self, rose: WindRose, environment: Environment, wind_share: float) -> None:
        edges_kn = np.arange(np.ceil(rose.closed_edges_kn[-1]) + 1)
        drifts = DriftRose(rose, tuple(edges_kn), wind_share * (edges_kn[:-1] + 0.5), environment.current)
        order = np.argsort(drifts.speed_kn, kind="stable")
        self._m_per_h = drifts.speed_kn[order] * NAUTICAL_MILE_M
        self._shares = drifts.shares(TOWARDS_DEG)[:, order]

    def _of_the_fast(self, distance_m: Floats, hours: float, power: int) -> Floats:
        """`[place, direction]`: the sum of share times a power of speed, over the drifts that get so far."""
        terms = np.pad(self._shares * self._m_per_h**power, ((0, 0), (0, 1)))
        from_each = np.cumsum(terms[:, ::-1], axis=1)[:, ::-1]
        return from_each[np.arange(DIRECTIONS), np.searchsorted(self._m_per_h, distance_m / hours)]

    def arrivals(self, distance_m: Floats, hours: float) -> Floats:
        """`[2, place]`: the chance of arriving in time, and that chance times the mean time taken."""
        finite_m = np.where(np.isfinite(distance_m), distance_m, 0)
        chance, slowness = (self._of_the_fast(distance_m, hours, power) for power in (0, -1))
        return np.array([chance.sum(axis=1), (slowness * finite_m).sum(axis=1)])

    def track_m(self, coast_m: Floats, hours: float) -> Floats:
        """`[place]`: the mean length of the drift, which ends at the coast or with the time."""
        beached_m = self._of_the_fast(coast_m, hours, 0) * np.where(np.isfinite(coast_m), coast_m, 0)
        afloat_m = hours * (self._shares @ self._m_per_h - self._of_the_fast(coast_m, hours, 1))
        return np.asarray((beached_m + np.maximum(afloat_m, 0)).sum(axis=1))


@dataclass(frozen=True, eq=False)
class SlickDrift:
    """`spills` has the `accident`, `consequence`, place (`x`, `y`), `tonnes` and `per_year` of each spill.

    `coast` is the land, in the area's metres.
    """

    spills: pl.DataFrame
    coast: shapely.Geometry
    layers: Sequence[SensitiveLayer]
    environment: Environment
    area: Area
    parameters: ConsequenceParameters

    @cached_property
    def _sources(self) -> pl.DataFrame:
        """By accident, size and numbered `place`: slicks a year, and their sums of tonnes, area and width."""
        parameters, per_year, side_m = self.parameters, pl.col("per_year"), _SQUARE_M
        area_km2 = equations.slick_area_km2(
            self.spills["tonnes"].to_numpy(), parameters.oil_t_m3, parameters.slick_thickness_mm
        )
        rows = self.spills.with_columns(area_km2=area_km2, diameter_km=equations.slick_diameter_km(area_km2))
        while True:
            square = pl.struct("accident", (pl.col("x", "y") / side_m).floor())
            rows = rows.with_columns(place=square.rank("dense").cast(pl.Int64) - 1)
            if rows.group_by("accident").agg(pl.n_unique("place"))["place"].le(_MOST_PLACES).all():
                break
            side_m *= 2
        sums = added(pl.col("x", "y", "tonnes", "area_km2", "diameter_km") * per_year)
        return rows.group_by(*_SIZE, "place").agg(sums, added()).sort(*_SIZE, "place")

    @cached_property
    def _xy(self) -> Floats:
        places = self._sources.group_by("place").agg(added(pl.col("x", "y")) / added()).sort("place")
        return places["x", "y"].to_numpy()

    @cached_property
    def _winds(self) -> list[tuple[Any, _Speeds]]:
        """The places that have each wind rose."""
        sea = self.environment
        roses = [*(each.wind or sea.wind for each in sea.sub_areas), sea.wind]
        index = sub_area_of(sea.sub_areas, self.area, self._xy)
        return [
            (index == n, _Speeds(roses[n], sea, self.parameters.slick_wind_share)) for n in np.unique(index)
        ]

    @cached_property
    def _coast_m(self) -> Floats:
        return distances_m(self._xy, shapely.simplify(self.coast, _SIMPLIFY_M))

    @cached_property
    def slicks(self) -> pl.DataFrame:
        """The columns of `Slicks`, and the mean `diameter_km`."""
        track_km, rows = np.zeros(len(self._xy)), self._sources
        for places, speeds in self._winds:
            track_km[places] = speeds.track_m(self._coast_m[places], self.parameters.slick_hours) / 1000
        swept_km2 = equations.swept_area_km2(
            rows["area_km2"].to_numpy(), rows["diameter_km"].to_numpy(), track_km[rows["place"].to_numpy()]
        )
        return (
            rows.with_columns(swept_km2=swept_km2, mean_t="tonnes")
            .group_by(_SIZE, maintain_order=True)
            .agg(added(), added(pl.col("mean_t", "area_km2", "diameter_km", "swept_km2")) / added())
            .sort("accident", "mean_t")
        )

    @cached_property
    def _shapes(self) -> dict[str, shapely.Geometry]:
        """Each sensitive area with its reach. Layers of one name are one area."""
        parts: dict[str, list[shapely.Geometry]] = {}
        for number, layer in enumerate(self.layers, 1):
            shapes = shapely.simplify(np.array(layer.shapes, object), _SIMPLIFY_M)
            reached = shapely.buffer(shapes, layer.reach_m) if layer.reach_m else shapely.make_valid(shapes)
            parts.setdefault(layer.name or f"area {number}", []).extend(reached)
        return {name: shapely.union_all(shapes) for name, shapes in parts.items()}

    def _targets(self) -> Iterator[tuple[str, pl.DataFrame, Floats]]:
        """Each target with some sources, and how far their slicks must drift to it."""
        if not shapely.is_empty(self.coast):
            yield COAST, self._sources, self._coast_m
        for _, sources in self._sources.group_by("consequence", maintain_order=True):
            radius_m = 500 * float(sources["diameter_km"].sum()) / float(sources["per_year"].sum())
            for name, shape in self._shapes.items():
                distance_m = distances_m(self._xy, shapely.buffer(shape, radius_m, quad_segs=4))
                yield name, sources, np.where(distance_m <= self._coast_m, distance_m, np.inf)

    @cached_property
    def arrivals(self) -> pl.DataFrame:
        """The columns of `SlickArrivals`."""
        last_h, parts = (
            self.parameters.slick_hours,
            [self._arrived(COAST, self._sources.clear(), 0, np.zeros((2, 0)))],
        )
        for target, sources, distance_m in self._targets():
            for hours in (*(each for each in _HOURS if each < last_h), last_h):
                chance = np.zeros((2, len(self._xy)))
                for places, speeds in self._winds:
                    chance[:, places] = speeds.arrivals(distance_m[places], hours)
                parts.append(self._arrived(target, sources, hours, chance[:, sources["place"].to_numpy()]))
        return pl.concat(parts).sort("target", *_SIZE, "within_h")

    @staticmethod
    def _arrived(target: str, sources: pl.DataFrame, hours: float, chance: Floats) -> pl.DataFrame:
        per_year = pl.col("per_year")
        return (
            sources.with_columns(
                per_year * chance[0], tonnes_per_year=pl.col("tonnes") * chance[0], hours=per_year * chance[1]
            )
            .group_by(_SIZE, maintain_order=True)
            .agg(added(), added("tonnes_per_year"), mean_h=(added("hours") / added()).fill_nan(None))
            .with_columns(target=pl.lit(target), within_h=float(hours))
        )

    def bird_losses(self, birds: pl.DataFrame) -> pl.DataFrame:
        """The columns of `BirdLosses`, for a `Birds` table."""
        parameters, slicks = self.parameters, self.slicks
        oiled = [
            slicks.select(
                "accident", area=pl.lit(None, pl.String), oiled=pl.col("per_year") * pl.col("swept_km2")
            )
        ]
        for name in birds["area"].drop_nulls().unique(maintain_order=True):
            arrived = self.arrivals.filter(target=name, within_h=parameters.slick_hours)
            rows = arrived.join(slicks.drop("per_year"), on=_SIZE, maintain_order="left")
            # A straight track crosses a shape for π times its area over its perimeter, on average.
            size_km2, rim_km = (
                shapely.area(self._shapes[name]) / 1e6,
                shapely.length(self._shapes[name]) / 1000,
            )
            crossed_km2 = equations.swept_area_km2(
                rows["area_km2"].to_numpy(),
                rows["diameter_km"].to_numpy(),
                np.array(np.pi * size_km2 / rim_km),
            )
            oiled.append(
                rows.select(
                    "accident", area="target", oiled=pl.col("per_year") * np.minimum(crossed_km2, size_km2)
                )
            )
        by_area = pl.concat(oiled).group_by("accident", "area", maintain_order=True).agg(added("oiled"))
        rows = by_area.join(birds, on="area", nulls_equal=True, maintain_order="left_right")
        mortality = equations.bird_mortality(
            rows["vulnerability"].to_numpy(), parameters.mortality_per_index, parameters.waterbird_mortality
        )
        return rows.with_columns(
            per_year=equations.birds_killed(rows["per_km2"].to_numpy(), rows["oiled"].to_numpy(), mortality)
        )
