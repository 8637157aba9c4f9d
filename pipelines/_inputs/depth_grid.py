"""Turn a grid of depths or elevations into the depth areas of a chart, and the land that it shows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
import shapely
from scipy import ndimage

from data_contracts import Area, InputError, Note
from data_contracts.inputs import Depths
from data_contracts.notes import counted
from data_contracts.units import FOOT_M, Bools, Floats
from pipelines._inputs.grid_files import Grid
from pipelines._inputs.grid_window import Window, read_windows, to_cells

METRES_IN = {"m": 1.0, "ft": FOOT_M, "fathom": 6 * FOOT_M}
# A cell counts with the next shallower of these. They are a metre apart as deep as ships draw. An area of
# "60 m" would let ships anchor in 69 m, where the methods allow it up to 60 m, so that level is a bit deeper.
LEVELS_M = np.array([*range(21), 22, 25, 30, 35, 40, 45, 50, 55, 60.5, 70, 80, 100, 120, 150, 200])
_UNIT_WORDS = {"foot": FOOT_M, "feet": FOOT_M, "ft": FOOT_M, "fathom": 6 * FOOT_M, "cm": 0.01, "centi": 0.01}
# The time that the risk methods take grows with the sides of the depth areas.
_MAX_SIDES = 250_000
# How far the built-in coastline may lie from the true one.
_SHORE_M = 1500.0
# Water this shallow at its rim makes a hole in a grid an islet or a reef, and not a gap in a survey.
_RIM_M = 5.0
# A value that more of the sea has may stand for "no value": zero, or one a cliff deeper than all others.
_FILLED_SHARE, _CLIFF_M = 0.2, 20.0
_TOUCHING = np.ones((3, 3), bool)


@dataclass(frozen=True, kw_only=True, eq=False)
class Seabed:
    """A `Depths` table. Within `covered`, the source also shows what is `land`. Both are in degrees."""

    depths: pl.DataFrame
    land: shapely.Geometry = field(default_factory=shapely.Polygon)
    covered: shapely.Geometry = field(default_factory=shapely.Polygon)


@dataclass(frozen=True, kw_only=True)
class DepthSettings:
    """What the study says of its depth files. `land` is the best coast known without them.

    `structures` are rows of longitude and latitude.
    """

    area: Area
    land: shapely.Geometry
    crs: str | None = None
    unit: str | None = None
    water_level_m: float | None = None
    structures: Floats = field(default_factory=lambda: np.empty((0, 2)))


def seabed_of_grid(grid: Grid, settings: DepthSettings) -> tuple[Seabed, list[Note]]:
    """The grid in and around the area."""
    windows = [each for each in read_windows(grid, settings.area) if np.isfinite(each.least).any()]
    if not windows:
        raise InputError(
            f"{grid.path} is a grid with no value in or near bbox {settings.area}. Check its coordinate "
            f"system, which was taken as {grid.crs.name}, or take it out of the study."
        )
    reading, how = _reading(grid, windows, settings)
    reading = replace(reading, filler_m=_filler_m(reading, windows))
    seabed, gaps, block_m = seabed_of_windows(windows, reading, settings.land)
    text = f"{grid.path.name} is read as {how}, in cells of about {float(f'{block_m:.2g}'):,.0f} m. "
    notes = [Note("assumed", f"{text}A cell counts with its least depth, rounded down.")]
    if reading.filler_m:
        text = f"Much of {grid.path.name} is exactly {reading.filler_m:g} m deep, far deeper than any "
        notes.append(Note("assumed", f"{text}other cell. That is taken to mean that it has no value there."))
    if _fits_only_mirrored(reading, windows[0], settings.structures):
        text = f"{grid.path.name} has no value at many structures, but would have at all of them if it "
        text += "were mirrored north to south. Its rows may be stored upside down. It is read as it is, "
        notes.append(Note("noticed", f"{text}so check it against a chart."))
    if gaps:
        text = f"{grid.path.name} has no value in {counted(gaps, 'cell')} at sea, which count as uncharted. "
        notes.append(Note("noticed", f"{text}Empty cells along the coast or within a shoal count as land."))
    return seabed, notes


@dataclass(frozen=True)
class Reading:
    """The depth in metres is `level_m + factor * value`."""

    factor: float = 1.0
    level_m: float = 0.0
    zero_is_empty: bool = False
    filler_m: float | None = None

    def depth_m(self, window: Window) -> Floats:
        """The least depth in each block."""
        values = window.least if self.factor > 0 else window.most
        values = np.where(values == 0, np.nan, values) if self.zero_is_empty else values
        # Single precision and feet leave 10 m as 9.9999999, which must not be rounded down to 9.
        depth_m = (self.level_m + self.factor * values).round(3)
        return np.where(depth_m == self.filler_m, np.nan, depth_m)


def _reading(grid: Grid, windows: Sequence[Window], settings: DepthSettings) -> tuple[Reading, str]:
    """Files seldom say which way is down, or say it wrongly. Their values at sea show it."""
    windows = [window for window in windows if window.is_near] or windows
    values = np.concatenate([((each.least + each.most) / 2).ravel() for each in windows])
    is_land = np.concatenate([each.covered_by(settings.land).ravel() for each in windows])
    known = np.isfinite(values)
    at_sea, ashore = values[known & ~is_land], values[known & is_land]
    at_sea = at_sea if len(at_sea) else ashore
    if not at_sea.any():
        raise InputError(f"{grid.path} is a grid with only zeros at sea. Check that it holds depths.")
    zero_is_empty, usual = bool((at_sea == 0).mean() > _FILLED_SHARE), np.median(at_sea[at_sea != 0])
    metres, unit = _metres(grid, settings.unit)
    level_m = settings.water_level_m or 0.0
    # Depths below a lake's own datum are far smaller than its height above the sea.
    is_height = grid.is_called_elevation or _rises_ashore(ashore, usual) or 0 < level_m / 2 < usual * metres
    if usual < 0 or is_height:
        # A lake bed below zero is counted from the lake's own datum.
        level_m = 0.0 if usual < 0 < level_m else level_m
        if usual * metres > level_m:
            raise InputError(
                f"{grid.path} has elevations of about {usual * metres:.0f} m under the water, whose level is "
                f"taken as {level_m:g} m. For a lake, give the height of its chart datum as water_level_m. "
                "Otherwise check the coordinate system."
            )
        how = f"with the water at {level_m:g} m" if level_m else "negative downwards"
        return Reading(-metres, level_m, zero_is_empty), f"elevations in {unit}, {how}"
    return Reading(metres, 0, zero_is_empty), f"depths in {unit}, positive downwards"


def _filler_m(reading: Reading, windows: Sequence[Window]) -> float | None:
    """Layout tools fill the sea outside a survey with one great depth, to keep turbines out of it."""
    depth_m = reading.depth_m(windows[0])
    levels_m, cells = np.unique(depth_m[depth_m > 0], return_counts=True)
    if len(levels_m) > 10 and cells[-1] > _FILLED_SHARE * cells.sum() and np.diff(levels_m)[-1] > _CLIFF_M:
        return float(levels_m[-1])
    return None


def _fits_only_mirrored(reading: Reading, window: Window, places: Floats) -> bool:
    """Whether many places are in empty cells, and none would be with the grid's rows in the other order."""
    if len(places) < 10 or len(window.rows) < window.grid.shape[0]:
        return False
    column, row = to_cells(window.grid, places, window.turn).T
    column, height = column - window.columns.start, len(window.rows)
    if not ((column >= 0) & (column < len(window.columns)) & (row > 0) & (row < height)).all():
        return False
    is_empty = np.isnan(reading.depth_m(window))
    as_stored, mirrored = (
        is_empty[(rows // window.step).astype(int), (column // window.step).astype(int)]
        for rows in (row, height - row)
    )
    return bool(as_stored.mean() > 0.1 and not mirrored.any())


def _rises_ashore(ashore: Floats, at_sea: float) -> bool:
    """Whether the land is higher than the seabed. One value for all land is a filler."""
    return len(np.unique(ashore)) > 10 and bool(np.quantile(ashore, 0.1) > at_sea)


def _metres(grid: Grid, unit: str | None) -> tuple[float, str]:
    if stated := next((word for word in _UNIT_WORDS if word in grid.unit), None):
        return _UNIT_WORDS[stated], grid.unit
    if unit is None or grid.unit in ("m", "metre", "metres", "meter", "meters"):
        return 1.0, "metres"
    return METRES_IN[unit], unit


def seabed_of_windows(
    windows: Sequence[Window], reading: Reading, coast: shapely.Geometry
) -> tuple[Seabed, int, float]:
    """The seabed, the number of empty blocks at sea in and near the area, and the size of a block there."""
    tables, land, covered, gaps, sizes_m = [], [], [], 0, []
    for window in windows:
        while window.is_near and _sides(reading.depth_m(window)) > _MAX_SIDES:
            window = window.coarser()
        depth_m, is_coast = reading.depth_m(window), window.covered_by(coast)
        depth_m[_empty_land(depth_m, is_coast, window.block_m)] = 0
        classes = _classes(depth_m)
        classes[window.skipped] = 0
        shapes, level = window.polygons(classes)
        wkt = pl.Series(shapely.to_wkt(shapes, 6).tolist(), dtype=pl.String)
        tables.append(pl.DataFrame({"depth_m": LEVELS_M[level - 1], "wkt": wkt}))
        if window.is_near:
            is_land = np.isfinite(depth_m) & ~_open_water(depth_m > 0, is_coast)
            land += [*window.polygons(is_land, smooth=True)[0]]
            covered += [*window.polygons(np.isfinite(depth_m))[0]]
            gaps += int(np.isnan(depth_m).sum())
        sizes_m.append(max(window.block_m))
    seabed = Seabed(depths=Depths.check(pl.concat(tables)), land=_whole(land), covered=_whole(covered))
    return seabed, gaps, min(sizes_m)


def _whole(parts: Sequence[shapely.Geometry]) -> shapely.Geometry:
    return shapely.union_all(
        shapely.make_valid(np.array(parts, object), method="structure", keep_collapsed=False)
    )


def _classes(depth_m: Floats) -> Floats:
    """One more than the index of each block's level, and zero where there is no value."""
    return np.where(np.isnan(depth_m), 0, np.searchsorted(LEVELS_M, depth_m.clip(0), side="right"))


def _sides(depth_m: Floats) -> int:
    classes = _classes(depth_m)
    return sum(int(np.count_nonzero(np.diff(classes, axis=axis))) for axis in (0, 1))


def _empty_land(depth_m: Floats, is_coast: Bools, block_m: tuple[float, float]) -> Bools:
    """The empty blocks that are land. A model's grid leaves land empty, and a survey whatever it missed."""
    empty = np.isnan(depth_m)
    if not empty.any():
        return np.asarray(empty)
    land = empty & is_coast
    if is_coast.any():
        to_coast_m, to_value_m = (
            ndimage.distance_transform_edt(each, block_m) for each in (~is_coast, empty)
        )
        land |= (
            empty & (np.asarray(to_coast_m) <= _SHORE_M) & (np.asarray(to_value_m) <= max(_SHORE_M, *block_m))
        )
    holes, count = ndimage.label(empty & ~land)
    beside_m = ndimage.maximum_filter(np.where(empty, -np.inf, depth_m), footprint=_TOUCHING)
    nearest_m = ndimage.minimum_filter(np.where(empty, np.inf, depth_m), footprint=_TOUCHING)
    least_m, most_m = np.full(count + 1, np.inf), np.full(count + 1, -np.inf)
    np.minimum.at(least_m, holes, nearest_m)
    np.maximum.at(most_m, holes, beside_m)
    area_m2 = np.bincount(holes.ravel()) * block_m[0] * block_m[1]
    # A large gap may touch a shoal by chance, so all of its rim must be shallow.
    is_islet = np.where(area_m2 < _SHORE_M**2, least_m, most_m) < _RIM_M
    is_islet[np.concatenate([[0], holes[0], holes[-1], holes[:, 0], holes[:, -1]])] = False
    return np.asarray(land | is_islet[holes])


def _open_water(is_wet: Bools, is_coast: Bools) -> Bools:
    """Polders and valleys lie below sea level too, but are not joined to the sea."""
    waters, _ = ndimage.label(is_wet, _TOUCHING)
    return np.asarray(is_wet & np.isin(waters, np.unique(waters[is_wet & ~is_coast])))
