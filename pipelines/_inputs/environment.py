"""Read the surroundings that a study names."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import polars as pl
import shapely

from data_contracts import Area, InputError, Note
from data_contracts.notes import counted
from data_contracts.shapes import Shapes, cut_to_surroundings
from data_contracts.units import NAUTICAL_MILE_M
from pipelines._inputs.anchorages import read_anchorages
from pipelines._inputs.vector import Features, read_vector
from pipelines._inputs.wind import read_wind_rose
from pipelines._study.risk import RiskKeys
from risk_core import Current, Environment, Tug, WindRose

_DEFAULT_WIND = Note(
    "assumed",
    "No wind_rose is given. Wind speeds are those of Horns Rev (DNV 2006), and directions the North Sea "
    "average (RAMA 2006).",
)
# DRVAL1 is the least depth of an area in an S-57 chart.
_DEPTH_NAMES = ("depth_m", "depth", "min_depth", "drval1")
_FURTHEST_TUG_NM = 500


def read_environment(
    keys: RiskKeys, area: Area, depths: pl.DataFrame | None = None
) -> tuple[Environment, list[Note]]:
    """The surroundings, and what was assumed about them. `depths` are known besides the study's own."""
    read = [_read_depths(path, area) for path in keys.depths]
    tables = [table for table, _ in read] + ([] if depths is None else [depths.select("depth_m", "wkt")])
    environment = Environment(
        wind=read_wind_rose(keys.wind_rose) if keys.wind_rose else WindRose.north_sea(),
        current=Current(**keys.current.model_dump()),
        land=read_zone(keys.land, "land", area),
        depths=pl.concat(tables) if tables else None,
        rock=read_zone(keys.rock, "rocky seabed", area),
        vts=read_zone(keys.vts, "VTS areas", area),
        pilotage=read_zone(keys.pilotage, "pilotage areas", area),
        tugs=tuple(section.tug() for section in keys.tug),
        anchorages=read_anchorages(keys.anchorages, area) if keys.anchorages else None,
    )
    notes = [note for _, own in read for note in own] + list(far_tugs(environment.tugs, area))
    return environment, notes if keys.wind_rose else [_DEFAULT_WIND, *notes]


def read_zone(paths: Sequence[Path], what: str, area: Area) -> shapely.Geometry | None:
    """The polygons of some files that lie in and around the area, as one shape in degrees."""
    parts = [_near(read_vector(path, what, ["polygon"]), area) for path in paths]
    return shapely.union_all(np.concatenate(parts)) if parts else None


def _near(features: Features, area: Area) -> Shapes:
    shapes = cut_to_surroundings(features.geometry, area)
    if shapely.is_empty(shapes).all():
        raise InputError(
            f"{features.path} has no polygon in or near bbox {area}. Check its coordinate system, or take "
            "it out of the study."
        )
    return shapes


def _read_depths(path: Path, area: Area) -> tuple[pl.DataFrame, list[Note]]:
    features = read_vector(path, "depth areas", ["polygon"])
    depth_m = features.numbers(*_DEPTH_NAMES)
    if depth_m.null_count():
        raise InputError(
            f"{path}, feature {features.feature[depth_m.is_null().arg_true()[0]]}, has no depth_m. Give each "
            "polygon its least depth in metres."
        )
    drying = int((depth_m < 0).sum())
    if drying > (depth_m > 0).sum():
        raise InputError(f"{path} has mostly negative depths, so they may be heights. Count them downwards.")
    shapes = _near(features, area)
    table = pl.DataFrame({"depth_m": depth_m.clip(0), "wkt": pl.Series(shapely.to_wkt(shapes).tolist())})
    text = f"{path.name} has {counted(drying, 'polygon')} with a negative depth, taken as drying at 0 m."
    return table.filter(~shapely.is_empty(shapes)), [Note("assumed", text)] if drying else []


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
