"""A traffic image from observed tracks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from data_contracts import Area, InputError, Note, TrackSet, TrafficImage
from data_contracts import image_settings as default
from data_contracts.area import as_area
from data_contracts.image_settings import LateralFamily, Period, RouteBound, SizeClasses
from data_contracts.repeatable import repeatable_sums
from route_fit._counting.assemble import assemble
from route_fit._counting.tally import count, observed_hours
from route_fit._network.choose import choose_layout
from route_fit._settings import Settings

# By their months, since winter is not everywhere at once.
_SEASONS = {
    month: name
    for first, name in ((0, "dec-feb"), (3, "mar-may"), (6, "jun-aug"), (9, "sep-nov"))
    for month in range(first, first + 3)
}


@repeatable_sums()
def image_from_tracks(
    tracks: TrackSet,
    area: Area | Sequence[float],
    *,
    network: TrafficImage | pl.DataFrame | None = None,
    structures: pl.DataFrame | None = None,
    scale: float = default.SCALE,
    cell_size_m: float = default.CELL_SIZE_M,
    size_classes: SizeClasses = default.SIZE_CLASSES,
    route_bound: RouteBound = default.ROUTE_BOUND,
    lateral: LateralFamily = default.LATERAL,
    exclude_mmsi: Sequence[int] = (),
    project_mmsi: Sequence[int] = (),
) -> TrafficImage:
    """Count the ships that follow routes on links, and keep all other traffic as segments and on a grid.

    - `tracks` come from `read_tracks`, and `area` is an `Area` or (west, south, east, north) in degrees.
    - `network` is an earlier image or a `Legs` table, whose links and ids are kept. Else they are found.
    - `structures` has the `lon` and `lat` of existing structures. Boats that work there are project vessels.
    - `scale` multiplies all traffic: 1 / 0.3 for data that holds 30 % of the ships.
    - `cell_size_m` is the side of the density grid's cells, by default that of MARIN 2025, section 3.2.
    - `size_classes` are by `length`, by MARIN's `gt` or by DNV's `dwt`.
    - `route_bound` is any ship by its `behaviour`, or by `type` only cargo, tanker and passenger ships.
    - `lateral` is a `mixture` as rich as the data allow, one `gaussian_uniform`, or that with the
      `harmonised` uniform share of 2 %.
    - `exclude_mmsi` are ships to leave out, and `project_mmsi` ships to count as project vessels.
    """
    if not isinstance(tracks, TrackSet):
        raise InputError(f"tracks must come from read_tracks, and not be a {type(tracks).__name__}.")
    settings = Settings(
        scale=scale,
        cell_size_m=cell_size_m,
        structures=structures,
        size_classes=size_classes,
        route_bound=route_bound,
        lateral=lateral,
        exclude_mmsi=exclude_mmsi,
        project_mmsi=project_mmsi,
    )
    layout = choose_layout(tracks, as_area(area), network, settings)
    return assemble(count(tracks, layout, settings), layout, settings)


@repeatable_sums()
def images_by_period(
    tracks: TrackSet,
    area: Area | Sequence[float],
    by: Period,
    *,
    network: TrafficImage | pl.DataFrame | None = None,
    **options: Any,
) -> dict[str, TrafficImage]:
    """An image for each month (`2025-03`) or season (`mar-may`, of all years) in which ships sailed.

    They share one network, and each is scaled to a whole year. `options` are those of `image_from_tracks`.
    """
    settings = Settings(**options)
    layout = choose_layout(tracks, as_area(area), network, settings)
    tallies = ((name, count(part, layout, settings)) for name, part in _periods(tracks, by))
    return {name: assemble(tally, layout, settings) for name, tally in tallies if tally.has_traffic}


def in_months(tracks: TrackSet, months: list[int]) -> TrackSet:
    """The tracks of these months of the year, from 1 to 12."""
    part = _on_days(tracks, pl.col("day").dt.month().is_in(months))
    if part is None:
        raise InputError(f"The AIS has no day in months {_listed(months)}. Choose other months.")
    return replace(part, notes=(*tracks.notes, months_note(months, part.observed_days)))


def months_note(months: Sequence[int], observed_days: float) -> Note:
    """What an image of only some months of the year says about itself."""
    days = f"{observed_days:.4g} observed days"
    return Note("assumed", f"Only months {_listed(months)} are used ({days}), as if they lasted all year.")


def period_names(by: Period) -> pl.Expr:
    """The name of the month or season of each `day`."""
    if by not in ("month", "season"):
        raise InputError(f"Images can be by 'month' or by 'season', not by '{by}'.")
    day = pl.col("day").dt
    return day.strftime("%Y-%m") if by == "month" else (day.month() % 12).replace_strict(_SEASONS)


def _listed(months: Sequence[int]) -> str:
    return ", ".join(map(str, sorted(set(months))))


def _periods(tracks: TrackSet, by: Period) -> Iterator[tuple[str, TrackSet]]:
    period = period_names(by)
    for name in observed_hours(tracks).select(period.unique(maintain_order=True)).to_series():
        if part := _on_days(tracks, period == name):
            yield name, part


def _on_days(tracks: TrackSet, chosen: pl.Expr) -> TrackSet | None:
    observed = observed_hours(tracks).filter(chosen)
    points = tracks.points.filter(pl.col("time_utc").dt.date().is_in(observed["day"].implode()))
    if points.is_empty():
        return None
    days = float(observed["hours"].sum()) / 24
    return TrackSet(
        points, tracks.vessels, days, observed=observed if len(tracks.observed) else observed.clear()
    )
