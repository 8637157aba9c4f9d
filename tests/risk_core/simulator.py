"""Ships followed one by one, in the obvious way. It shares no code with the models.

A ship is a line across its track. The scene is small, so that many ships hit something.
"""

import numpy as np
from scipy.stats import norm, qmc

from risk_core import Environment
from tests.builders import KNOT_MS, route, ships, turbines, typed, with_grid
from tests.risk_core.scenes import box, depths, polygon, rectangle, shape, together, tug, turned

TURBINES = [(x, y) for x in (-400, 0, 400) for y in (1500, 1800)] + [(2500, -300), (6500, 900)]
PLATFORM = np.add(turned(box(-20, -45, 20, 45), 60), (-2000, 900))
# An L, whose inner corner faces the lane.
PIER = [(1500, 1400), (1800, 1400), (1800, 2000), (2600, 2000), (2600, 2300), (1500, 2300)]
SHOAL, BANK, LAND = (-3000, 1150, 200, 1300), (-40_000, -3500, 40_000, 1000), (-9000, 6000, 9000, 7000)
DEEP = (-45_000, -45_000, 45_000, 45_000)
STATION, LENGTH_M, BEAM_M, DRAUGHT_M = (-8000, 0), 150.0, 25.0, 150 / 17
SHIPS_ON_LANE, SHIPS_IN_CELL = 10_000 * 10_000 / (12 * 1852) / 8766, 0.5
DIRECTIONS = np.array([0.111, 0.054, 0.081, 0.102, 0.173, 0.173, 0.154, 0.154])
WIND_CLASSES, WIND_EDGES_KN = np.array([0.815, 0.139, 0.040, 0.006]), np.array([0, 20, 30, 45, 58])


def scene(charted, **more):
    """What the models are given. The other classes put this one between the sizes that they compute."""
    others = [
        ships(ship_type=name, length_m=length_m, beam_m=length_m / 6, ships_per_year=1e-6)
        for name, length_m in _OTHERS
    ]
    lane = route([(-5000, 0), (5000, 0)], sigma_m=[300, 600], offset_m=200)
    image = with_grid(typed(lane, [ships(), *others]), [(-2000, -2000)])
    structures = together(turbines(TURBINES), rectangle((-2000, 900), 90, 40, 60), polygon(PIER))
    if charted:
        more |= {
            "land": shape(box(*LAND)),
            "depths": depths((7, box(*SHOAL)), (30, box(*BANK)), (90, box(*DEEP))),
            "tugs": (tug(STATION, bollard_pull_t=130.0, availability=0.8),),
        }
    return image, structures, Environment(**more)


_OTHERS = list(
    zip(
        ["tanker", "passenger", "roro", "other", "service", "pleasure"],
        [330.0, 260.0, 200.0, 120.0, 100.0, 90.0],
        strict=True,
    )
)


def uniforms(count, dimensions):
    """Sobol points: even, so that fewer are needed."""
    return qmc.Sobol(dimensions, rng=1).random(count).T


def on_lane(along, across):
    x = -5000 + 10_000 * along
    z = np.where(across < 0.02, (across / 0.02 - 0.5) * 6, norm.ppf(np.maximum(across - 0.02, 1e-12) / 0.98))
    return x, -(200 + z * (300 + 300 * along))


def in_cell(east, north):
    return -4000 + 4000 * east, -4000 + 4000 * north


def winds(direction, strength):
    """Where it blows towards, its class and its speed. Classes are drawn equally, and weighted."""
    edges = np.append(0, np.cumsum(DIRECTIONS / DIRECTIONS.sum()))
    towards = np.radians(np.interp(direction, edges, np.arange(9) * 45 - 22.5) + 180)
    wind_class = (strength * 4).astype(int)
    return towards, wind_class, np.interp(strength * 4, range(5), WIND_EDGES_KN), 4 * WIND_CLASSES[wind_class]


def first_structure(x, y, east, north, half_m):
    """The distance at which the ship's line first touches a structure."""
    nearest = np.full(len(x), np.inf)

    def seen(point):
        return (point[0] - x) * east + (point[1] - y) * north, (point[0] - x) * north - (point[1] - y) * east

    for centre in TURBINES:
        ahead, aside = seen(centre)
        nearest = np.where((np.abs(aside) < half_m + 5) & (ahead > 0), np.minimum(nearest, ahead), nearest)
    for corners in (PLATFORM, PIER):
        for (ahead_a, aside_a), (ahead_b, aside_b) in zip(
            map(seen, corners), map(seen, np.roll(corners, 1, axis=0)), strict=True
        ):
            ends = [np.clip((side * half_m - aside_a) / (aside_b - aside_a), 0, 1) for side in (-1, 1)]
            ahead = np.minimum(*(ahead_a + t * (ahead_b - ahead_a) for t in ends))
            nearest = np.where((ends[0] != ends[1]) & (ahead > 0), np.minimum(nearest, ahead), nearest)
    return nearest


def through(bounds, x, y, east, north):
    """The distances at which a track enters and leaves a box; both infinite if it misses."""
    across = [
        np.sort([(low - at) / step, (high - at) / step], axis=0)
        for low, high, at, step in ((bounds[0], bounds[2], x, east), (bounds[1], bounds[3], y, north))
    ]
    enters, leaves = (
        np.maximum(np.maximum(across[0][0], across[1][0]), 0),
        np.minimum(across[0][1], across[1][1]),
    )
    return np.where(enters < leaves, enters, np.inf), np.where(enters < leaves, leaves, np.inf)


def first_ground(x, y, east, north, draught_m):
    return np.min(
        [through(bounds, x, y, east, north)[0] for bounds in ([LAND, SHOAL] if draught_m > 7 else [LAND])],
        axis=0,
    )


def over_bank_m(x, y, east, north, distance_m):
    enters, leaves = through(BANK, x, y, east, north)
    return np.minimum(leaves, distance_m) - np.minimum(enters, distance_m)


def balanced_speed_ms(wind_ms, area_ratio):
    """Through the water, by bisection on DNV 2021's equations A-9, A-11 and A-12."""
    low, high = np.zeros_like(wind_ms), wind_ms
    for _ in range(20):
        speed = (low + high) / 2
        driven = 0.855 * 1.3 * (wind_ms - speed) ** 2 * area_ratio > 0.6 * 1024 * speed**2
        low, high = np.where(driven, speed, low), np.where(driven, high, speed)
    return speed


def tug_hours(x, y, speed_kn):
    return np.hypot(x - STATION[0], y - STATION[1]) / (speed_kn * KNOT_MS * 3600)
