"""`import searoom`, used as in a notebook."""

import os
import subprocess
import sys
from dataclasses import replace

import geopandas
import polars as pl
import pytest
import shapely
from matplotlib.figure import Figure
from polars.testing import assert_frame_equal

import searoom
from data_contracts import Note
from data_contracts.repeatable import repeatable_sums
from tests.builders import AREA, degrees, farm, route, ships, typed, with_grid

TURBINES = farm(0, 0, across=3)
POWERED = {"accidents": "powered_allision"}


@pytest.fixture(scope="module")
def image():
    return with_grid(typed(route([(-30_000, 300), (30_000, 300)])), [(20_000, 20_000)])


def test_every_name_is_offered_before_it_is_loaded_and_importing_sets_nothing():
    code = """
import os, sys
before = dict(os.environ)
import searoom
assert {"assess", "reroute", "TrafficImage"} <= set(dir(searoom)) and "polars" not in sys.modules
import polars, numba, rasterio, pyproj
before = dict(os.environ)
assert all(getattr(searoom, name).__doc__ for name in searoom.__all__)
assert "POLARS_NO_PARTITION" not in os.environ and not set(os.environ) - set(before)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_switch_for_repeatable_sums_lasts_only_as_long_as_the_outermost_call(monkeypatch):
    monkeypatch.delenv("POLARS_NO_PARTITION", raising=False)
    with repeatable_sums():
        with repeatable_sums():
            pass
        assert os.environ["POLARS_NO_PARTITION"] == "1"
    assert "POLARS_NO_PARTITION" not in os.environ


@pytest.mark.parametrize("form", ["pandas", "geopandas", "projected", "csv", "geojson", "lazy"])
def test_structures_in_any_form_give_the_same_figure(image, form, tmp_path):
    plain = TURBINES.drop("structure_id")
    points = geopandas.GeoDataFrame(
        plain.select("diameter_m").to_pandas(), geometry=shapely.points(plain["lon", "lat"]), crs=4326
    )
    plain.write_csv(tmp_path / "t.csv")
    points.to_file(tmp_path / "t.geojson")
    image.write(tmp_path / "image")
    given = {
        "pandas": plain.to_pandas(),
        "geopandas": points,
        "projected": points.to_crs(25831),
        "csv": str(tmp_path / "t.csv"),
        "geojson": tmp_path / "t.geojson",
        "lazy": plain.lazy(),
    }[form]
    expected = searoom.assess("marcs", image, TURBINES, **POWERED).totals["powered_allision"]
    found = searoom.assess("marcs", tmp_path / "image", given, **POWERED)
    assert expected > 0
    assert found.totals["powered_allision"] == pytest.approx(expected, rel=1e-4)


def test_reroute_makes_the_image_that_a_study_makes(tmp_path):
    route([(-30_000, 300), (30_000, 300)]).write_csv(tmp_path / "routes.csv")
    ships().write_csv(tmp_path / "ships.csv")
    TURBINES.write_csv(tmp_path / "farm.csv")
    port, closed = (
        list(degrees([(0, 25_000)]).row(0)),
        degrees([(9e3, -5e3), (12e3, -5e3), (9e3, 1e3)]).rows(),
    )
    (tmp_path / "study.toml").write_text(f"""
bbox = {list(AREA.bbox)}
methods = ["samson"]
traffic = {{ routes = "routes.csv", ships = "ships.csv" }}
[[scenario]]
name = "after"
structures = ["farm.csv"]
clearance_m = 1500
growth = [{{ factor = 1.5 }}]
detour = [{{ side = "south" }}]
closed_area = [{{ name = "Range", corners = {[list(corner) for corner in closed]} }}]
service = [{{ name = "Crew", waypoints = {port}, trips_per_year = 300, length_m = 25, speed_kn = 20 }}]
""")
    run = searoom.run_study(tmp_path / "study.toml", tmp_path / "out")
    crew = {"name": "Crew", "waypoints": port, "trips_per_year": 300, "length_m": 25, "speed_kn": 20}
    own = searoom.reroute(
        run.folder,
        TURBINES.to_pandas(),
        clearance_m=1500,
        closed_areas={"Range": shapely.Polygon(closed)},
        growth=[{"factor": 1.5}],
        detour=[{"side": "south"}],
        service=[crew],
    )
    studied = searoom.TrafficImage.read(run.folder / "scenarios" / "after" / "image")
    assert len(studied.links) > 3
    for table in ("links", "lateral", "link_traffic"):
        assert_frame_equal(getattr(own, table), getattr(studied, table))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda image: searoom.assess(image, "marcs"), "not a traffic image"),
        (lambda image: searoom.assess("marcs", image, "nowhere.csv"), "nowhere.csv"),
        (lambda image: searoom.assess("marcs", image, [1, 2]), "frame"),
        (lambda image: searoom.reroute(image, TURBINES, narow=False), "Did you mean 'narrow'"),
        (lambda image: searoom.reroute(image, TURBINES, growth=[{"factor": -1}]), "growth.0.factor"),
        (lambda image: searoom.image_from_tracks(pl.DataFrame(), AREA.bbox), "read_tracks"),
        (lambda image: replace(image, area=(1, 2, 3)), "west, south, east, north"),
        (lambda image: image.to_geodataframe("lateral"), "with positions"),
    ],
)
def test_wrong_input_gives_our_own_error(image, call, message):
    with pytest.raises(searoom.InputError, match=message):
        call(image)


def test_an_image_and_an_assessment_show_themselves_briefly(image):
    assessment = searoom.assess("marcs", image, TURBINES, **POWERED)
    assert repr(image) == "<TrafficImage of bbox 3,55.6,4.6,56.4, 365.2 days, 1 link, 1 cell>"
    assert repr(assessment).startswith("<Assessment by marcs, a year: powered_allision 0.")
    assert "&lt;b&gt;" in replace(image, notes=(Note("noticed", "<b>"),))._repr_html_()
    assert "Powered allision" in assessment._repr_html_()
    assert image.to_geodataframe().to_crs(25831).length.sum() == pytest.approx(60_000, rel=1e-3)
    assert image.to_geodataframe("density").to_crs(25831).area.sum() == pytest.approx(16e6, rel=2e-3)
    assert assessment.to_geodataframe()["per_year"].sum() == pytest.approx(*assessment.totals.values())
    assert len(image.plot(Figure().subplots()).collections) == 2
    assert assessment.plot(ax=Figure().subplots()).collections
