"""A simulated sea whose lanes are known, and how far an image of it is from them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import polars as pl
from scipy.ndimage import uniform_filter1d

from data_contracts import Area, TrackSet, TrafficImage
from data_contracts.geometry import Axis, centre_lines
from data_contracts.units import KNOT_MS, YEAR_DAYS, Floats
from pipelines._demo.simulate import Voyage, fish
from route_fit._lateral import HARMONISED_UNIFORM_SHARE

AREA = Area(3.0, 55.55, 4.6, 56.45)
START = datetime(2025, 3, 1, tzinfo=UTC)
# Type, length, beam and speed. Every fourth ship of a route is the tanker.
FLEET = (*[("cargo", 150.0, 25.0, 12.0)] * 3, ("tanker", 240.0, 40.0, 15.0))
SPEED_SPREAD = 0.08
_STEP_M, _TURN_STEPS = 200.0, 9
# A ship's place in its lane is partly its own and partly a slow wander.
_WANDER_SHARE, _WAVELENGTHS_M = 0.4, (15_000, 60_000)


@dataclass(frozen=True)
class Route:
    """Waypoints are kilometres from the centre."""

    waypoints: tuple[tuple[float, float], ...]
    sigma_m: float
    ships_per_day: float


ROUTES = {
    "scheme east": Route(((-40, 20), (40, 20)), 600, 16),
    "scheme west": Route(((40, 26), (-40, 26)), 600, 14),
    "bend": Route(((-28, 40), (-25, 0), (-42, -22)), 300, 12),
    "fork, straight on": Route(((-22, -15), (10, -15), (40, -15)), 800, 12),
    "fork, to starboard": Route(((-22, -15), (10, -15), (33, -34)), 800, 12),
    "ferry out": Route(((20, -5), (25, 38)), 100, 12),
    "ferry home": Route(((24.5, 38), (19.5, -5)), 100, 12),
    "open sea": Route(((-12, -42), (-5, 42)), 2500, 12),
}
# Lanes that leave the area at a slant, part at a shallow angle, share a stretch, and turn sharply or often.
HARD_ROUTES = {
    "slanting": Route(((-75, -10), (15, 70)), 1500, 12),
    "shallow fork, straight on": Route(((-40, 8), (-10, 8), (42, 8)), 500, 24),
    "shallow fork, to port": Route(((-40, 8), (-10, 8), (40, 19)), 500, 12),
    "shared, from the north": Route(((35, 0), (12, -10), (-12, -10), (-35, -2)), 600, 12),
    "shared, from the south": Route(((30, -25), (12, -10), (-12, -10), (-32, -26)), 600, 18),
    "right angle": Route(((-20, -42), (5, -42), (5, 40)), 1000, 12),
    "winding": Route(((-12, 22), (-5, 26), (-2, 33), (6, 35), (14, 32), (24, 36)), 200, 12),
}


def turned(routes: dict[str, Route], degrees: float) -> dict[str, Route]:
    """The same routes, turned about the centre."""
    turn = np.exp(1j * np.radians(degrees))
    places = {name: [complex(*point) * turn for point in route.waypoints] for name, route in routes.items()}
    return {
        name: replace(routes[name], waypoints=tuple((z.real, z.imag) for z in places[name]))
        for name in routes
    }


def sail(
    routes: dict[str, Route], days: int, rng: np.random.Generator, report_s: float = 120
) -> list[Voyage]:
    """Ships that round their corners, wander in their lane, and are now and then unheard for a while."""
    return [
        _passage(route, FLEET[number % len(FLEET)], rng.uniform(0, days * 86400 - 6 * 3600), report_s, rng)
        for route in routes.values()
        for number in range(round(route.ships_per_day * days))
    ]


def strays(days: int, rng: np.random.Generator, per_day: float = 1.5) -> Iterator[Voyage]:
    """Two fishing grounds, and yachts that cross the sea anyhow."""
    yield from fish([np.array([8000.0, 3000.0]), np.array([30_000.0, 5000.0])], days, rng)
    for _ in range(round(per_day * days)):
        route = Route(tuple(map(tuple, rng.uniform(-40, 40, (2, 2)))), 500, 0)
        yield _passage(route, ("pleasure", 12.0, 4.0, 6.0), rng.uniform(0, (days - 0.5) * 86400), 120, rng)


def track_set(voyages: list[Voyage], days: float, area: Area = AREA) -> TrackSet:
    """Each voyage is a ship of its own."""
    points = area.to_degrees(np.concatenate([voyage.xy for voyage in voyages])).with_columns(
        mmsi=np.repeat(np.arange(len(voyages)) + 1, [len(voyage.xy) for voyage in voyages]),
        time_utc=START
        + pl.duration(seconds=pl.Series(np.concatenate([v.seconds for v in voyages]).astype(int))),
    )
    vessels = pl.DataFrame(
        [(number, v.ship_type, v.length_m, v.beam_m) for number, v in enumerate(voyages, 1)],
        ["mmsi", "ship_type", "length_m", "beam_m"],
        orient="row",
    )
    return TrackSet(
        points.with_columns(track_id="mmsi"), vessels.with_columns(name=None, imo=None, draught_m=None), days
    )


def compare(image: TrafficImage, routes: dict[str, Route]) -> pl.DataFrame:
    """One row per true leg: its `link_id`, and the errors of `ships`, `centre` (in sigmas) and `sigma`."""
    legs: dict[tuple[tuple[float, float], ...], list[str]] = {}
    for name, route in routes.items():
        for leg in pairwise(route.waypoints):
            legs.setdefault(leg, []).append(name)
    lines, rows = centre_lines(image), []
    for leg, names in legs.items():
        truth, sigma_m = Axis(*(1000.0 * np.array(leg))), routes[names[0]].sigma_m
        link = min(lines, key=lambda link: np.hypot(*(lines[link].ends - truth.ends).T).sum())
        ships = sum(routes[name].ships_per_day for name in names) * YEAR_DAYS
        rows.append(
            {
                "route": names[0],
                "link_id": link,
                "ships": image.links.filter(link_id=link)["ships_per_year"].item() / ships - 1,
                "centre": float(truth.locate(lines[link].ends.mean(axis=0))[1]) / sigma_m,
                "sigma": image.link_fits.filter(link_id=link)["sigma_m"].item() / sigma_m - 1,
            }
        )
    return pl.DataFrame(rows)


def _passage(
    route: Route,
    ship: tuple[str, float, float, float],
    start_s: float,
    report_s: float,
    rng: np.random.Generator,
) -> Voyage:
    corners = 1000.0 * np.array(route.waypoints)
    at_m = _distances(corners)
    along_m = np.linspace(0, at_m[-1], int(at_m[-1] / _STEP_M) + 2)
    line = _interpolate(along_m, at_m, corners)
    ahead = np.gradient(line, axis=0)
    # Turns are spread over a few sigmas, so that ships on the inside do not loop.
    ahead = uniform_filter1d(ahead, _TURN_STEPS + 2 * int(route.sigma_m / _STEP_M), axis=0, mode="nearest")
    starboard = ahead[:, ::-1] * (1, -1) / np.hypot(*ahead.T)[:, None]
    waves = np.sin(2 * np.pi * (along_m[:, None] / rng.uniform(*_WAVELENGTHS_M, 3) + rng.random(3)))
    wander = min(_WANDER_SHARE, 300 / route.sigma_m)
    z = np.sqrt(1 - wander**2) * rng.normal() + wander * waves.sum(axis=1) / np.sqrt(1.5)
    if rng.random() < HARMONISED_UNIFORM_SHARE:
        z[:] = rng.uniform(-3, 3)
    path = line + starboard * route.sigma_m * z[:, None]
    sailed_m, speed_ms = _distances(path), ship[3] * KNOT_MS * rng.lognormal(0, SPEED_SPREAD)
    seconds = np.append(np.arange(0, sailed_m[-1] / speed_ms - 1, report_s), sailed_m[-1] / speed_ms)
    silent_from = rng.uniform(0, 4 * seconds[-1])
    heard = (
        (seconds <= silent_from) | (seconds > silent_from + rng.uniform(0, 1200)) | (seconds == seconds[-1])
    )
    xy = _interpolate(seconds[heard] * speed_ms, sailed_m, path)
    return Voyage(*ship[:3], start_s + seconds[heard], xy + rng.normal(0, 8, xy.shape))


def _distances(path: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(path, axis=0).T))])


def _interpolate(at: Floats, known: Floats, path: Floats) -> Floats:
    return np.column_stack([np.interp(at, known, path[:, axis]) for axis in (0, 1)])
