"""A bootstrap of the AIS behind an image: how its counts might have come out in another sample.

The draws depend only on the observed image and the seed, so all scenarios share them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from scipy import sparse
from scipy.spatial import KDTree
from scipy.special import ndtri, pdtr, stdtrit

from data_contracts import TrafficImage
from data_contracts.notes import counted
from data_contracts.units import Floats
from risk_core._consequences.ships import CLASS
from risk_core._scene.identities import origins
from risk_core._sums import added

# Under a week of days does not show the weekly rhythm, and under three shows no spread worth the name.
_ENOUGH_DAYS, _FEWEST_DAYS = 7, 3
# Poisson(1) at 256 even quantiles: looking up is many times faster than drawing.
_POISSON = np.searchsorted(pdtr(np.arange(9), 1), (np.arange(256) + 0.5) / 256).astype(float)
# A cell's weight falls with this power of its distance, in cells, from the nearest structure. Our choice.
_FALLS_WITH_POWER = {"powered_allision": 8, "drifting_allision": 2}
# With two days, Student's t has tails beyond any sea. The level stays within a factor of e of that seen.
_WIDEST_LEVEL = 1.0
_SERIES = ("origin_link", *CLASS[1:])


@dataclass(frozen=True, eq=False)
class Units:
    """`weights[unit, draw]` is how often a day, or a ship's day, is drawn.

    `time` is each draw's observed time over the real one. `widen` makes up for few units: the bootstrap's
    variance is too small by (n - 1) / n, and is itself uncertain.
    """

    weights: Floats
    time: Floats | float = 1.0
    widen: float = 1.0

    def totals(self, row: pl.Series, unit: pl.Series, amount: Floats, rows: int) -> Floats:
        """`[row, draw]`: the sums of some amounts in each draw."""
        matrix = sparse.csr_array((amount, (row.to_numpy(), unit.to_numpy())), (rows, len(self.weights)))
        return np.asarray(matrix @ self.weights)

    def rates(self, row: pl.Series, unit: pl.Series, amount: pl.Series, rows: int) -> Floats:
        """`[row, draw]`: each row's amount a year, over the observed one."""
        observed = np.bincount(row.to_numpy(), amount.to_numpy(), rows)
        drawn = self.totals(row, unit, amount.to_numpy() / observed[row.to_numpy()], rows) / self.time
        return np.maximum(1 + self.widen * (drawn - 1), 0)


@dataclass(frozen=True, eq=False)
class Resample:
    """Days are drawn if there is a week of them. Else ships' days are, and the level of all traffic.

    If those few days hold only a share of the ships, whole ships are drawn.
    """

    observed: TrafficImage
    draws: int
    level: float
    seed: int

    @cached_property
    def _days(self) -> pl.DataFrame:
        days = self.observed.daily_traffic.filter(pl.col("hours") > 0).group_by("day").agg(pl.max("hours"))
        return days.sort("day").with_row_index("unit")

    @property
    def _has_ships(self) -> bool:
        return len(self.observed.passages) + len(self.observed.off_route) > 0

    @property
    def _by_days(self) -> bool:
        return len(self._days) >= (_ENOUGH_DAYS if self._has_ships else _FEWEST_DAYS)

    @property
    def is_possible(self) -> bool:
        return self._by_days or (self._has_ships and len(self._days) != 1)

    @property
    def basis(self) -> str:
        """What is resampled, or why nothing can be."""
        days = counted(len(self._days), "day")
        if not self.is_possible:
            if self._has_ships:
                return "No sampling interval: one day does not show how traffic varies from day to day."
            if len(self._days):
                return f"No sampling interval: the image has no passages, and only {days} of traffic."
            return "No sampling interval: the traffic is typed, or its image keeps no days or passages."
        if not self._has_ships:
            return f"The {days} of AIS are resampled, for the counts only: the image keeps no passages."
        if self._by_days:
            return f"The {days} of AIS are resampled."
        is_fixed = len(self._days) < _FEWEST_DAYS and len(self.observed.off_route) == 0 < len(
            self.observed.density
        )
        units = counted(len(self._ship_units), "ship" if self._unit_keys == ["mmsi"] else "ship-day")
        level = f"and the level of the traffic varies as it did over the {days}"
        level = level if len(self._days) else "which leaves out changes from day to day"
        return f"The {units} are resampled, {level}.{' Grid traffic is held fixed.' * is_fixed}"

    @cached_property
    def level_of_days(self) -> Floats:
        """`[draw]`: how busy the year may be beside a few days, by Student's t. It is 1 if days are drawn."""
        if self._by_days or len(self._days) < 2:
            return np.ones(self.draws)
        daily = self._daily.group_by("unit").agg(pl.max("hours"), added("ship_hours")).sort("unit")
        hours, ship_hours = (daily[name].to_numpy() for name in ("hours", "ship_hours"))
        off = ship_hours / ship_hours.sum() - hours / hours.sum()
        error = np.sqrt(off @ off * len(off) / (len(off) - 1))
        t = np.random.default_rng([self.seed, 2]).standard_t(len(off) - 1, self.draws)
        return np.asarray(np.exp(np.clip(error * t, -_WIDEST_LEVEL, _WIDEST_LEVEL)))

    @cached_property
    def unseen(self) -> Floats:
        """`[draw]`: how many passages a sample in which there was none may stand for. 95 % are below 3."""
        return np.random.default_rng([self.seed, 3]).exponential(size=self.draws)

    @cached_property
    def _day_units(self) -> Units:
        days, hours = len(self._days), self._days["hours"].to_numpy()
        random = np.random.default_rng([self.seed, 0])
        weights = random.multinomial(days, np.full(days, 1 / days), self.draws).T.astype(float, order="C")
        upper = (1 + self.level) / 2
        widen = np.sqrt(days / (days - 1)) * stdtrit(days - 1, upper) / ndtri(upper)
        return Units(weights, hours @ weights / hours.sum(), float(widen))

    @cached_property
    def passages(self) -> pl.DataFrame:
        """The passages, each with the `unit` that it is drawn with."""
        passages = self.observed.passages.filter(pl.col("share") > 0).with_columns(
            day=pl.col("start_utc").dt.date()
        )
        return self._with_units(passages)

    @property
    def _unit_keys(self) -> list[str]:
        return ["day"] if self._by_days else ["mmsi"] if self.observed.scale > 1 else ["mmsi", "day"]

    @cached_property
    def _ship_units(self) -> pl.DataFrame:
        on_links = self.observed.passages.select("mmsi", day=pl.col("start_utc").dt.date())
        ships = pl.concat([on_links, self.observed.off_route.select("mmsi", "day")]).select(self._unit_keys)
        return ships.unique().sort(self._unit_keys).with_row_index("unit")

    def _with_units(self, rows: pl.DataFrame) -> pl.DataFrame:
        units = self._days if self._by_days else self._ship_units
        return rows.join(units, on=self._unit_keys, maintain_order="left")

    def off_route(self, accidents: pl.DataFrame) -> Floats:
        """`[draw]`: some off-route ships' `per_year` by `mmsi` and `day`, over its best estimate."""
        rows = self._with_units(accidents.filter(pl.col("per_year") > 0))
        if rows.is_empty():
            return np.ones(self.draws)
        return np.asarray(self.units.rates(rows["unit"] * 0, rows["unit"], rows["per_year"], 1)[0])

    @cached_property
    def units(self) -> Units:
        """The units that `passages` refers to."""
        if self._by_days:
            return self._day_units
        size = len(self._ship_units), self.draws
        return Units(_POISSON[np.random.default_rng([self.seed, 1]).integers(256, size=size, dtype=np.uint8)])

    @cached_property
    def _daily(self) -> pl.DataFrame:
        return self.observed.daily_traffic.join(self._days["day", "unit"], on="day", maintain_order="left")

    @cached_property
    def _link_rates(self) -> tuple[pl.DataFrame, Floats]:
        """The observed links, by class if the passages are known, and their `[series, draw]` rates."""
        if len(self.passages):
            counts, keys = self.passages.rename({"link_id": "origin_link"}), list(_SERIES)
        else:
            counts = self._daily.filter(pl.col("passages") > 0).drop_nulls("link_id")
            counts, keys = counts.select("unit", origin_link="link_id", share="passages"), ["origin_link"]
        series = counts.select(keys).unique().sort(keys).with_row_index("series")
        counts = counts.join(series, on=keys, maintain_order="left")
        return series, self.units.rates(counts["series"], counts["unit"], counts["share"], len(series))

    def grid(self, accident: str, structure_xy: Floats) -> Floats:
        """`[draw]`: for an image without segments, the grid traffic that matters, over the best estimate.

        Traffic near the structures varies more than that of the whole area, so for allisions it counts more.
        """
        hours = self._daily.filter(pl.col("link_id").is_null())
        if (
            accident in _FALLS_WITH_POWER
            and len(structure_xy)
            and len(self._cell_hours)
            and len(self.observed.density)
        ):
            cells = self.observed.area.to_metres(self._cell_hours.filter(pl.col("cell").is_first_distinct()))
            away = (
                KDTree(structure_xy).query(cells)[0] / self.observed.density["cell_size_m"].to_numpy().max()
            )
            weight = 1 / (1 + away ** _FALLS_WITH_POWER[accident])
            hours = self._cell_hours.with_columns(
                pl.col("ship_hours") * weight[self._cell_hours["cell"].to_numpy()]
            )
        hours = hours.filter(pl.col("ship_hours") > 0)
        if hours.is_empty() or len(self._days) < _FEWEST_DAYS:
            return np.ones(self.draws)
        return np.asarray(self._day_units.rates(hours["unit"] * 0, hours["unit"], hours["ship_hours"], 1)[0])

    @cached_property
    def _cell_hours(self) -> pl.DataFrame:
        """Ship-hours by `cell` and day, in the order of the cells."""
        hours = self.observed.daily_cells
        hours = hours.join(self._days["day", "unit"], on="day").sort("lon", "lat", "day")
        return hours.with_columns(cell=pl.struct("lon", "lat").rle_id())

    def traffic(self, classes: pl.DataFrame, image: TrafficImage) -> Floats:
        """`[class, draw]`: the traffic of some of a scenario's links and classes, over the best estimate.

        Rerouted ships vary with the links that they came from. Added ships, and the grid, get 1.
        """
        series, rates = self._link_rates
        sources = (
            classes.with_row_index("row")
            .join(origins(image), on="link_id", maintain_order="left_right")
            .join(series, on=series.columns[1:], maintain_order="left")
            .with_columns(pl.col("share") / added("share").over("row"))
        )
        where = sources["row"].to_numpy(), sources["series"].to_numpy()
        mixing = sparse.csr_array((sources["share"].to_numpy(), where), (len(classes), len(series)))
        factors = np.asarray(mixing @ rates)
        factors[np.diff(mixing.indptr) == 0] = 1
        return factors
