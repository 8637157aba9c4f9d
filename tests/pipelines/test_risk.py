"""The study keys, files and tables of the frequency methods."""

import io
import tomllib

import geopandas
import polars as pl
import pytest

from data_contracts import InputError
from pipelines import run_study
from pipelines._inputs.environment import read_environment
from pipelines._inputs.structures import read_structures
from pipelines._inputs.wind import read_wind_rose
from pipelines._study.risk import Parameters, RiskKeys
from risk_core import METHODS
from tests.builders import AREA, route, searoom, ships, total, typed, with_grid
from tests.risk_core.scenes import box, shape, without_links

STUDY = """
bbox = [3.0, 55.6, 4.6, 56.4]
methods = ["marcs", "samson", "gl", "iwrap"]
depths = "depths.gpkg"
vts = "vts.gpkg"
[traffic]
routes = "routes.csv"
ships = "ships.csv"
[current]
tide_kn = 1
[[tug]]
lon = 3.8
lat = 56.0
bollard_pull_t = 80
[parameters.gl]
standard_error = 0.05
[[scenario]]
name = "before"
[[scenario]]
name = "after"
structures = "farm.csv"
reroute = false
"""


def areas(path, *corners, **attributes):
    geopandas.GeoDataFrame(attributes, geometry=list(map(shape, corners)), crs=4326).to_crs(32631).to_file(
        path
    )
    return path


def test_a_study_with_all_four_methods(tmp_path):
    route([(-9000, 0), (9000, 0)]).write_csv(tmp_path / "routes.csv")
    ships(direction="both").write_csv(tmp_path / "ships.csv")
    (tmp_path / "farm.csv").write_text(
        "lon,lat,diameter_m,length_m,width_m,orientation_deg\n3.8,56.01,8\n3.82,56.01,,30,28.5,135\n"
    )
    areas(tmp_path / "depths.gpkg", box(-5000, -9000, 5000, -4000), DRVAL1=[4.0])
    areas(tmp_path / "vts.gpkg", box(-5000, -2000, 5000, 2000))
    (tmp_path / "study.toml").write_text(STUDY)
    run_study(tmp_path / "study.toml", tmp_path / "out")

    totals, cells, parameters = (
        pl.read_parquet(tmp_path / f"out/results/{name}.parquet") for name in ("totals", "map", "parameters")
    )
    after = totals.filter(scenario="after")
    assert dict(after["method"].value_counts().rows()) == {"marcs": 7, "samson": 2, "gl": 2, "iwrap": 5}
    assert after.drop_nulls("standard_error_per_year")["method", "accident"].rows() == [
        ("gl", "drifting_allision")
    ]
    allisions = after.filter(pl.col("accident").str.ends_with("allision"))
    assert allisions["change_per_year"].equals(allisions["per_year"])
    assert (allisions["per_year"] > 0).all()
    assert total(cells) == pytest.approx(total(totals))
    assert parameters.filter("overridden")["method", "name", "value"].rows() == [
        ("gl", "standard_error", "0.05")
    ]


GRID_STUDY = """
bbox = [3.0, 55.6, 4.6, 56.4]
methods = ["iwrap"]
land = "land.gpkg"
traffic.image = "grid"
criterion = [{ figure = "powered_grounding", max = 1 }]
[[scenario]]
name = "before"
[[scenario]]
name = "after"
platform = [{ name = "P", lon = 3.8, lat = 56.1, diameter_m = 20 }]
service = [{ name = "S", waypoints = [[3.5, 56.1]], trips_per_year = 100, length_m = 26, speed_kn = 20 }]
"""


def test_groundings_that_only_a_later_scenario_can_assess_meet_no_criterion_in_the_baseline(tmp_path):
    without_links(with_grid(typed(route([(0, 0), (9000, 0)])), [(0, 0)])).write(tmp_path / "grid")
    areas(tmp_path / "land.gpkg", box(-5000, -9000, 5000, -4000))
    (tmp_path / "study.toml").write_text(GRID_STUDY)
    result = searoom("run", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert result.exit_code == 0, result.stderr
    verdicts = pl.read_parquet(tmp_path / "out/results/verdicts.parquet")
    assert dict(verdicts["scenario", "verdict"].rows()) == {"before": "incomplete", "after": "met"}


def test_the_listed_parameters_can_be_pasted_into_a_study():
    listed = tomllib.loads(searoom("parameters").stdout)["parameters"]
    assert set(METHODS) < set(listed)
    assert Parameters(**listed).model_dump() == Parameters().model_dump()
    table = pl.read_csv(io.StringIO(searoom("parameters", "samson", "--csv").stdout))
    assert table["name"].to_list() == list(listed["samson"])


def test_an_unknown_method_is_named():
    result = searoom("parameters", "samsun")
    assert result.exit_code
    assert "Did you mean 'samson'?" in result.stderr


@pytest.mark.parametrize(
    ("corners", "attributes", "message"),
    [
        (box(0, 0, 900, 900), {"depth_m": [-12.0]}, "may be heights"),
        (box(0, 0, 900, 900), {"name": ["bank"]}, "feature 1, has no depth_m"),
        (box(0, 700_000, 900, 700_900), {"depth_m": [12.0]}, "no polygon in or near"),
    ],
)
def test_depths_that_would_be_misread_are_refused(tmp_path, corners, attributes, message):
    with pytest.raises(InputError, match=message):
        read_environment(RiskKeys(depths=[areas(tmp_path / "d.gpkg", corners, **attributes)]), AREA)


def test_a_tug_with_swapped_coordinates_is_pointed_out():
    _, notes = read_environment(RiskKeys(tug=[{"lon": 56.0, "lat": 3.8, "bollard_pull_t": 80}]), AREA)
    assert "may be swapped" in notes[-1].text


def test_a_polygon_from_a_vector_file_keeps_its_shape(tmp_path):
    path = areas(tmp_path / "hub.gpkg", box(0, 0, 300, 400), structure_id=["hub"])
    table, notes = read_structures(path, "hub", AREA, planned=True)
    assert (table["structure_id"][0], table["diameter_m"][0], notes) == (
        "hub",
        pytest.approx(500, abs=0.5),
        [],
    )
    assert table["wkt"][0].startswith("POLYGON")


def test_half_a_rectangle_is_refused(tmp_path):
    (tmp_path / "farm.csv").write_text("lon,lat,length_m\n3.8,56,30\n")
    with pytest.raises(InputError, match="only one of length_m and width_m"):
        read_structures(tmp_path / "farm.csv", "farm", AREA, planned=True)


ROSE = "Sector centre deg from,Speed from kn,Speed to kn,Frequency pct\n0,0,20,30\n180,0,20,50\n180,{},,20\n"


def test_a_wind_rose_of_classes(tmp_path):
    (tmp_path / "wind.csv").write_text(ROSE.format(20))
    assert read_wind_rose(tmp_path / "wind.csv").share.tolist() == [[0.3, 0], [0.5, 0.2]]


def test_a_gap_between_wind_classes_is_refused(tmp_path):
    (tmp_path / "wind.csv").write_text(ROSE.format(21))
    with pytest.raises(InputError, match=r"wind.csv: Each speed class"):
        read_wind_rose(tmp_path / "wind.csv")
