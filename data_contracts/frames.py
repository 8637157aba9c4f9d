# Shared between the packages, and not promised to users.
"""Take a polars, pandas or GeoPandas frame wherever a table is asked for."""

from typing import Any

import polars as pl

from data_contracts.errors import InputError, first_line


def as_frame(table: object, what: object) -> pl.DataFrame:
    """A polars frame. Points become `lon` and `lat`, and other shapes `wkt`, all in WGS 84 degrees."""
    if isinstance(table, pl.DataFrame):
        return table
    if isinstance(table, pl.LazyFrame):
        return table.collect()
    # By name, so that nobody waits for pandas who does not use it.
    kinds = {f"{kind.__module__.partition('.')[0]}.{kind.__name__}" for kind in type(table).__mro__}
    if "pandas.DataFrame" not in kinds:
        raise InputError(f"{what} must be a polars, pandas or GeoPandas frame, not {type(table).__name__}.")
    frame: Any = table
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    if "geopandas.GeoDataFrame" in kinds and frame.active_geometry_name:
        frame = _with_plain_shapes(frame, what)
    try:
        return pl.from_pandas(frame)  # type: ignore[no-any-return]
    except (TypeError, ValueError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{what} has a column of mixed or unusual values: {first_line(error)}") from error


def numbered_structures(table: object, what: str) -> pl.DataFrame:
    """A frame of structures, numbered from 1 if it has no `structure_id`."""
    frame = as_frame(table, what)
    if "structure_id" in frame:
        return frame
    return frame.with_columns(structure_id=pl.int_range(1, pl.len() + 1).cast(pl.String))


def _with_plain_shapes(frame: Any, what: object) -> Any:
    if frame.crs is None and not abs(frame.total_bounds).max() <= 180 and len(frame):
        raise InputError(f"{what} has no coordinate system, and is not in degrees. Give it one with set_crs.")
    shapes = frame.geometry.to_crs(4326) if frame.crs else frame.geometry
    is_point, plain = shapes.geom_type == "Point", frame.drop(columns=frame.active_geometry_name)
    points = shapes.where(is_point)
    plain = plain.assign(lon=points.x, lat=points.y)
    return plain if is_point.all() else plain.assign(wkt=shapes.to_wkt(rounding_precision=8).where(~is_point))
