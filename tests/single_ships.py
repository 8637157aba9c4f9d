"""Simulated tracks of single ships, and their image with no link in it."""

from dataclasses import replace

import numpy as np
import polars as pl

from benchmarks.known_sea import track_set
from data_contracts.image import TABLES
from pipelines._demo.simulate import Voyage
from route_fit import image_from_tracks
from tests.builders import AREA, KNOT_MS, route, typed

DAYS = 10
PER_YEAR = 365.25 / DAYS
_TYPED = typed(route([(0, 0), (1000, 0)]))
NO_LINKS = replace(_TYPED, **{name: getattr(_TYPED, name).clear() for name in TABLES})


def sailing(corners, speed_kn=12.0, start_h=0.0, ship=("cargo", 150.0, 25.0)):
    """A voyage through some corners. A corner (x, y, hours) is a stop of so long."""
    places, seconds = [corners[0][:2]], [start_h * 3600]
    for x, y, *hours in corners:
        if metres := np.hypot(x - places[-1][0], y - places[-1][1]):
            places, seconds = [*places, (x, y)], [*seconds, seconds[-1] + metres / (speed_kn * KNOT_MS)]
        if hours:
            places, seconds = [*places, (x, y)], [*seconds, seconds[-1] + hours[0] * 3600]
    times = np.unique(np.round([*seconds, *np.arange(seconds[0], seconds[-1], 120)]))
    return Voyage(
        *ship, times, np.column_stack([np.interp(times, seconds, axis) for axis in np.transpose(places)])
    )


def tracks_of(voyages, mmsi=None, days=DAYS):
    """Each voyage is of a ship of its own, numbered from 1, unless `mmsi` numbers them."""
    tracks = track_set(voyages, days, AREA)
    if mmsi is None:
        return tracks
    ship = pl.col("mmsi").replace_strict(dict(enumerate(mmsi, 1)))
    vessels = tracks.vessels.with_columns(ship).unique("mmsi", keep="first")
    return replace(tracks, points=tracks.points.with_columns(ship), vessels=vessels)


def off_route(voyages, mmsi=None, days=DAYS, **options):
    return image_from_tracks(tracks_of(voyages, mmsi, days), AREA, network=NO_LINKS, **options)


def scattered(count, seed=0, days=DAYS, reach_m=25_000):
    """Straight passages on any course, as evenly over the middle of the area as over the days."""
    random, voyages = np.random.default_rng(seed), []
    for n in range(count):
        angle, aside_m = random.uniform(0, 2 * np.pi), random.uniform(-0.6, 0.6) * reach_m
        ahead = np.array([np.sin(angle), np.cos(angle)])
        middle = aside_m * ahead[::-1] * (1, -1)
        ends = [tuple(middle + side * reach_m * ahead) for side in (-1, 1)]
        voyages.append(sailing(ends, random.uniform(8, 14), 24 * (n % days) + random.uniform(0, 20)))
    return voyages
