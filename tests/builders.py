"""Small made-up scenes, laid out in metres about the centre of one area."""

import subprocess
import sys
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from typer.testing import CliRunner

from data_contracts import Area
from pipelines._cli import app
from route_fit import image_from_routes

SHARED = Path(__file__).parents[2] / "shared" / "data"
AREA = Area(3.0, 55.6, 4.6, 56.4)
KNOT_MS = 1852 / 3600
YEAR_S = 365.25 * 86400
START = datetime.fromisoformat("2025-03-01T00:00:00Z")


def degrees(points, area=AREA):
    return area.to_degrees(np.array(points, float).reshape(-1, 2))


def route(points, name="A", sigma_m=500.0, offset_m=0.0, uniform_share=0.02, area=AREA):
    lateral = {"sigma_m": sigma_m, "offset_m": offset_m, "uniform_share": uniform_share}
    lateral = {key: np.broadcast_to(value, len(points)).astype(float) for key, value in lateral.items()}
    return degrees(points, area).with_columns(route=pl.lit(name), **lateral)


def ships(name="A", direction="forward", **changes):
    row = {
        "ship_type": "cargo",
        "length_m": 150.0,
        "beam_m": 25.0,
        "speed_kn": 12.0,
        "ships_per_year": 10_000.0,
    }
    return pl.DataFrame([{"route": name, "direction": direction, **row, **changes}])


def typed(routes, fleets=None):
    routes = pl.concat(routes) if isinstance(routes, list) else routes
    fleets = fleets or [ships(name) for name in routes["route"].unique(maintain_order=True)]
    return image_from_routes(routes, pl.concat(fleets), AREA)


def with_grid(image, centres, mean_ships=0.5, speed_kn=6.0, underway=True):
    cells = degrees(centres).with_columns(
        cell_size_m=4000.0,
        ship_type=pl.lit("fishing"),
        size_class=pl.lit("25-50 m"),
        underway=underway,
        mean_ships=mean_ships,
        speed_kn=speed_kn,
        length_m=40.0,
        beam_m=10.0,
    )
    return replace(image, density=cells)


def turbines(points, diameter_m=10.0, prefix="T"):
    names = [f"{prefix}{number}" for number in range(len(points))]
    return degrees(points).with_columns(
        structure_id=pl.Series(names), diameter_m=pl.Series(np.broadcast_to(diameter_m, len(points)))
    )


def farm(x, y, across=5, spacing_m=1000.0, prefix="T"):
    steps = (np.arange(across) - (across - 1) / 2) * spacing_m
    return turbines([(x + dx, y + dy) for dx in steps for dy in steps], prefix=prefix)


def total(frequencies, **only):
    return (frequencies.filter(**only) if only else frequencies)["per_year"].sum()


def voyage(mmsi=219000001, start=START, reports=30, step_s=60, origin=(0, 0), speed_kn=12.0, area=AREA):
    """A ship that sails due east."""
    metres = np.arange(reports) * step_s * speed_kn * KNOT_MS
    return degrees([(origin[0] + x, origin[1]) for x in metres], area).with_columns(
        mmsi=mmsi,
        timestamp=pl.Series([start + timedelta(seconds=step_s * n) for n in range(reports)]),
        sog=speed_kn,
        cog=90.0,
    )


def write_ais(path, *voyages):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        pl.concat(voyages, how="diagonal_relaxed").write_csv(datetime_format="%Y-%m-%dT%H:%M:%SZ")
    )
    return path


def searoom(*arguments):
    """Run the command in this process. An unexpected exception fails the test."""
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def searoom_process(*arguments, **options):
    command = [Path(sys.executable).with_name("searoom"), *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, check=False, **options)


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".searoom-lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
