"""Read the surroundings that a study names."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import shapely

from data_contracts import Area, InputError, Note
from data_contracts.units import NAUTICAL_MILE_M
from pipelines._inputs import wind, windio
from pipelines._inputs.anchorages import read_anchorages
from pipelines._inputs.coast import land_of
from pipelines._inputs.current import fit_current
from pipelines._inputs.depth_grid import DepthSettings, Seabed
from pipelines._inputs.depths import near, read_depths
from pipelines._inputs.series import holds
from pipelines._inputs.series_files import SeriesFile, open_series
from pipelines._inputs.vector import read_vector
from pipelines._study.risk import CurrentKeys, RiskKeys
from risk_core import Current, Environment, Tug, WindRose

_DEFAULT_WIND = Note(
    "assumed",
    "No wind_rose is given. Wind speeds are those of Horns Rev (DNV 2006), and directions the North Sea "
    "average (RAMA 2006).",
)
_FURTHEST_TUG_NM = 500


def read_environment(keys: RiskKeys, area: Area) -> tuple[Environment, list[Note]]:
    """The surroundings, and what was assumed about them."""
    (environment, _), notes = read_site(keys, area)
    return environment, notes


def read_site(
    keys: RiskKeys, area: Area, depths: pl.DataFrame | None = None, structures: pl.DataFrame | None = None
) -> tuple[tuple[Environment, list[Seabed]], list[Note]]:
    """The same, with what each file of depths shows of the land. Grids are checked against `structures`."""
    land = read_zone(keys.land, "land", area, keys.crs)
    read = [read_depths(path, _depth_settings(keys, area, land, structures)) for path in keys.depths]
    seabeds = [seabed for seabed, _ in read]
    tables = [seabed.depths for seabed in seabeds] + ([] if depths is None else [depths["depth_m", "wkt"]])
    rose, series, of_wind = _wind(keys, area)
    current, of_current = _current(keys.current, series, area)
    environment = Environment(
        wind=rose,
        current=current,
        land=land,
        depths=pl.concat(tables) if tables else None,
        rock=read_zone(keys.rock, "rocky seabed", area, keys.crs),
        vts=read_zone(keys.vts, "VTS areas", area, keys.crs),
        pilotage=read_zone(keys.pilotage, "pilotage areas", area, keys.crs),
        tugs=tuple(section.tug() for section in keys.tug),
        anchorages=read_anchorages(keys.anchorages, area, keys.crs) if keys.anchorages else None,
    )
    notes = [*of_wind, *of_current, *(note for _, own in read for note in own)]
    return (environment, seabeds), [*notes, *far_tugs(environment.tugs, area)]


def _depth_settings(
    keys: RiskKeys, area: Area, land: shapely.Geometry | None, structures: pl.DataFrame | None
) -> DepthSettings:
    return DepthSettings(
        area=area,
        land=land_of(land, area),
        crs=keys.crs,
        unit=keys.depth_unit,
        water_level_m=keys.water_level_m,
        structures=np.empty((0, 2)) if structures is None else structures["lon", "lat"].to_numpy(),
    )


def _wind(keys: RiskKeys, area: Area) -> tuple[WindRose, SeriesFile | None, list[Note]]:
    """The rose, and the series that it was counted from, if any."""
    path, height_m = keys.wind_rose, keys.wind_height_m
    if path is None:
        return WindRose.north_sea(), None, [_DEFAULT_WIND]
    if windio.is_windio(path):
        rose, notes = wind.rose_of_windio(path, area, height_m)
        return rose, None, notes
    if wind.is_rose(path):
        return (
            wind.read_wind_rose(path, height_m),
            None,
            wind.height_notes(path, height_m) if height_m else [],
        )
    series = open_series(path, area)
    rose, notes = wind.rose_of_series(series, height_m)
    return rose, series, notes


def _current(keys: CurrentKeys, of_wind: SeriesFile | None, area: Area) -> tuple[Current, list[Note]]:
    """Typed keys outrank what a series gives. A study with no [current] takes that of its wind's file."""
    typed = keys.model_dump(exclude={"series"}, exclude_unset=True)
    if keys.series:
        current, notes = fit_current(open_series(keys.series, area))
    elif not typed and of_wind and holds(of_wind, "current"):
        try:
            current, notes = fit_current(of_wind)
        except InputError as error:  # It was not asked for.
            return Current(), [
                Note(
                    "noticed",
                    f"The current in the wind's file is not used. {error}".replace(
                        str(of_wind.path), of_wind.path.name
                    ),
                )
            ]
    else:
        return Current(**typed), []
    if typed:
        notes.append(Note("assumed", f"The study's own {', '.join(typed)} replaces what the series gives."))
    return replace(current, **typed), notes


def read_zone(
    paths: Sequence[Path], what: str, area: Area, crs: str | None = None
) -> shapely.Geometry | None:
    """The polygons of some files that lie in and around the area, as one shape in degrees."""
    parts = [near(read_vector(path, what, ["polygon"], crs=crs), area) for path in paths]
    return shapely.union_all(np.concatenate(parts)) if parts else None


def far_tugs(tugs: Sequence[Tug], area: Area) -> Iterator[Note]:
    """A note for each tug that lies too far off to help."""
    for tug in tugs:
        xy = area.to_metres(pl.DataFrame({"lon": [tug.lon], "lat": [tug.lat]}))
        if not np.hypot(*xy[0]) < _FURTHEST_TUG_NM * NAUTICAL_MILE_M:
            yield Note(
                "noticed",
                f"Tug '{tug.name}' lies over {_FURTHEST_TUG_NM} nm from the area, too far to help. Its "
                "longitude and latitude may be swapped.",
            )
