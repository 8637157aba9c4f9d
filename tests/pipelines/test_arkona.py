"""The whole job on real AIS: the Arkona Basin, with a made-up farm on the lane north of Rügen."""

import numpy as np
import polars as pl
import pytest
import shapely

from data_contracts import TrafficImage
from data_contracts.geometry import centre_lines
from pipelines import run_study

PLANNED = pl.DataFrame(
    [
        (13.62 + 0.017 * i - 0.006 * j, 54.935 + 0.0036 * i + 0.0095 * j, 10.0)
        for i in range(9)
        for j in range(6)
    ],
    ["lon", "lat", "diameter_m"],
    orient="row",
)


@pytest.fixture(scope="module")
def run(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("arkona")
    built = pl.read_csv(shared / "wind-farms" / "turbines.csv")
    built.filter(pl.col("farm").is_in(["Arkona", "Wikinger", "Baltic 2"])).write_csv(folder / "existing.csv")
    PLANNED.write_csv(folder / "planned.csv")
    (folder / "study.toml").write_text(f"""
        bbox = [12.8, 54.45, 15.2, 55.6]
        structures = ["existing.csv"]
        traffic = {{ ais = ['{shared / "tracks" / "baltic-5days"}'], scale = 3.33 }}
        scenario = [{{ name = "before" }}, {{ name = "after", structures = ["planned.csv"] }}]
    """)
    return folder / "out", run_study(folder / "study.toml", folder / "out")


def crossings(image, gate):
    """Ships a year and mean latitude through a north-south gate, for eastbound and for westbound ships."""
    line = shapely.LineString(image.area.to_metres(pl.DataFrame(gate, ["lon", "lat"], orient="row")))
    counts = dict(image.links["link_id", "ships_per_year"].rows())
    rows = [
        (axis.ahead[0] > 0, counts[link], image.area.to_degrees(shapely.get_coordinates(point))["lat"].item())
        for link, axis in centre_lines(image).items()
        if (point := line.intersection(shapely.LineString([axis.start, axis.end])))
    ]
    sides = [np.array([row[1:] for row in rows if row[0] == east]) for east in (True, False)]
    return [(side[:, 0].sum(), np.average(side[:, 1], weights=side[:, 0])) for side in sides]


def test_the_run_says_what_it_noticed_and_assumed(run):
    text = " ".join(run[1].notes["text"])
    for words in (
        "from 5 observed days",
        "are in m/s",
        "Ships with no type make",
        "unknown 115 m",
        "factor 3.33",
    ):
        assert words in text


@pytest.mark.parametrize(
    "gate", [[(13.7, 54.85), (13.7, 55.1)], [(14.5, 55.22), (14.5, 55.45)]], ids=["Rügen", "Bornholmsgat"]
)
def test_the_separation_schemes_keep_right(run, gate):
    (east, east_lat), (west, west_lat) = crossings(TrafficImage.read(run[0] / "image"), gate)
    assert min(east, west) > 8000
    assert west_lat - east_lat > 0.04


def test_the_lane_goes_round_the_farm_with_all_its_ships(run):
    before, after = (TrafficImage.read(run[0] / "scenarios" / name / "image") for name in ("before", "after"))
    site = shapely.MultiPoint(before.area.to_metres(PLANNED)).convex_hull
    nearest_m = [
        min(
            site.distance(shapely.LineString([line.start, line.end])) for line in centre_lines(image).values()
        )
        for image in (before, after)
    ]
    assert nearest_m[0] == 0
    assert nearest_m[1] >= 1852
    gate = [(13.68, 54.85), (13.68, 55.1)]
    assert [ships for ships, _ in crossings(after, gate)] == pytest.approx(
        [ships for ships, _ in crossings(before, gate)], rel=0.1
    )
