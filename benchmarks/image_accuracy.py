"""How well images recover simulated seas with known lanes, from raw files with the faults of real ones."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from ais_ingest import ingest, read_tracks
from benchmarks.command import show
from benchmarks.known_sea import AREA, HARD_ROUTES, ROUTES, START, Route, compare, sail, strays, turned
from pipelines._demo.dma import write_dma_files
from route_fit import image_from_tracks

_DAYS = 30
_TARGETS = {
    "ships": ("Ships a year", 3, "%"),
    "centre": ("Centre", 0.15, "sigma"),
    "sigma": ("Sigma", 10, "%"),
}


def errors(routes: dict[str, Route], seed: int) -> pl.DataFrame:
    """One row per true leg, with the number of `links` in the whole image."""
    rng = np.random.default_rng(seed)
    routes = turned(routes, rng.uniform(0, 360))
    with TemporaryDirectory() as scratch:
        files, store = Path(scratch, "ais"), Path(scratch, "store")
        write_dma_files(
            [*sail(routes, _DAYS, rng), *strays(_DAYS, rng)], AREA, START.date(), _DAYS, files, rng
        )
        ingest([files], store)
        image = image_from_tracks(read_tracks(store, AREA), AREA)
    return compare(image, routes).with_columns(seed=seed, links=len(image.links))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seas", type=int, default=3, help="of each kind, each turned to another angle")
    seas = parser.parse_args().seas
    for name, routes in (("Ordinary", ROUTES), ("Hard", HARD_ROUTES)):
        legs = pl.concat(errors(routes, seed) for seed in range(seas))
        print(f"{name} seas: {seas} of {_DAYS} days, {len(legs)} legs in all")
        for column, (what, limit, unit) in _TARGETS.items():
            error = legs[column].abs().to_numpy() * (100 if unit == "%" else 1)
            show(f"  {what}: worst leg ({np.sum(error > limit)} over the target)", error.max(), limit, unit)
        extra = legs.group_by("seed").agg(extra=pl.first("links") - pl.len())["extra"].to_numpy()
        show(f"  Links more than the legs: worst sea ({np.sum(extra > 0)} with any)", extra.max(), 0)


if __name__ == "__main__":
    main()
