"""`searoom image` and `searoom check`, and networks from vector files."""

import json
from datetime import date

import geopandas
import numpy as np
import pytest
import shapely
from polars.testing import assert_frame_equal

from ais_ingest import ingest
from benchmarks.known_sea import AREA, Route, sail
from data_contracts import InputError, TrafficImage
from data_contracts.image import HoldOut
from pipelines._demo.dma import write_dma_files
from pipelines._inputs.network import read_network
from pipelines._study.study import load_study
from tests.builders import searoom

ROUTES = {
    "out": Route(((-20, 0), (0, 0), (15, 12)), 400, 15),
    "home": Route(((15, 14), (0, 2), (-20, 2)), 400, 10),
}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("sea"), np.random.default_rng(0)
    write_dma_files(sail(ROUTES, 4, rng), AREA, date(2025, 2, 27), 4, folder / "ais", rng)
    ingest([folder / "ais"], folder / "store")
    return folder / "store"


def image(store, out, *more):
    result = searoom("image", "--store", store, "--bbox", AREA, "--out", out, *more)
    assert result.exit_code == 0, result.stderr
    return TrafficImage.read(out)


def write_lines(path, lines_km, **columns):
    lines = [shapely.LineString(AREA.to_degrees(1000.0 * np.array(line)).to_numpy()) for line in lines_km]
    geopandas.GeoDataFrame(columns, geometry=lines, crs=4326).to_crs(32631).to_file(path)
    return path


def test_periods_and_the_check_are_written_and_do_not_outlive_their_image(store, tmp_path):
    whole = image(store, tmp_path, "--periods", "month", "--check")
    months = [TrafficImage.read(tmp_path / "periods" / name) for name in ("2025-02", "2025-03")]
    assert sum(month.observed_days for month in months) == pytest.approx(whole.observed_days)
    assert all(month.links["link_id"].equals(whole.links["link_id"]) for month in months)
    assert HoldOut.read(tmp_path).traffic_kept == pytest.approx(1, abs=0.03)

    march = image(store, tmp_path, "--start", "2025-03-01", "--network", tmp_path)
    np.testing.assert_allclose(march.links["ships_per_year"], months[1].links["ships_per_year"], rtol=0.01)
    assert not (tmp_path / "periods").exists()
    assert HoldOut.read(tmp_path) is None


def test_a_drawn_line_is_sailed_both_ways(store, tmp_path):
    drawn = write_lines(tmp_path / "legs.shp", [[(-20, 1), (0, 1), (15, 13)]], name=["=main"])
    links = image(store, tmp_path / "image", "--network", drawn).links
    assert links["from_waypoint", "to_waypoint", "route"].rows() == [
        (1, 2, "=main"),
        (2, 3, "=main"),
        (3, 2, "=main"),
        (2, 1, "=main"),
    ]
    per_day = links["ships_per_year"] / 365.25
    np.testing.assert_allclose(per_day, [15, 15, 10, 10], rtol=0.08)


def test_an_exported_image_that_was_edited_keeps_its_ids(store, tmp_path):
    found = image(store, tmp_path / "found")
    assert searoom("export", tmp_path / "found", "--to", tmp_path / "image.gpkg").exit_code == 0
    links = geopandas.read_file(tmp_path / "image.gpkg", layer="links")
    links.loc[0, "geometry"] = links.geometry[0].segmentize(links.geometry[0].length / 1.5)
    links.to_file(tmp_path / "image.gpkg", layer="links")
    again = image(store, tmp_path / "again", "--network", tmp_path / "image.gpkg")
    assert again.links["link_id"].to_list() == [1, 2, 3, 4, 5]
    assert_frame_equal(again.waypoints[:-1], found.waypoints)
    assert again.links["to_waypoint"][0] == again.links["from_waypoint"][4] == len(again.waypoints)
    np.testing.assert_allclose(
        again.links["ships_per_year"], found.links["ships_per_year"][[0, 1, 2, 3, 0]], rtol=0.03
    )


def test_a_direction_is_read_or_refused(tmp_path):
    lines = [[(0, 0), (9, 0)], [(0, 5), (9, 5)]]
    legs = read_network(write_lines(tmp_path / "a.gpkg", lines, direction=["Forward", "reverse"]))
    assert (legs["lon_to"] > legs["lon_from"]).to_list() == [True, False]
    with pytest.raises(InputError, match=r"b\.gpkg, feature 2, has the direction 'revers'. Did you mean"):
        read_network(write_lines(tmp_path / "b.gpkg", lines, direction=["both", "revers"]))


def test_check_prints_its_result(store):
    result = searoom("check", "--store", store, "--bbox", AREA, "--json")
    figures = json.loads(result.stdout)
    assert (figures["links"], figures["ships_fitted"] + figures["ships_unseen"]) == (4, 100)
    assert f"ratio {figures['ratio']:.2f}" in searoom("check", "--store", store, "--bbox", AREA).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check"], "Give either --image, or --bbox"),
        (["check", "--bbox", AREA, "--network", "nowhere.gpkg"], "nowhere.gpkg"),
        (["check", "--bbox", AREA, "--start", "2025-03-02", "--end", "2025-03-01"], "is before start"),
    ],
)
def test_bad_options_are_explained(store, arguments, message):
    result = searoom(*arguments, "--store", store)
    assert result.exit_code == 1
    assert message in result.stderr


@pytest.mark.parametrize("source", ["image", "model"])
def test_keys_for_tracks_are_refused_without_tracks(tmp_path, source):
    (tmp_path / "study.toml").write_text(
        f'bbox = [3, 55, 4, 56]\n[traffic]\n{source} = "x"\nlateral = "harmonised"\n'
    )
    with pytest.raises(InputError, match="lateral would do nothing without AIS"):
        load_study(tmp_path / "study.toml")
