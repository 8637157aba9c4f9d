"""Read a file of depths: a grid, contour lines, or the depth areas of a chart."""

from pathlib import Path

import numpy as np
import polars as pl
import shapely

from data_contracts import Area, InputError, Note
from data_contracts.notes import counted
from data_contracts.shapes import Shapes, cut_to_surroundings
from pipelines._inputs import windio
from pipelines._inputs.contours import seabed_of_contours
from pipelines._inputs.depth_grid import METRES_IN, DepthSettings, Seabed, seabed_of_grid
from pipelines._inputs.grid_files import is_grid, open_grid
from pipelines._inputs.layers import open_layers
from pipelines._inputs.vector import Features, features_of

# In an S-57 chart, DEPARE is the layer of depth areas, DRVAL1 an area's least depth, and VALDCO a contour's.
_LAYERS = ("depare", "depths")
_DEPTH_NAMES = ("depth", "min_depth", "drval1", "valdco")
_ELEVATION_NAMES = ("elevation", "elev")
_CONTOUR_NAMES = ("contour", "level", "z", "value")


def read_depths(path: Path, settings: DepthSettings) -> tuple[Seabed, list[Note]]:
    """What a file shows in and around the area."""
    if windio.is_windio(path):
        included = windio.part_of(path, "bathymetry", "depths").value
        if not isinstance(included, Path):
            raise InputError(f"{path} lists its depths as points. Give them as a netCDF or GeoTIFF grid.")
        path = included
    if is_grid(path):
        with open_grid(path, settings.crs) as grid:
            return seabed_of_grid(grid, settings)
    layers = open_layers(path, "depths", _LAYERS)
    if len(layers) > 1:
        raise InputError(
            f"{path} has {len(layers)} layers with geometry ({', '.join(layers)[:150]}). "
            "Call the one with the depths 'depths', or save it as a file of its own."
        )
    features = features_of(next(iter(layers.values())), path, settings.crs)
    if not features.dimensions.any():
        raise InputError(f"{path} holds soundings, which are points. Grid them in a GIS, and give that grid.")
    # A chart repeats the edges of its areas as lines.
    features = features.only(features.dimensions == features.dimensions.max())
    depth_m, notes = _depths_m(features, settings)
    if features.dimensions[0] == 1:
        seabed, more = seabed_of_contours(path, features.geometry, depth_m.to_numpy(), settings)
        return seabed, notes + more
    shapes = near(features, settings.area)
    if _is_stacked(shapes, depth_m):
        shapes = _unstacked(shapes, depth_m)
        text = (
            f"The polygon of 0 m in {path.name} would leave no water, since all the others lie in it. They "
        )
        notes.append(Note("assumed", f'{text}are read as "deeper than", so that the deepest holds.'))
    table = pl.DataFrame({"depth_m": depth_m.clip(0), "wkt": pl.Series(shapely.to_wkt(shapes).tolist())})
    if drying := int((depth_m < 0).sum()):
        text = f"{path.name} has {counted(drying, 'polygon')} with a negative depth, taken as drying at 0 m."
        notes.append(Note("assumed", text))
    return Seabed(depths=table.filter(~shapely.is_empty(shapes))), notes


def near(features: Features, area: Area) -> Shapes:
    """The polygons cut to the area's surroundings, of which there must be some."""
    shapes = cut_to_surroundings(features.geometry, area)
    if shapely.is_empty(shapes).all():
        raise InputError(
            f"{features.path} has no polygon in or near bbox {area}. Check its coordinate system, or take "
            "it out of the study."
        )
    return shapes


def _depths_m(features: Features, settings: DepthSettings) -> tuple[pl.Series, list[Note]]:
    path, metres, is_contour = (
        Path(features.path),
        METRES_IN[settings.unit or "m"],
        features.dimensions[0] == 1,
    )
    depth_m = features.metres("depth_m")
    if depth_m.is_null().all():
        depth_m = features.numbers(*_DEPTH_NAMES) * metres
    if depth_m.is_null().all():
        heights_m = features.metres("elevation_m").fill_null(features.numbers(*_ELEVATION_NAMES) * metres)
        # gdal_contour calls its values ELEV whichever way they count, so a contour's sign is told below.
        is_height = not is_contour or settings.water_level_m is not None
        depth_m = (settings.water_level_m or 0) - heights_m if is_height else heights_m
    if depth_m.is_null().all() and is_contour:
        depth_m = features.numbers(*_CONTOUR_NAMES) * metres
    if depth_m.null_count():
        raise InputError(
            f"{path}, feature {features.feature[depth_m.is_null().arg_true()[0]]}, has no depth_m. Give each "
            f"{'contour its' if is_contour else 'polygon its least'} depth in metres."
        )
    if is_contour and _counts_upwards(features, depth_m, settings):
        return -depth_m, [Note("assumed", f"{path.name} is read as elevations, negative downwards.")]
    if not is_contour and (depth_m < 0).sum() > (depth_m > 0).sum():
        raise InputError(
            f"{path} has mostly negative depths, so they may be heights. Count them downwards, or call the "
            "attribute elevation_m."
        )
    return depth_m, []


def _counts_upwards(contours: Features, values: pl.Series, settings: DepthSettings) -> bool:
    """Going by the contours at sea, since those of hills have the other sign."""
    at_sea = ~shapely.intersects(settings.land, shapely.point_on_surface(contours.geometry))
    lengths = shapely.length(contours.geometry) * (at_sea if at_sea.any() else 1)
    return bool(lengths @ np.sign(values.to_numpy()) < 0)


def _is_stacked(shapes: Shapes, depth_m: pl.Series) -> bool:
    """Natural Earth's polygons mean "deeper than", so the one of 0 m holds all the sea."""
    is_dry = (depth_m == 0).to_numpy()
    dry, wet = shapes[is_dry], shapes[(depth_m > 0).to_numpy() & ~shapely.is_empty(shapes)]
    if not (len(dry) and len(wet)) or shapely.area(dry).sum() < shapely.area(wet).max():
        return False
    hidden = shapely.STRtree(dry).query(shapely.point_on_surface(wet), "within")[0]
    return len(np.unique(hidden)) == len(wet)


def _unstacked(shapes: Shapes, depth_m: pl.Series) -> Shapes:
    """Each polygon less the deeper ones."""
    depths, bands = depth_m.to_numpy(), shapes.copy()
    for level in np.unique(depths):
        own = depths == level
        bands[own] = shapely.difference(shapes[own], shapely.union_all(shapes[depths > level]))
    return bands
