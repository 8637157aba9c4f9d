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
from risk_core._sums import added

# Under a week of days does not show the weekly rhythm, and under three shows no spread worth the name.
_ENOUGH_DAYS, _FEWEST_DAYS = 7, 3
# Poisson(1) at 256 even quantiles: looking up is many times faster than drawing.
_POISSON = np.searchsorted(pdtr(np.arange(9), 1), (np.arange(256) + 0.5) / 256).astype(float)
# A cell's weight falls with this power of its distance, in cells, from the nearest structure. Our choice.
_FALLS_WITH_POWER = {"powered_allision": 8, "drifting_allision": 2}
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
    """Days are drawn if there is a week of them. Else passages are, those of one ship and day together."""

    observed: TrafficImage
    draws: int
    level: float
    seed: int

    @cached_property
    def _days(self) -> pl.DataFrame:
        days = self.observed.daily_traffic.filter(pl.col("hours") > 0).group_by("day").agg(pl.max("hours"))
        return days.sort("day").with_row_index("unit")

    @property
    def _by_days(self) -> bool:
        return len(self._days) >= (_ENOUGH_DAYS if len(self.observed.passages) else _FEWEST_DAYS)

    @property
    def is_possible(self) -> bool:
        return self._by_days or len(self.observed.passages) > 0

    @property
    def basis(self) -> str:
        """What is resampled, or why nothing can be."""
        days, passages = counted(len(self._days), "day"), len(self.observed.passages)
        if not self.is_possible:
            if len(self._days):
                return f"No sampling interval: the image has no passages, and only {days} of traffic."
            return "No sampling interval: the traffic is typed, or its image keeps no days or passages."
        if not passages:
            return f"{days} of AIS resampled, for the counts only: the image keeps no passages."
        if self._by_days:
            return f"{days} of AIS resampled."
        grid = "" if len(self._days) >= _FEWEST_DAYS else " Grid traffic is held fixed."
        return f"{counted(passages, 'passage')} resampled, which leaves out changes from day to day.{grid}"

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
        if self._by_days:
            return passages.join(self._days, on="day", maintain_order="left")
        return passages.with_columns(unit=pl.struct("mmsi", "day").rank("dense") - 1)

    @cached_property
    def units(self) -> Units:
        """The units that `passages` refers to."""
        if self._by_days:
            return self._day_units
        size = self.passages["unit"].n_unique(), self.draws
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
        """`[draw]`: the grid traffic that matters to an accident, over the best estimate.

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


def origins(image: TrafficImage) -> pl.DataFrame:
    """`link_id, origin_link, share` for every link. One that was not moved is its own origin."""
    moved = image.link_origins.select("link_id", "origin_link", "share").filter(pl.col("share") > 0)
    own = image.links.join(moved, on="link_id", how="anti", maintain_order="left").select(
        "link_id", origin_link=pl.coalesce("moved_from", "link_id"), share=1.0
    )
    return pl.concat([moved, own])
