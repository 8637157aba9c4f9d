"""Find a study's AIS files, or read its typed routes."""

import glob
from collections.abc import Sequence
from pathlib import Path

import polars as pl
import shapely

from data_contracts import Area, InputError, TrafficImage
from data_contracts.area import degrees_east
from data_contracts.inputs import LimitedRoutes, RouteShips
from pipelines._inputs.typed_table import read_typed_table
from route_fit import image_from_routes
from route_fit.internal import HARMONISED_UNIFORM_SHARE

# A route may lie outside the area and still send drifting ships into it, but not from this far.
_FAR_DEG = 3.0


def find_ais(patterns: Sequence[Path], *, is_inbox: bool = False) -> list[Path]:
    """The files and folders that the patterns name. Each must match something, unless in an inbox."""
    found = []
    for pattern in patterns:
        # The part that exists is taken literally, so that a folder may have brackets in its name.
        base = next(folder for folder in (pattern, *pattern.parents) if folder.exists())
        rest = str(pattern.relative_to(base))
        # Unlike Path.glob, this passes over hidden files and accepts any pattern.
        matches = [rest] if base == pattern else glob.glob(rest, root_dir=base, recursive=True)  # noqa: PTH207
        if not matches and not (is_inbox and glob.has_magic(Path(rest).parts[0])):
            raise InputError(
                f"No AIS file matches {pattern}. Paths in a study file are relative to that file."
            )
        found += [base / match for match in sorted(matches)]
    return found


def read_typed_image(
    routes_path: Path, ships_path: Path, area: Area, scale: float, crs: str | None = None
) -> TrafficImage:
    """The image of a routes file and a ships file. `crs` is that of projected positions."""
    routes = read_typed_table(
        routes_path,
        LimitedRoutes,
        {"offset_m": 0.0, "uniform_share": HARMONISED_UNIFORM_SHARE, "limit_sigmas": None},
        crs=crs,
    )
    ships = read_typed_table(ships_path, RouteShips)
    if len(broad := ships.filter(pl.col("beam_m") > pl.col("length_m"))):
        raise InputError(f"{ships_path}, line {broad['line'][0]}: beam_m exceeds length_m. Are they swapped?")
    _refuse_misplaced(routes, routes_path, area)
    try:
        return image_from_routes(routes, ships, area, scale=scale)
    except InputError as error:
        raise InputError(f"{routes_path} and {ships_path.name}: {error}") from error


def _refuse_misplaced(routes: pl.DataFrame, path: Path, area: Area) -> None:
    routes = routes.with_columns(east=degrees_east(pl.col("lon"), area))
    box = shapely.box(0, area.south, area.width_deg, area.north)
    paths = {
        name: points["east", "lat"].rows()
        for (name,), points in routes.group_by("route", maintain_order=True)
    }
    # The last point is repeated, so that a route of one waypoint is a line too.
    apart_deg = {name: box.distance(shapely.LineString([*path, path[-1]])) for name, path in paths.items()}
    far = [name for name, apart in apart_deg.items() if apart > _FAR_DEG]
    swapped = routes.filter(
        area.contains(routes["lat"], routes["lon"]) & ~area.contains(routes["lon"], routes["lat"])
    )
    if len(swapped) and (far or box.distance(shapely.Point(swapped["east", "lat"].row(0))) > _FAR_DEG):
        raise InputError(
            f"{path}, line {swapped['line'][0]}: the waypoint is far from bbox {area}. Latitude and "
            "longitude look swapped, in this file or in the bbox (west, south, east, north)."
        )
    if far or min(apart_deg.values()) > 0:
        which = (
            f"route '{far[0]}' is far from" if far and len(far) < len(paths) else "no route passes through"
        )
        raise InputError(f"{path}: {which} bbox {area}. Correct the positions or the bbox.")
