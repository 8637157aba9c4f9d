"""On real AIS, do the figures come from the ships and the farm, and not from a numerical setting?

Run it with `python -m benchmarks.real_traffic DATA`, where DATA has `tracks/baltic-5days` and
`wind-farms/turbines.csv`. That data is not part of the project.
"""

import argparse
import logging
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

import searoom
from pipelines._inputs.coast import land_near
from route_fit.sites import as_project_vessels, serving

AREA = searoom.Area(12.6, 54.45, 15.2, 55.6)
# The data holds 30 % of the ships.
SCALE = 3.33
METHODS = ("marcs", "samson", "gl", "iwrap")
ALLISIONS = ("powered_allision", "drifting_allision")


def passing(
    image: searoom.TrafficImage, method: str, every: pl.DataFrame, farm: pl.DataFrame, **options: float
) -> list[float]:
    """The passing ships' powered and drifting allisions a year with one farm's structures."""
    rows = searoom.assess(method, image, every, accidents=ALLISIONS, **options).frequencies.filter(
        pl.col("structure_id").is_in(farm["structure_id"].implode()), pl.col("situation") != "project"
    )
    return [rows.filter(accident=accident)["per_year"].sum() for accident in ALLISIONS]


def cell_sizes(tracks: searoom.TrackSet, built: searoom.TrafficImage, farms: pl.DataFrame) -> None:
    for method in ("marcs", "samson", "iwrap"):
        images = (
            searoom.image_from_tracks(
                tracks, AREA, network=built, structures=farms, scale=SCALE, cell_size_m=size
            )
            for size in (500, 8000)
        )
        small, large = (searoom.assess(method, image, farms).totals for image in images)
        most = max(abs(large[name] / value - 1) for name, value in small.items() if value)
        print(f"{method:7} cells of 8 km against 0.5 km move a total by at most {most:.1e} (target 0.1)")


def existing_and_planned(tracks: searoom.TrackSet, built: searoom.TrafficImage, farms: pl.DataFrame) -> None:
    for names in (
        ["Kriegers Flak A", "Kriegers Flak B", "Baltic 2"],
        ["Baltic Eagle"],
        ["Arkona", "Wikinger"],
    ):
        farm, others = (farms.filter(pl.col("farm").is_in(names) == chosen) for chosen in (True, False))
        before = searoom.image_from_tracks(tracks, AREA, structures=others, scale=SCALE)
        before = as_project_vessels(before, serving(before, farm), others)
        after = searoom.reroute(before, farm, others, land=land_near(AREA))
        for method in ("marcs", "samson", "iwrap"):
            old, new = (passing(image, method, farms, farm) for image in (built, after))
            print(
                f"{method:7} {' + '.join(names)}, existing and planned: "
                f"powered {old[0]:.2g} and {new[0]:.2g}, drifting {old[1]:.2g} and {new[1]:.2g} "
                "(target within a factor of 3)"
            )


def beside_dnv(built: searoom.TrafficImage, farms: pl.DataFrame) -> None:
    eastern = farms.filter(pl.col("farm").is_in(["Arkona", "Wikinger", "Baltic Eagle"]))
    for sigma_m in (125, 250, 500):
        powered, drifting = passing(built, "gl", farms, eastern, track_sigma_m=sigma_m)
        collisions = searoom.assess("iwrap", built, accidents="collision", track_sigma_m=sigma_m).totals
        print(
            f"track_sigma_m {sigma_m}: gl at the three eastern farms, "
            f"powered {powered:.2g} (DNV 2021: 0.0063) "
            f"and drifting {drifting:.2g} (0.0102); collisions by iwrap {collisions['collision']:.3g}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    logging.disable(logging.WARNING)
    turbines = pl.read_csv(data / "wind-farms" / "turbines.csv")
    turbines = turbines.filter(AREA.contains(turbines["lon"], turbines["lat"]))
    farms = searoom.read_structures(turbines).with_columns(turbines["farm"])
    with TemporaryDirectory() as store:
        searoom.ingest([data / "tracks" / "baltic-5days"], store)
        tracks = searoom.read_tracks(store, AREA)
    built = searoom.image_from_tracks(tracks, AREA, structures=farms, scale=SCALE)
    cell_sizes(tracks, built, farms)
    existing_and_planned(tracks, built, farms)
    beside_dnv(built, farms)


if __name__ == "__main__":
    main()
