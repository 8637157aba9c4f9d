"""The account of what each step of a scenario does to ship-miles and ship-hours."""

import polars as pl

from data_contracts import TrafficImage
from data_contracts.geometry import link_axes
from data_contracts.scenario import TrafficBalance
from data_contracts.units import NAUTICAL_MILE_M, YEAR_HOURS


def sailed(image: TrafficImage) -> tuple[float, float, float]:
    """Ship-miles and ship-hours a year on the links, and ship-hours on the grid."""
    lengths_nm = {link: axis.length_m / NAUTICAL_MILE_M for link, axis in link_axes(image).items()}
    miles = pl.col("ships_per_year") * pl.col("link_id").replace_strict(lengths_nm, return_dtype=pl.Float64)
    link_nm, link_hours = image.link_traffic.select(
        nm=miles.sum(), hours=(miles / pl.col("speed_kn")).sum()
    ).row(0)
    return link_nm, link_hours, float(image.density["mean_ships"].sum()) * YEAR_HOURS


class Balance:
    """Measures each step on the images before and after it."""

    def __init__(self, observed: TrafficImage) -> None:
        self._totals = sailed(observed)
        self._rows: list[tuple[str | float, ...]] = [("observed", *self._totals, 0.0, 0.0)]
        self._moved = (0.0, 0.0)

    def record(
        self, step: str, image: TrafficImage, ships_moved: float = 0.0, grid_hours_moved: float = 0.0
    ) -> TrafficImage:
        before, self._totals = self._totals, sailed(image)
        # A millionth of an hour is the rounding of the sums.
        changes = (round(new - old, 6) + 0.0 for old, new in zip(before, self._totals, strict=True))
        self._rows.append((step, *changes, ships_moved, grid_hours_moved))
        self._moved = (self._moved[0] + ships_moved, self._moved[1] + grid_hours_moved)
        return image

    def table(self) -> pl.DataFrame:
        """A `TrafficBalance` table without its scenario."""
        rows = [*self._rows, ("scenario", *self._totals, *self._moved)]
        return pl.DataFrame(rows, TrafficBalance.create_empty().drop("scenario").schema, orient="row")
