"""How rerouting's time grows with the links, and its memory with the detail of the depths."""

import argparse
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import polars as pl
import shapely

from benchmarks.command import show
from data_contracts import Area, TrafficImage
from route_fit import image_from_routes, reroute

AREA = Area(12.8, 54.45, 15.2, 55.6)
_LEGS, _REPEATS, _VERTICES = 5, 3, 480_000


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    images = {links: _criss_cross(links) for links in (150, 600)}
    _seconds(images[150])
    pairs = [[_seconds(image) for image in images.values()] for _ in range(_REPEATS)]
    few, many = map(statistics.median, zip(*pairs, strict=True))
    show(
        f"150 links: {few:.1f} s of CPU; 600 links: {many:.1f} s",
        statistics.median(b / a for a, b in pairs),
        6,
    )
    for seabed in _SEABEDS:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            seconds, gigabytes = pool.submit(_with_depths, seabed).result()
        show(f"{_VERTICES:,} vertices, {seabed}: {seconds:.1f} s", gigabytes, 2, "GB")


def _farm() -> pl.DataFrame:
    places = [(1000.0 * (x - 4), 1100.0 * (y - 2.5)) for x in range(9) for y in range(6)]
    return AREA.to_degrees(np.array(places)).with_columns(diameter_m=10.0)


def _criss_cross(links: int) -> TrafficImage:
    """Two-way routes from west to east, spread evenly so that the same share of any number is blocked."""
    count, random = links // (2 * _LEGS), np.random.default_rng(0)
    east = np.linspace(-64_000, 64_000, _LEGS + 1)
    routes = []
    for number, north in enumerate((np.arange(count) + 0.5) / count * 60_000 - 30_000):
        norths = north + random.uniform(-0.4, 0.4) * east + random.normal(0, 500, len(east))
        routes.append(
            AREA.to_degrees(np.column_stack([east, norths])).with_columns(route=pl.lit(str(number)))
        )
    table = pl.concat(routes).with_columns(sigma_m=600.0, offset_m=0.0, uniform_share=0.02)
    ships = table.select(pl.col("route").unique(maintain_order=True)).with_columns(
        direction=pl.lit("both"),
        ship_type=pl.lit("cargo"),
        length_m=150.0,
        beam_m=25.0,
        speed_kn=12.0,
        ships_per_year=300.0,
    )
    return image_from_routes(table, ships, AREA)


def _seconds(image: TrafficImage, depths: pl.DataFrame | None = None) -> float:
    started = time.process_time()
    reroute(image, _farm(), depths=depths)
    return time.process_time() - started


# How many shoals share the vertices, their radius, and the box that they lie in.
_SEABEDS = {
    "10,000 shoals 30 km off": (10_000, 60.0, (-30_000, 30_000, 30_000, 45_000)),
    "one bank 30 km off": (1, 8000.0, (0, 40_000, 0, 40_000)),
    "300 shoals among the routes": (300, 150.0, (-60_000, -50_000, 60_000, 50_000)),
}


def _with_depths(seabed: str) -> tuple[float, float]:
    """CPU seconds, and the peak memory of the process in gigabytes."""
    count, radius_m, box = _SEABEDS[seabed]
    random, angles = np.random.default_rng(0), np.linspace(0, 2 * np.pi, _VERTICES // count, endpoint=False)
    radii_m = radius_m * (1 + 0.1 * np.sin(9 * angles)) + random.uniform(-5, 5, (count, len(angles)))
    rings = random.uniform(box[:2], box[2:], (count, 1, 2)) + radii_m[..., None] * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    shoals = shapely.polygons(AREA.to_degrees(rings.reshape(-1, 2)).to_numpy().reshape(rings.shape))
    # Routes that cross a shoal today are taken to have water enough, so those shoals are made deep.
    image = _criss_cross(50)
    links = shapely.linestrings(
        image.links["lon_from", "lat_from", "lon_to", "lat_to"].to_numpy().reshape(-1, 2, 2)
    )
    crossed = shapely.intersects(shapely.multilinestrings(np.asarray(links)), shoals)
    depths = pl.DataFrame(
        {"wkt": np.asarray(shapely.to_wkt(shoals, 9)).tolist(), "depth_m": np.where(crossed, 30.0, 3.0)}
    )
    seconds = _seconds(image, depths)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


if __name__ == "__main__":
    main()
