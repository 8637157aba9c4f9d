"""The Horns Rev 2 case: the figures that DNV 2006 prints, as searoom's typed tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
import pyproj
import shapely

from data_contracts import Area
from data_contracts.inputs import Routes, RouteShips
from data_contracts.units import NAUTICAL_MILE_M, Floats

AREA = Area(5.7, 54.95, 8.45, 56.25)
TURBINES, DIAMETER_M = 95, 10.0

# Section 4, in UTM zone 32N.
SITES = {
    "nord": ((410075, 6167683), (412612, 6169255), (414697, 6166122), (411421, 6156898), (406618, 6155795)),
    "syd": ((403776, 6164037), (411246, 6159954), (414308, 6156524), (405750, 6155030), (400062, 6161704)),
}

# Degrees and minutes north, degrees and minutes east, sigma in nautical miles. Table 6-2, whose headings
# are swapped, and route 3 from Table 6-3: together they are the routes with no farm.
_ESBJERG = (55, 24.6, 8, 11.5, 0.5)
WAYPOINTS = {
    "1": ((55, 32.1, 7, 53, 0.25), (55, 57, 7, 52, 1.5)),
    "2": ((55, 33, 7, 49, 0.25), (55, 57, 7, 44, 1.5)),
    "3": ((55, 32.1, 7, 53, 0.25), (55, 48, 6, 57, 1.5)),
    "4": ((55, 8, 7, 38, 1.5), (55, 35, 7, 25.5, 1), (55, 57, 7, 33.5, 1.5)),
    "5": ((55, 10.5, 7, 6, 2), (55, 55, 7, 25.6, 2)),
    "6": (_ESBJERG, (55, 26, 7, 50, 1), (55, 42.6, 6, 53, 2)),
    "7": (_ESBJERG, (55, 26, 7, 50, 1), (55, 33, 6, 47, 2)),
    "8": (_ESBJERG, (55, 22.3, 6, 45, 2)),
    "9": (_ESBJERG, (55, 20, 6, 44, 2)),
    "10": (_ESBJERG, (55, 9, 6, 51, 2)),
    "11": ((55, 58, 6, 40, 3), (55, 11, 7, 8.5, 2)),
    "12": ((56, 6, 6, 52.8, 3), (55, 21, 6, 0, 3)),
}

# Length and beam by deadweight class (Tables 6-5 to 6-7), and speed (Table 7-2).
_SHIPS_M = ((53, 9), (77, 13), (91, 15), (115, 19), (145, 24), (183, 30), (230, 38), (263, 44))
_FERRIES_M = ((103, 17), (148, 25), (176, 29), (222, 37), (279, 47), (351, 59), (443, 74), (507, 84))
_SHIP_KN, _FERRY_KN = 12.0, 16.0

# Ships a year by deadweight class, both directions together (Tables 6-8 to 6-11).
_MIXED = ("tanker", "tanker", "roro", "cargo")  # Chemical tankers, tankers, ro-ro ships and all others.
_ROUTE_8 = ((0, 0, 1, 1), (10, 4, 4), (4, 16, 8, 16, 5), (56, 82, 60, 24, 5, 3, 1))
_TRAFFIC: dict[str, tuple[tuple[str, ...], tuple[tuple[int, ...], ...]]] = {
    "1": (("fishing",), ((70, 10),)),
    "2": (("fishing",), ((469, 71),)),
    # Table 6-8's 10 fishing vessels of 5,000-10,000 DWT are left out, as they are from its own sum.
    "3": (("service", "fishing"), ((0, 2, 8), (9, 1))),
    "4": (
        _MIXED,
        (
            (4, 19, 78, 96, 56, 38, 13, 3),
            (41, 104, 25, 63, 25, 20, 13, 3),
            (65, 165, 40, 100, 39, 31, 20, 5),
            (450, 1149, 277, 694, 273, 217, 138, 35),
        ),
    ),
    "5": (
        _MIXED,
        ((1, 5, 10, 10, 3, 1), (8, 11, 1, 1), (124, 177, 10, 25, 4, 8, 3), (141, 201, 11, 28, 4, 9, 4)),
    ),
    "6": (("service", "fishing"), ((0, 142, 458), (217, 33))),
    "7": (("service", "fishing"), ((0, 165, 535), (191, 29))),
    "8": (_MIXED, _ROUTE_8),
    "9": (_MIXED, _ROUTE_8),
    "10": (_MIXED, ((0, 0, 2, 2, 1), (19, 9, 7), (7, 32, 17, 32, 9), (112, 164, 119, 49, 10, 6, 3))),
    "11": (
        _MIXED,
        (
            (1, 7, 27, 34, 20, 13, 5, 1),
            (14, 36, 9, 22, 9, 7, 4, 1),
            (23, 58, 14, 35, 14, 11, 7, 2),
            (157, 401, 97, 242, 95, 76, 48, 12),
        ),
    ),
    "12": (
        _MIXED,
        (
            (70, 127, 166, 273, 102, 69, 64, 63),
            (327, 638, 563, 820, 457, 411, 233, 220),
            (553, 1074, 1074, 1436, 378, 244, 237, 236),
            (4331, 5429, 3964, 2996, 1104, 1042, 844, 655),
        ),
    ),
}


def routes(waypoints: Mapping[str, Sequence[Sequence[float]]] = WAYPOINTS) -> pl.DataFrame:
    """A `Routes` table, with the lateral distribution of section 6.3."""
    rows = [
        (route, east + east_min / 60, north + north_min / 60, sigma_nm * NAUTICAL_MILE_M, 0.0, 0.02)
        for route, points in waypoints.items()
        for north, north_min, east, east_min, sigma_nm in points
    ]
    return pl.DataFrame(rows, Routes.create_empty().schema, orient="row")


def ships() -> pl.DataFrame:
    """A `RouteShips` table."""
    rows = [
        (route, "both", ship_type, *size_m, _FERRY_KN if ship_type == "roro" else _SHIP_KN, count)
        for route, (types, columns) in _TRAFFIC.items()
        for ship_type, counts in zip(types, columns, strict=True)
        for size_m, count in zip(_FERRIES_M if ship_type == "roro" else _SHIPS_M, counts, strict=False)
        if count
    ]
    return pl.DataFrame(rows, RouteShips.create_empty().schema, orient="row")


def turbines(site: str) -> pl.DataFrame:
    """A `Structures` table that fills the site evenly. DNV shows its own layouts only as figures."""
    outline = shapely.Polygon(SITES[site])
    spacing_m = np.sqrt(outline.area / TURBINES) * 1.2
    while len(places := _lattice(outline, spacing_m)) < TURBINES:
        spacing_m -= 1
    places = places[
        np.sort(np.argsort(-shapely.distance(outline.boundary, shapely.points(places)))[:TURBINES])
    ]
    lon, lat = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(*places.T)
    names = [f"{site}-{number}" for number in range(1, TURBINES + 1)]
    return pl.DataFrame(
        {"structure_id": names, "lon": lon.round(6), "lat": lat.round(6), "diameter_m": DIAMETER_M}
    )


def _lattice(outline: shapely.Polygon, spacing_m: float) -> Floats:
    west, south, east, north = outline.bounds
    x, y = np.meshgrid(np.arange(west, east, spacing_m), np.arange(south, north, spacing_m))
    inside = shapely.contains_xy(outline, x, y)
    return np.column_stack([x[inside], y[inside]])
