"""More ships, or fewer, by type and size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from data_contracts import Note, TrafficImage
from data_contracts.ships import COARSE_TYPE_OF, coarse_type, with_assumed_sizes
from route_fit._tracks.fleet import CLASS


@dataclass(frozen=True, kw_only=True)
class Growth:
    """A factor for some ships. A class counts by its mean length. A coarse type includes its finer ones."""

    factor: float
    ship_types: tuple[str, ...] = ()
    min_length_m: float = 0.0
    max_length_m: float = math.inf

    @property
    def selects(self) -> pl.Expr:
        kind = pl.col("ship_type")
        is_type = (
            kind.is_in(self.ship_types) | coarse_type(kind).is_in(self.ship_types) | (not self.ship_types)
        )
        return is_type & pl.col("length_m").is_between(self.min_length_m, self.max_length_m, closed="left")

    @property
    def narrowness(self) -> tuple[int, bool]:
        is_sized = self.min_length_m > 0 or self.max_length_m < math.inf
        is_fine = bool(self.ship_types) and all(COARSE_TYPE_OF[name] != name for name in self.ship_types)
        return bool(self.ship_types) + is_sized + is_fine, bool(self.ship_types)

    def __str__(self) -> str:
        words = [f"{' and '.join(self.ship_types) or 'all'} ships"]
        words += [f"from {self.min_length_m:g} m"] if self.min_length_m else []
        words += [f"under {self.max_length_m:g} m"] if self.max_length_m < math.inf else []
        return " ".join(words)


def grow(image: TrafficImage, rules: Sequence[Growth]) -> TrafficImage:
    """Each class takes the factor of the narrowest rule that selects it; of equals, the last."""
    rule = pl.lit(None, pl.Int64)
    for number, growth in sorted(enumerate(rules), key=lambda pair: pair[1].narrowness):
        rule = pl.when(growth.selects).then(number).otherwise(rule)
    factors = dict(enumerate(float(growth.factor) for growth in rules))
    used: set[int] = set()

    def grown(table: pl.DataFrame, count: str) -> pl.DataFrame:
        numbers = with_assumed_sizes(table).select(rule).to_series()
        used.update(numbers.unique())
        factor = numbers.replace_strict(factors, default=1.0, return_dtype=pl.Float64).fill_null(1.0)
        return table.with_columns(pl.col(count) * factor)

    link_traffic, anchored = (
        grown(image.link_traffic, "ships_per_year"),
        grown(image.anchorage_traffic, "mean_ships"),
    )
    density = grown(image.density, "mean_ships").filter(pl.col("mean_ships") > 0)
    factor = pl.col("factor").fill_nan(None).fill_null(1)
    by_class = _ratio(image.link_traffic, link_traffic, "ships_per_year", "link_id", *CLASS)
    link_ships = image.link_ships.join(by_class, ["link_id", *CLASS], "left", maintain_order="left")
    link_ships = link_ships.with_columns(pl.col("scale") * factor)
    links = image.links.join(
        _ratio(image.link_traffic, link_traffic, "ships_per_year", "link_id"),
        "link_id",
        "left",
        maintain_order="left",
    )
    could, can = _through(image.turns, image.link_traffic), _through(image.turns, link_traffic)
    turns = image.turns.join(
        _ratio(could, can, "ships", "from_link", "to_link"),
        ["from_link", "to_link"],
        "left",
        maintain_order="left",
    )
    anchorages = image.anchorages.join(
        _ratio(image.anchorage_traffic, anchored, "mean_ships", "anchorage_id"),
        "anchorage_id",
        "left",
        maintain_order="left",
    )
    notes = [
        Note("assumed", f"Traffic growth: {growth} are multiplied by {growth.factor:.4g}.")
        if number in used
        else Note(
            "noticed", f"The growth for {growth} changes nothing: the image has none that it applies to."
        )
        for number, growth in enumerate(rules)
    ]
    return replace(
        image,
        links=links.with_columns(pl.col("ships_per_year") * factor),
        link_traffic=link_traffic.filter(pl.col("ships_per_year") > 0),
        turns=turns.with_columns(pl.col("ships_per_year") * factor),
        density=density,
        off_route=grown(grown(image.off_route, "mean_ships"), "scale"),
        link_ships=link_ships,
        # Ships arrive independently, so the chance of an empty anchorage goes with the power of their number.
        anchorages=anchorages.with_columns(
            pl.col("mean_ships") * factor, occupancy=1 - (1 - pl.col("occupancy")) ** factor
        ),
        anchorage_traffic=anchored,
        notes=(*image.notes, *notes),
    )


def _ratio(before: pl.DataFrame, after: pl.DataFrame, count: str, *keys: str) -> pl.DataFrame:
    old, new = (table.group_by(keys).agg(pl.sum(count)) for table in (before, after))
    return new.join(old, on=keys).select(*keys, factor=pl.col(count) / pl.col(f"{count}_right"))


def _through(turns: pl.DataFrame, link_traffic: pl.DataFrame) -> pl.DataFrame:
    """The most ships of each class that can take each turn."""
    ships = link_traffic.select("link_id", *CLASS, "ships_per_year")
    return (
        turns.select("from_link", "to_link")
        .join(ships, left_on="from_link", right_on="link_id", maintain_order="left_right")
        .join(ships, left_on=["to_link", *CLASS], right_on=["link_id", *CLASS], maintain_order="left")
        .with_columns(ships=pl.min_horizontal("ships_per_year", "ships_per_year_right"))
    )
