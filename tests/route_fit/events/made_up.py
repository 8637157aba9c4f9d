"""Made-up tracks, laid out in metres and minutes, and what the search finds in them."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
import polars as pl
import shapely

from data_contracts.store import TrackPoints
from route_fit.events import Sightings, Surroundings, encounters_of, hours_watched, spells_adrift, steps_of
from tests.builders import AREA, KNOT_MS, START, degrees

NO_LAND = shapely.Polygon()


def track(mmsi, origin, legs, start_min=0.0, step_s=60, status=0):
    """`legs` are (minutes, course, knots), and then a heading and a status if they are not the usual."""
    times, places, headings, statuses = [start_min * 60], [np.array(origin, float)], [], []
    for minutes, course, knots, *rest in legs:
        way = knots * KNOT_MS * step_s * np.array([np.sin(np.radians(course)), np.cos(np.radians(course))])
        for _ in range(round(minutes * 60 / step_s)):
            times.append(times[-1] + step_s)
            places.append(places[-1] + way)
            headings.append(rest[0] if rest else course)
            statuses.append(rest[1] if len(rest) > 1 else status)
    return degrees(places).with_columns(
        track_id=mmsi,
        mmsi=mmsi,
        time_utc=pl.Series([START + timedelta(seconds=float(each)) for each in times]),
        heading_deg=pl.Series([*headings, headings[-1]], dtype=pl.Float32),
        status=pl.Series([*statuses, statuses[-1]], dtype=pl.Int8),
    )


def points_of(tracks):
    return TrackPoints.check(pl.concat(tracks))


class Seen(NamedTuple):
    encounters: pl.DataFrame
    hot_spots: pl.DataFrame
    adrift: pl.DataFrame
    set_aside: pl.DataFrame
    hours: pl.DataFrame


def seen(tracks, ships=None, land=NO_LAND, structures=()):
    """`ships` gives an MMSI its type, length and name. Other ships are cargo ships of 150 m."""
    points = points_of(tracks)
    rows = [(mmsi, *(ships or {}).get(mmsi, ("cargo", 150.0, None))) for mmsi in points["mmsi"].unique()]
    schema = {"mmsi": pl.Int64, "ship_type": pl.String, "length_m": pl.Float64, "name": pl.String}
    vessels = pl.DataFrame(rows, schema, orient="row")
    found = Sightings.search(steps_of(points, AREA), AREA, points["time_utc"].dt.date().unique().to_list())
    around = Surroundings(AREA, land, degrees(structures), found.rests)
    return Seen(
        *encounters_of(found.approaches, vessels, around),
        *spells_adrift(found.drifts, vessels, around),
        hours_watched(found.hours, vessels),
    )


def land_north_of(y):
    return shapely.box(2, degrees([(0, y)])["lat"][0], 6, 57)
