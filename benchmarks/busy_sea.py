"""A simulated wind-farm area: 40,000 passages and 50 million DMA rows a year, and a study of it."""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl

from data_contracts import Area
from pipelines._demo.dma import write_dma_files
from pipelines._demo.simulate import fish, sail_routes
from pipelines._study.months import months_after

AREA = Area(3.3, 55.65, 4.7, 56.35)
FIRST_MONTH = date(2025, 1, 1)
_REPORT_S = 10
_TURBINES = 80
# Waypoints in kilometres from the centre, sigma and offset in metres, and ships a year.
_ROUTES = {
    "scheme": ([(-43, -14), (-5, -12), (40, 8)], 700, 1800, 20_000),
    "branch": ([(-43, -14), (-5, -12), (30, -38)], 700, 1800, 6_000),
    "crossing": ([(-22, -38), (-12, 38)], 900, 500, 8_000),
    "ferry": ([(2, 38), (36, -20)], 200, 300, 6_000),
}
# Type, length, beam, speed and share of a route's ships.
_FLEET = (
    ("cargo", 90, 14, 10.5, 0.35),
    ("cargo", 190, 30, 13.5, 0.3),
    ("tanker", 180, 31, 12.5, 0.25),
    ("passenger", 170, 27, 18.0, 0.1),
)
_STUDY = f"""\
name = "A simulated busy sea"
bbox = {list(AREA.bbox)}

[traffic]
ais = ["ais"]

[schedule]

[[scenario]]
name = "before"

[[scenario]]
name = "after"
structures = ["turbines.csv"]
"""


def write_months(folders: Sequence[Path]) -> None:
    """A month into each folder. Elsewhere, because a child's peak memory starts at that of its parent."""
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        list(pool.map(write_month, range(len(folders)), folders))


def write_trial(study: Path) -> Path:
    """The same study on two days, to compile the kernels with."""
    trial = study.with_name("trial.toml")
    trial.write_text(study.read_text().replace('["ais"]', '["ais/*-01-0[12].csv"]'))
    return trial


def write_month(index: int, folder: Path) -> None:
    """A file for each day of the year's month of that index."""
    start, rng = months_after(FIRST_MONTH, index), np.random.default_rng(index)
    days = (months_after(start, 1) - start).days
    routes = pl.concat(
        AREA.to_degrees(1000.0 * np.array(points)).with_columns(
            route=pl.lit(name), sigma_m=float(sigma_m), offset_m=float(offset_m), uniform_share=0.02
        )
        for name, (points, sigma_m, offset_m, _) in _ROUTES.items()
    )
    ships = pl.DataFrame(
        [
            (name, "both", *kind, share * route[-1])
            for name, route in _ROUTES.items()
            for *kind, share in _FLEET
        ],
        ["route", "direction", "ship_type", "length_m", "beam_m", "speed_kn", "ships_per_year"],
        orient="row",
    )
    grounds = [np.array([-32_000.0, 20_000]), np.array([5_000.0, -32_000])]
    voyages = [*sail_routes(routes, ships, AREA, days, rng, _REPORT_S), *fish(grounds, days, rng)]
    write_dma_files(voyages, AREA, start, days, folder, rng, first_ship=10_000 * index)


def write_study(folder: Path, *, east_m: float = 0) -> Path:
    """The study file, and a farm that stands on the edge of the main lane."""
    across = round(_TURBINES**0.5)
    spacing_m = 9000 / across
    row, column = np.divmod(np.arange(_TURBINES), across)
    xy = np.column_stack([east_m + column * spacing_m, -3000 + row * spacing_m])
    AREA.to_degrees(xy).with_columns(diameter_m=10.0).write_csv(folder / "turbines.csv")
    (folder / "study.toml").write_text(_STUDY)
    return folder / "study.toml"
