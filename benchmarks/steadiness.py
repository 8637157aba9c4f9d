"""How far the collisions, and a farm's change to them, move when the bbox is shifted by a kilometre."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from ais_ingest import ingest, read_tracks
from benchmarks.command import show
from data_contracts import Area, TrafficImage
from risk_core import assess
from route_fit import image_from_tracks, reroute

_SHARED = Path(__file__).parents[2] / "shared"
_SHIFTS_KM = {"none": (0, 0), "east": (1, 0), "west": (-1, 0), "north": (0, 1), "south": (0, -1)}
_DEGREE_KM = 111.2
_TARGET_PERCENT = 20


def shifted(area: Area, east_km: float, north_km: float) -> Area:
    east = east_km / _DEGREE_KM / np.cos(np.radians((area.south + area.north) / 2))
    north = north_km / _DEGREE_KM
    return Area(area.west + east, area.south + north, area.east + east, area.north + north)


def collisions(image: TrafficImage) -> tuple[float, float]:
    """A year by `marcs`: of the ships on links, and of all ships."""
    rows = assess("marcs", image, accidents="collision").frequencies
    return float(rows.drop_nulls("link_id")["per_year"].sum()), float(rows["per_year"].sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ais", type=Path, default=_SHARED / "data" / "tracks" / "baltic-5days")
    parser.add_argument("--bbox", type=Area.parse, default="12.8,54.45,15.2,55.6")
    parser.add_argument("--scale", type=float, default=3.33)
    parser.add_argument(
        "--farm",
        type=Path,
        default=_SHARED / "cases" / "studies" / "on-the-lane.csv",
        help="planned structures, with lon, lat and diameter_m",
    )
    options = parser.parse_args()
    if missing := [path for path in (options.ais, options.farm) if not path.exists()]:
        print(f"Steadiness is not measured: {missing[0]} does not exist.")
        return

    farm, rows = pl.read_csv(options.farm), []
    print(f"{'':<14}{'Collisions a year':>20}{'Change':>20}")
    print(f"{'Shift':<8}{'Links':>6}" + f"{'on links':>10}{'all':>10}" * 2)
    with TemporaryDirectory() as store:
        ingest([options.ais], store)
        for name, shift_km in _SHIFTS_KM.items():
            area = shifted(options.bbox, *shift_km)
            image = image_from_tracks(read_tracks(store, area), area, scale=options.scale)
            before, after = collisions(image), collisions(reroute(image, farm))
            rows.append([*before, *np.subtract(after, before)])
            print(f"{name:<8}{len(image.links):>6}" + "".join(f"{x:>10.4f}" for x in rows[-1]), flush=True)
    furthest = 100 * np.abs(np.array(rows) / np.mean(rows, axis=0) - 1).max(axis=0)
    names = "Collisions on links", "All collisions", "Change on links", "Whole change"
    for name, percent in zip(names, furthest, strict=True):
        show(f"{name}: furthest from the mean", percent, _TARGET_PERCENT, "%")


if __name__ == "__main__":
    main()
