"""Shapes laid out in metres, and one scene that has something of everything."""

from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import shapely

from risk_core import Current, Environment, Tug, WindRose
from tests.builders import degrees, route, ships, turbines, typed, with_grid


def shape(corners):
    # Edges that are straight in metres are not so in degrees.
    dense = shapely.get_coordinates(shapely.segmentize(shapely.Polygon(corners), 1000))
    return shapely.Polygon(degrees(dense).to_numpy())


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north)]


def depths(*areas):
    """From pairs of a depth and corners."""
    return pl.DataFrame(
        [{"depth_m": float(depth_m), "wkt": shape(corners).wkt} for depth_m, corners in areas]
    )


def polygon(corners, name="P"):
    return pl.DataFrame({"structure_id": [name], "wkt": [shape(corners).wkt]})


def rectangle(centre, length_m, width_m, orientation_deg, name="R"):
    sides = {
        "length_m": float(length_m),
        "width_m": float(width_m),
        "orientation_deg": float(orientation_deg),
    }
    return degrees([centre]).with_columns(structure_id=pl.lit(name), **sides)


def together(*structures):
    return pl.concat(structures, how="diagonal_relaxed")


def without_links(image):
    tables = ("links", "lateral", "link_traffic", "turns")
    return replace(image, **{name: getattr(image, name).clear() for name in tables})


def tug(place, **given):
    lon, lat = degrees([place]).row(0)
    return Tug(lon=lon, lat=lat, **{"bollard_pull_t": 100.0, **given})


def turned(points, angle_deg):
    """Clockwise about the origin."""
    cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    return np.array(points, float) @ np.array([[cos, -sin], [sin, cos]])


@cache
def busy(angle_deg=0.0, cuts=(), grid=True):
    """An image, structures and an environment. `cuts` are shares of the way at which each link is split."""

    def at(points):
        return turned(points, angle_deg)

    def lane(name, points, sigma_m, **law):
        places = np.append(np.add.outer(np.arange(len(points) - 1), [0, *sorted(cuts)]), len(points) - 1)
        x, y, sigma_m = (np.interp(places, np.arange(len(points)), each) for each in (*at(points).T, sigma_m))
        return route(np.column_stack([x, y]), name, sigma_m, **law)

    routes = [
        lane("A", [(-14_000, 0), (4000, 0), (12_000, -7000)], [400, 700, 600], offset_m=250),
        lane("B", [(-9000, -9000), (-5000, 7000)], [300, 300]),
        lane("C", [(-3000, -8000), (4000, 0), (12_000, -7000)], [300, 400, 500]),
    ]
    small = {"ship_type": "fishing", "length_m": 30.0, "beam_m": 8.0, "speed_kn": 8.0}
    fleets = [
        ships("A", "both"),
        ships(
            "A", "both", ship_type="tanker", length_m=250.0, beam_m=44.0, speed_kn=14.0, ships_per_year=2000.0
        ),
        ships("B", ship_type="passenger", length_m=110.0, beam_m=20.0, speed_kn=18.0),
        ships("B", **small),
        ships("C", length_m=90.0, beam_m=14.0, ships_per_year=3000.0),
    ]
    image = typed(routes, fleets)
    if grid:
        image = with_grid(image, at([(2000, 2000), (-6000, -2000)]))
    structures = together(
        turbines(at([(x, y) for x in (-3000, -2200, -1400) for y in (1300, 1900)] + [(6500, 100)])),
        rectangle(at([(1000, 1500)])[0], 90, 40, (60 + angle_deg) % 180),
        polygon(at([(-11_500, -1300), (-11_000, -1700), (-10_800, -1200)])),
    )
    rose = WindRose.north_sea()
    order = np.argsort((rose.from_deg + angle_deg) % 360)
    environment = Environment(
        wind=WindRose((rose.from_deg + angle_deg)[order] % 360, rose.edges_kn, rose.share[order]),
        current=Current(tide_kn=1.0, tide_towards_deg=20 + angle_deg),
        land=shape(at(box(-12_000, 8000, 14_000, 12_000))),
        depths=depths(
            (7, at(box(8000, -1500, 10_000, 3000))),
            (12, at(box(-4000, 2500, 10_500, 8000))),
            (35, at(box(-16_000, -3000, 14_000, 8000))),
        ),
        rock=shape(at(box(-2000, 3000, 3000, 8000))),
        tugs=(tug(at([(0, 6000)])[0]),),
        vts=shape(at(box(-8000, -3000, -2000, 3000))),
        pilotage=shape(at(box(3000, -3000, 9000, 3000))),
    )
    return image, structures, environment
