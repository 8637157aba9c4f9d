"""Simulated ships: passages along typed routes, and fishing boats at work."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from data_contracts import Area
from data_contracts.units import KNOT_MS, YEAR_DAYS, Floats
from route_fit.internal import UNIFORM_HALF_WIDTH_SIGMAS

REPORT_S = 120
_SPEED_SPREAD, _FIX_ERROR_M = 0.08, 8.0
_TOW_KN, _TOW_TURN_RAD, _GROUND_RADIUS_M = 3.0, 0.15, 4000.0


@dataclass(frozen=True, eq=False)
class Voyage:
    """One ship's reports. Time is in seconds from the start of the simulation."""

    ship_type: str
    length_m: float
    beam_m: float
    seconds: Floats
    xy: Floats
    is_fishing: bool = False


def sail_routes(
    routes: pl.DataFrame,
    ships: pl.DataFrame,
    area: Area,
    days: int,
    rng: np.random.Generator,
    report_s: int = REPORT_S,
) -> Iterator[Voyage]:
    """The passages that begin in so many days. Their number is the tables' own, to the nearest ship."""
    for (route,), points in routes.group_by("route", maintain_order=True):
        for direction, ordered in (("forward", points), ("reverse", points.reverse())):
            classes = ships.filter(pl.col("direction").is_in([direction, "both"]), route=route)
            share = np.where(classes["direction"] == "both", 0.5, 1.0)
            due = np.cumsum(classes["ships_per_year"].to_numpy() * share * days / YEAR_DAYS)
            counts = np.diff(np.floor(due + rng.random()), prepend=0).astype(int)
            xy, lateral = area.to_metres(ordered), ordered["offset_m", "sigma_m", "uniform_share"].to_numpy()
            kinds = classes["ship_type", "length_m", "beam_m", "speed_kn"].rows()
            for (ship_type, length_m, beam_m, speed_kn), count in zip(kinds, counts, strict=True):
                for _ in range(count):
                    seconds, places = _passage(xy, lateral, speed_kn, report_s, rng)
                    yield Voyage(ship_type, length_m, beam_m, seconds + rng.integers(days * 86400), places)


def fish(grounds_xy: Sequence[Floats], days: int, rng: np.random.Generator) -> Iterator[Voyage]:
    """A boat on each ground, towing in slow curves by day and lying still at night."""
    seconds = np.arange(0.0, days * 86400, REPORT_S)
    step_m = _TOW_KN * KNOT_MS * REPORT_S * (np.abs(seconds % 86400 - 43200) < 21600)
    for ground in grounds_xy:
        x, y, course = 0.0, 0.0, rng.uniform(0, 2 * np.pi)
        places = []
        for metres, turn in zip(step_m, rng.normal(0, _TOW_TURN_RAD, len(seconds)), strict=True):
            course = np.arctan2(-x, -y) if np.hypot(x, y) > _GROUND_RADIUS_M else course + turn
            x, y = x + metres * np.sin(course), y + metres * np.cos(course)
            places.append((x, y))
        xy = ground + np.array(places) + rng.normal(0, _FIX_ERROR_M, (len(seconds), 2))
        yield Voyage("fishing", 18.0, 5.0, seconds + rng.integers(REPORT_S), xy, is_fishing=True)


def _passage(
    waypoints: Floats, lateral: Floats, speed_kn: float, report_s: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """A ship keeps its place in the lateral distribution all the way."""
    offset_m, sigma_m, uniform_share = lateral.T
    uniform = rng.random() < uniform_share.mean()
    z = rng.uniform(-1, 1) * UNIFORM_HALF_WIDTH_SIGMAS if uniform else rng.normal()
    legs = np.diff(waypoints, axis=0)
    starboard = legs[:, ::-1] * (1, -1) / np.hypot(*legs.T)[:, None]
    before, after = np.vstack([starboard[:1], starboard]), np.vstack([starboard, starboard[-1:]])
    mitre = (before + after) / (1 + (before * after).sum(axis=1))[:, None]
    path = waypoints + mitre * (offset_m + z * sigma_m)[:, None]
    reached_m = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(path, axis=0).T))])
    speed_ms = speed_kn * KNOT_MS * rng.lognormal(0, _SPEED_SPREAD)
    seconds = np.arange(0.0, reached_m[-1] / speed_ms, report_s)
    sailed_m = seconds * speed_ms + (reached_m[-1] - seconds[-1] * speed_ms) / 2
    xy = np.column_stack([np.interp(sailed_m, reached_m, path[:, axis]) for axis in (0, 1)])
    return seconds, xy + rng.normal(0, _FIX_ERROR_M, xy.shape)
