"""The time that an image takes: beside MovingPandas, for ten times the data, and on a given network."""

import argparse
import resource
import statistics
import time
import warnings
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from ais_ingest import ingest, read_tracks
from benchmarks import known_sea
from benchmarks.command import PAIRS, cpu_seconds, show
from data_contracts import Area, TrackSet
from route_fit import image_from_tracks

_BALTIC = Path(__file__).parents[2] / "shared" / "data" / "tracks" / "baltic-5days"
_ARKONA = Area(12.8, 54.45, 15.2, 55.6)
# MovingPandas has no default. Only the first size keeps the lanes of a separation scheme apart.
_CELLS_M = (2000, 10_000)


def _beside_movingpandas(folder: Path) -> None:
    with TemporaryDirectory() as store:
        ingest([folder], store)
        tracks = read_tracks(store, _ARKONA)
    inside = tracks.points.filter(_ARKONA.contains(tracks.points["lon"], tracks.points["lat"]))
    ours = partial(image_from_tracks, replace(tracks, points=inside), _ARKONA)
    ours()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import movingpandas

        east, north = _ARKONA.to_metres(inside).T
        table = inside.select("track_id", t=pl.col("time_utc").dt.replace_time_zone(None), x=east, y=north)
        # Any system in metres will do. The positions are those of the area's own projection.
        collection = movingpandas.TrajectoryCollection(
            table.to_pandas(), "track_id", t="t", x="x", y="y", crs=32633
        )
        print(f"Arkona, {len(inside):,} positions")
        for cell_m in _CELLS_M:
            theirs = partial(
                movingpandas.TrajectoryCollectionAggregator,
                collection,
                cell_m,
                cell_m / 5,
                timedelta(hours=2),
            )
            pairs = [(cpu_seconds(ours), cpu_seconds(theirs)) for _ in range(PAIRS)]
            own, other = map(statistics.median, zip(*pairs, strict=True))
            what = f"{own:.2f} CPU s, over MovingPandas' {other:.1f} at {cell_m / 1000:g} km"
            show(what, statistics.median(a / b for a, b in pairs), 0.05)


def _sea(days: int) -> TrackSet:
    """About 37,000 passages a year, reporting every minute."""
    rng = np.random.default_rng(days)
    return known_sea.track_set(
        [*known_sea.sail(known_sea.ROUTES, days, rng, 60), *known_sea.strays(days, rng)], days
    )


def _with_more_data(days: int) -> None:
    area, times = known_sea.AREA, []
    image_from_tracks(_sea(3), area)  # Compiles the kernels.
    for tracks in map(_sea, (days // 10, days)):
        started = time.process_time()
        image = image_from_tracks(tracks, area)
        times.append(time.process_time() - started)
        print(
            f"{tracks.observed_days} simulated days, {len(tracks.points):,} positions: "
            f"{len(image.links)} links in {times[-1]:.1f} CPU s"
        )
    show("Time for ten times the data", times[1] / times[0], 12, "x")
    month = _sea(days // 12)
    counting = cpu_seconds(partial(image_from_tracks, month, area, network=image))
    show("A twelfth of it on the known network, of that time", 100 * counting / times[1], 20, "%")
    show(
        "Peak memory, with the simulation", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, 3, "GB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=360, help="of the larger simulated sea")
    parser.add_argument(
        "--baltic", type=Path, default=_BALTIC, help="folder of AIS that covers the Arkona Basin"
    )
    options = parser.parse_args()
    _with_more_data(options.days)
    if options.baltic.exists():
        _beside_movingpandas(options.baltic)
    else:
        print(f"MovingPandas is not compared: {options.baltic} does not exist.")


if __name__ == "__main__":
    main()
