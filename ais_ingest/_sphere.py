"""Short distances on the globe, good to 0.5 %, which is enough to judge speeds."""

import numpy as np
import polars as pl

DEGREE_M = 111_195.0


def distance_m(lon_a: pl.Expr, lat_a: pl.Expr, lon_b: pl.Expr, lat_b: pl.Expr) -> pl.Expr:
    """Equirectangular distance, the short way across the antimeridian."""
    east = ((lon_b - lon_a + 180) % 360 - 180) * ((lat_a + lat_b) * (np.pi / 360)).cos()
    return (east**2 + (lat_b - lat_a) ** 2).sqrt() * DEGREE_M


def step_m() -> pl.Expr:
    """Distance from the position before."""
    lon, lat = pl.col("lon"), pl.col("lat")
    return distance_m(lon.shift(), lat.shift(), lon, lat)


def step_s() -> pl.Expr:
    """Seconds since the position before."""
    return pl.col("time_utc").diff().dt.total_microseconds() / 1e6
