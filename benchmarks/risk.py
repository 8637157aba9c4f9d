"""CPU time of the frequency methods: a large made-up sea, and one changed layout."""

import argparse
import time
from dataclasses import replace

import numpy as np
import polars as pl

from benchmarks.command import show
from data_contracts import Area, TrafficImage
from risk_core import METHODS, Current, Environment, assess
from route_fit import image_from_routes

_AREA = Area(2.6, 55.4, 5.0, 56.6)
_LEGS = 5
_TIDAL = Environment(current=Current(tide_kn=1.0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, default=200)
    parser.add_argument("--turbines", type=int, default=1000)
    options = parser.parse_args()

    # Kernels are compiled once for an installation, and loaded once for a process.
    shore = pl.DataFrame({"depth_m": [0.0], "wkt": ["POLYGON ((3 56.5, 4 56.5, 4 56.6, 3 56.5))"]})
    for method in METHODS:
        assess(method, _sea(10), _farms(4), Environment(depths=shore), resolution=0.25)

    for links, turbines, limit_s in ((options.links, options.turbines, 30), (40, 80, 5)):
        image, structures = _sea(links), _farms(turbines)
        for method in METHODS:
            started = time.process_time()
            _tables(method, image, structures, _TIDAL)
            what = f"{method}: {len(image.links)} links, {turbines:,} turbines"
            show(what, time.process_time() - started, limit_s, "s")


def _tables(method: str, image: TrafficImage, structures: pl.DataFrame, environment: Environment) -> str:
    """Make every table of an assessment, and give its totals."""
    found = assess(method, image, structures, environment)
    assert all(map(len, (found.frequencies, found.impacts, found.map)))
    return ", ".join(f"{accident} {per_year:.3g}" for accident, per_year in found.totals.items())


def _sea(links: int) -> TrafficImage:
    """Two-way routes that wander across 100 km with 12 classes of ship each, over a grid of fishing boats."""
    random, routes, ships = np.random.default_rng(1), [], []
    for number in range(links // _LEGS // 2):
        angle = random.uniform(0, np.pi)
        along, across = np.array([[np.sin(angle), np.cos(angle)], [np.cos(angle), -np.sin(angle)]])
        offsets_m = random.uniform(-30_000, 30_000) + random.normal(0, 2500, _LEGS + 1)
        xy = np.outer(np.linspace(-50_000, 50_000, _LEGS + 1), along) + np.outer(offsets_m, across)
        lateral = {"sigma_m": random.uniform(200, 1500, _LEGS + 1), "offset_m": 600.0, "uniform_share": 0.02}
        routes.append(_AREA.to_degrees(xy).with_columns(route=pl.lit(str(number)), **lateral))
        for ship_type in ("cargo", "tanker", "passenger"):
            for length_m in np.array([75, 125, 180, 275]) * random.uniform(0.92, 1.08, 4):
                speed_kn, per_year = random.uniform(10, 20), random.uniform(20, 400)
                ships.append((str(number), "both", ship_type, length_m, length_m / 6, speed_kn, per_year))
    columns = ["route", "direction", "ship_type", "length_m", "beam_m", "speed_kn", "ships_per_year"]
    image = image_from_routes(pl.concat(routes), pl.DataFrame(ships, columns, orient="row"), _AREA)
    centres = (np.indices((28, 28)).reshape(2, -1).T - 13.5) * 4000
    density = _AREA.to_degrees(centres).with_columns(
        cell_size_m=4000.0,
        ship_type=pl.lit("fishing"),
        size_class=pl.lit("0-25 m"),
        underway=True,
        mean_ships=random.uniform(0, 0.02, len(centres)),
        speed_kn=5.0,
    )
    return replace(image, density=density)


def _farms(turbines: int) -> pl.DataFrame:
    """Square farms of 100, a kilometre apart within each."""
    farm, place = np.divmod(np.arange(turbines), 100)
    corner = np.column_stack(np.divmod(farm, 4)) * 18_000.0 - 25_000
    xy = corner + np.column_stack(np.divmod(place, 10)) * 1000.0
    names = pl.Series([f"T{number}" for number in range(turbines)])
    return _AREA.to_degrees(xy).with_columns(structure_id=names, diameter_m=10.0)


if __name__ == "__main__":
    main()
