"""The traffic survey's main figures, for the terminal and the report alike."""

from collections.abc import Iterator, Mapping

import polars as pl

from data_contracts.notes import counted
from pipelines._report.numbers import rough

# The tables that the summary is made from.
TABLES = ("survey_days", "main_routes", "gates")
# A day with a shorter silence than this counts as whole.
WHOLE_DAY_H = 23.5
ZONE = (
    pl.when(zone="area")
    .then(pl.lit("The whole area"))
    .otherwise(pl.format("{}, {}", "site", pl.col("zone").replace("buffer", "with its buffer")))
)


def ships_a_day(days: pl.DataFrame, scale: float, *by: str) -> pl.DataFrame:
    """`ships` by zone and day, of the days that were observed whole if there are any."""
    whole = days.filter(pl.col("hours") >= WHOLE_DAY_H)
    groups = (whole if len(whole) else days).group_by("site", "zone", "day", *by, maintain_order=True)
    return groups.agg(pl.first("season", "hours"), pl.sum("ships") * scale)


def summary(tables: Mapping[str, pl.DataFrame], scale: float) -> Iterator[str]:
    """The survey in a few sentences."""
    daily = ships_a_day(tables["survey_days"], scale)

    def mean(zone: str, site: str | None = None) -> str:
        ships = daily.filter(pl.col("site").eq_missing(site), zone=zone)["ships"].to_numpy().mean()
        return f"{ships:,.0f}" if ships >= 10 or not ships else rough(ships)

    yield f"On an average day, {mean('area')} different ships are at sea in the area."
    for site in daily["site"].drop_nulls().unique(maintain_order=True):
        near, inside = mean("buffer", site), mean("site", site)
        yield f"The buffer of “{site}” has {near} of them, and the site itself {inside}."
    if len(routes := tables["main_routes"]):
        days = tables["survey_days"].unique("day")["hours"].sum() / 24
        name, passages = routes["name", "passages"].row(0)
        which = f"busiest of {len(routes)} main routes" if len(routes) > 1 else "only main route"
        yield f"The {which} is {name}, with {rough(passages * scale / days)} ships a day."
    for gate, passages in (
        tables["gates"].group_by("gate", maintain_order=True).agg(pl.sum("passages")).rows()
    ):
        yield f"Gate “{gate}” was seen to be crossed {counted(passages, 'time')}."
