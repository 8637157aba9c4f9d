"""Turn a tally into a traffic image."""

import polars as pl

from data_contracts import Area, InputError, TrafficImage
from data_contracts.ships import coarse_type
from data_contracts.units import KNOT_MS, YEAR_DAYS
from route_fit._counting.fits import fit_links
from route_fit._counting.notes import image_notes
from route_fit._counting.off_route import mile_table, off_route_table, stop_table
from route_fit._counting.tally import Tally, day_of
from route_fit._events.steps import as_utc
from route_fit._network.layout import Layout
from route_fit._settings import Settings
from route_fit._tables import with_totals
from route_fit._tracks.anchorages import find_anchorages
from route_fit._tracks.fleet import CLASS, classify, mean_particulars

_SPEED_KN = (pl.sum("metres") / pl.sum("seconds") / KNOT_MS).alias("speed_kn")


def assemble(tally: Tally, layout: Layout, settings: Settings) -> TrafficImage:
    """Fit the distributions, class the ships, and scale the counts to a year."""
    area, observed_s = layout.area, tally.observed_days * 86400
    if not tally.has_traffic:
        raise InputError(
            f"No ship sails in bbox {area}: its positions form no track. Use more AIS or more area."
        )
    vessels, retyped = _with_service_boats(tally)
    on_links, on_grid = (classify(vessels, settings.size_classes, on_links=where) for where in (True, False))
    passages = tally.passages.join(on_links, on="mmsi", maintain_order="left")
    cells = tally.cells.join(on_grid, on="mmsi", maintain_order="left")
    per_year = settings.scale * YEAR_DAYS / tally.observed_days
    link_traffic = _link_traffic(passages, per_year)
    stays = passages.group_by("link_id").agg(passages=pl.len())
    links = with_totals(layout.links, link_traffic).join(
        stays, on="link_id", how="left", maintain_order="left"
    )
    links = links.with_columns(pl.col("passages").fill_null(0))
    tables = {
        "waypoints": layout.waypoints,
        "links": links,
        "link_traffic": link_traffic,
        "turns": _turns(passages, links, per_year),
        "density": _density(cells, area, settings.scale / observed_s),
        "off_route": off_route_table(
            tally.segments, tally.squares, on_grid, area, settings.scale / observed_s
        ).with_columns(scale=float(settings.scale)),
        "link_ships": _link_ships(passages, settings.scale),
        "stops": stop_table(tally.stops, area),
        "track_miles": mile_table(tally.squares, area),
        "passages": _passages(passages),
        "daily_traffic": _daily_traffic(tally, links),
        "daily_cells": _placed(
            tally.daily_cells.with_columns(size_m=settings.cell_size_m), area
        ).with_columns(ship_hours=pl.col("seconds") / 3600),
        **fit_links(tally, layout, settings.lateral),
        **find_anchorages(tally.rests, on_links, area, observed_s, settings.scale),
    }
    notes = image_notes(tables, passages, cells, layout, settings, tally.observed_days, retyped)
    return TrafficImage(
        area=area,
        observed_days=tally.observed_days,
        scale=settings.scale,
        notes=(*tally.notes, *layout.notes, *notes),
        **tables,
    )


def _with_service_boats(tally: Tally) -> tuple[pl.DataFrame, int]:
    """A project vessel with no type or no size is a service boat, and not a freighter of assumed size."""
    works = pl.col("mmsi").is_in(tally.cells.filter("service")["mmsi"].implode())
    works &= coarse_type(pl.col("ship_type")) != "service"
    works &= (pl.col("ship_type") == "unknown") | pl.all_horizontal(pl.col("length_m", "gt", "dwt").is_null())
    typed = pl.when(works).then(pl.lit("service")).otherwise("ship_type")
    return tally.vessels.with_columns(ship_type=typed), len(tally.vessels.filter(works))


def _link_traffic(passages: pl.DataFrame, per_year: float) -> pl.DataFrame:
    share, speed_kn = pl.col("share"), pl.col("metres") / pl.col("seconds") / KNOT_MS
    variance = (share * (speed_kn - (share * speed_kn).sum() / share.sum()) ** 2).sum() / share.sum()
    return (
        passages.group_by("link_id", *CLASS)
        .agg(
            mean_particulars("share"),
            _SPEED_KN,
            ships_per_year=share.sum() * per_year,
            # One passage shows no spread, which is not to say that there is none.
            speed_sd_kn=pl.when(pl.len() > 1).then((variance * pl.len() / (pl.len() - 1)).sqrt()),
        )
        .sort("link_id", *CLASS)
    )


def _link_ships(passages: pl.DataFrame, scale: float) -> pl.DataFrame:
    ships = passages.group_by("link_id", "mmsi", *CLASS).agg(passages=pl.sum("share"))
    return ships.sort("link_id", "mmsi").with_columns(scale=float(scale))


def _turns(passages: pl.DataFrame, links: pl.DataFrame, per_year: float) -> pl.DataFrame:
    """A link carries the mean of its flow along its length, and no more ships turn from it or onto it."""
    turns = (
        passages.drop_nulls("next_link")
        .group_by(from_link="link_id", to_link="next_link")
        .agg(ships_per_year=pl.len() * per_year)
        .sort("from_link", "to_link")
    )
    ships = pl.col("ships_per_year")
    room = (
        pl.col(end).replace_strict(links["link_id"], links["ships_per_year"], return_dtype=pl.Float64)
        / ships.sum().over(end)
        for end in ("from_link", "to_link")
    )
    return turns.with_columns(ships * pl.min_horizontal(1, *room))


def _density(cells: pl.DataFrame, area: Area, per_second: float) -> pl.DataFrame:
    keys = "size_m", "column", "row", "underway", "service", *CLASS
    variance = pl.sum("speed2_m2_s") / pl.sum("seconds") / KNOT_MS**2 - _SPEED_KN**2
    grouped = cells.group_by(keys).agg(
        mean_particulars("seconds"),
        _SPEED_KN,
        mean_ships=pl.sum("seconds") * per_second,
        speed_sd_kn=variance.clip(0).sqrt(),
    )
    return _placed(grouped.sort(keys), area).rename({"size_m": "cell_size_m"})


def _placed(cells: pl.DataFrame, area: Area) -> pl.DataFrame:
    centres = cells.select((pl.col("column", "row") + 0.5) * pl.col("size_m"))
    return cells.hstack(area.to_degrees(centres.to_numpy()))


def _passages(passages: pl.DataFrame) -> pl.DataFrame:
    times = (as_utc(pl.col(f"{end}_s")).alias(f"{end}_utc") for end in ("start", "end"))
    return passages.sort("mmsi", "start_s", "link_id").with_columns(
        *times, speed_kn=pl.col("metres") / pl.col("seconds") / KNOT_MS
    )


def _daily_traffic(tally: Tally, links: pl.DataFrame) -> pl.DataFrame:
    """A passage belongs to the day on which it was half done."""
    day, hours = (
        day_of((pl.col("start_s") + pl.col("end_s")) / 2),
        (pl.sum("seconds") / 3600).alias("ship_hours"),
    )
    on_links = tally.passages.group_by(day, "link_id").agg(hours, passages=pl.sum("share"))
    counted = pl.concat([on_links, tally.daily_cells.group_by("day").agg(hours)], how="diagonal")
    days = pl.concat([tally.observed.select("day"), counted.select("day")]).unique()
    return (
        days.join(tally.observed, on="day", how="left")
        .join(links.select(pl.col("link_id").append(None)), how="cross")
        .join(counted, on=["day", "link_id"], how="left", nulls_equal=True)
        .with_columns(
            pl.col("hours", "ship_hours").fill_null(0),
            pl.when(pl.col("link_id").is_not_null()).then(pl.col("passages").fill_null(0)),
        )
        .sort("day", "link_id", nulls_last=True)
    )
