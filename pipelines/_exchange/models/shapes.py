"""Structures as the polygons that other models have."""

import numpy as np
import polars as pl
import shapely

from data_contracts import Area


def outlines(structures: pl.DataFrame, area: Area) -> list[shapely.Geometry]:
    """Each structure's outline in WGS 84."""
    if "wkt" in structures:
        return list(shapely.from_wkt(structures["wkt"].to_list()))
    circles = shapely.buffer(
        shapely.points(area.to_metres(structures)), structures["diameter_m"].to_numpy() / 2, quad_segs=6
    )
    return list(shapely.transform(circles, lambda xy: np.asarray(area.to_degrees(xy).to_numpy())))
