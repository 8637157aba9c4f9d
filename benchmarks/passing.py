"""The back-test of rerouting: real lanes are straightened through built farms, rerouted, and compared.

`python -m benchmarks.passing AIS... --structures FILE --bbox W,S,E,N`.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from scipy.cluster.hierarchy import fclusterdata
from shapely.geometry.base import BaseGeometry

from ais_ingest import ReadOptions, ingest, read_tracks
from data_contracts import Area, TrafficImage
from data_contracts.frames import numbered_structures
from data_contracts.inputs import Structures
from data_contracts.units import Floats
from route_fit import image_from_routes, reroute
from route_fit._scenario.distances import Lanes
from route_fit._scenario.line import Line, starboard, unit
from route_fit.internal import BANDS_M, built_farms, farm_passages, of_passing_ships

# A track is straightened from this far before its closest approach to as far after, and needs half of that.
_RUN_M = 30_000.0
# Passages make a lane if their closest approaches and their courses agree within these, and are this many.
_APART_M, _APART_DEG, _FEWEST = 8000.0, 25.0, 4
_RULES = ("centre_line", "observed")


@dataclass(frozen=True, eq=False)
class RealLane:
    """Its passages' closest approaches, and their straightened tracks as `[passage, end, xy]`."""

    distance_m: Floats
    chords: Floats

    def straight(self, area: Area) -> TrafficImage:
        """One link along the mean of the straightened tracks, with their spread at each end."""
        ends = self.chords.mean(axis=0)
        sigma_m = ((self.chords - ends) @ starboard(unit(ends[1] - ends[0]))).std(axis=0, ddof=1)
        route = area.to_degrees(ends).with_columns(
            route=pl.lit("A"), sigma_m=sigma_m, offset_m=0.0, uniform_share=0.02
        )
        ships = {
            "route": "A",
            "direction": "forward",
            "ship_type": "cargo",
            "length_m": 115.0,
            "beam_m": 18.0,
        }
        return image_from_routes(
            route, pl.DataFrame([ships | {"speed_kn": 12.0, "ships_per_year": float(len(self.chords))}]), area
        )


def real_lanes(points: pl.DataFrame, farms: BaseGeometry, area: Area) -> list[RealLane]:
    """Both directions are one lane."""
    xy, track = area.to_metres(points), points["track_id"].to_numpy()
    distances_m, chords, places = [], [], []
    for point, distance_m in of_passing_ships(farm_passages(points, farms, area))[
        "point", "distance_m"
    ].rows():
        rows = np.flatnonzero(track == track[point])
        line = Line(xy[rows])
        at_m = line.along_m[point - rows[0]]
        if min(at_m, line.length_m - at_m) > _RUN_M / 2:
            distances_m.append(distance_m)
            chords.append(line.at(at_m + np.array([-_RUN_M, _RUN_M])))
            places.append(xy[point])
    if len(chords) < _FEWEST:
        return []
    ends = np.array(chords)
    doubled = 2 * np.arctan2(*(ends[:, 1] - ends[:, 0]).T)
    courses = np.column_stack([np.sin(doubled), np.cos(doubled)]) / np.radians(2 * _APART_DEG)
    group = fclusterdata(np.hstack([np.array(places) / _APART_M, courses]), 1, "distance", method="average")
    lanes = []
    for number in np.flatnonzero(np.bincount(group) >= _FEWEST):
        own = ends[group == number]
        is_reversed = (own[:, 1] - own[:, 0]) @ (own[0, 1] - own[0, 0]) < 0
        own[is_reversed] = own[is_reversed, ::-1]
        lanes.append(RealLane(np.array(distances_m)[group == number], own))
    return lanes


def back_test(points: pl.DataFrame, structures: pl.DataFrame, area: Area) -> list[dict[str, Floats]]:
    """For each lane: its passages by band of closest approach, as sailed, straightened and rerouted."""
    farms, found = built_farms(structures, area), []
    for lane in real_lanes(points, farms, area):
        straight = lane.straight(area)
        images = {"straightened": straight} | {
            rule: reroute(straight, structures, passing=rule) for rule in _RULES
        }
        within = {name: Lanes(image).passages_within(farms, BANDS_M[1:]) for name, image in images.items()}
        found.append(
            {"real": np.histogram(lane.distance_m, BANDS_M)[0].astype(float)}
            | {name: np.diff(counts, prepend=0) for name, counts in within.items()}
        )
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ais", nargs="+", type=Path)
    parser.add_argument("--structures", required=True, type=Path, help="A CSV file with lon and lat.")
    parser.add_argument("--bbox", required=True, type=Area.parse)
    arguments = parser.parse_args()
    area, table = arguments.bbox, pl.read_csv(arguments.structures).select("lon", "lat", diameter_m=10.0)
    structures = Structures.check(
        numbered_structures(table.filter(area.contains(table["lon"], table["lat"])), "structures")
    )
    with TemporaryDirectory() as store:
        ingest(arguments.ais, store, options=ReadOptions(area=area))
        lanes = back_test(read_tracks(store, area).points, structures, area)
    if not lanes:
        parser.exit(1, f"No {_FEWEST} passages of a built farm are alike enough to make a lane.\n")
    lanes.append({name: np.sum([lane[name] for lane in lanes], axis=0) for name in lanes[0]})
    for number, lane in enumerate(lanes, 1):
        title = f"Lane {number}" if number < len(lanes) else "All lanes"
        print(f"\n{title + ', within metres':<26}" + "".join(f"{metres:>7.0f}" for metres in BANDS_M[1:]))
        for name, counts in lane.items():
            print(f"{name:<26}" + "".join(f"{count:>7.1f}" for count in counts))


if __name__ == "__main__":
    main()
