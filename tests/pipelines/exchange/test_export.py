import csv
from dataclasses import replace

import duckdb
import geopandas
import numpy as np
import openpyxl
import polars as pl
import pytest
import shapely
from polars.testing import assert_frame_equal

from data_contracts import Area
from data_contracts.image import OPTIONAL_TABLES, TABLES
from pipelines import connect, run_study
from pipelines._exchange import formats
from pipelines._exchange.models import read_model
from route_fit import image_from_routes
from tests.builders import route, searoom, ships, snapshot

SUFFIXES = ["duckdb", "gpkg", "parquet", "csv", "xlsx", "xml", "omrat"]


def export(source, target, *options):
    result = searoom("export", source, "--to", target, *options)
    assert result.exit_code == 0, result.stderr
    return result


def test_duckdb_has_each_file_of_the_image_as_a_table(image, folder, tmp_path):
    export(folder, tmp_path / "it's.duckdb")
    folder.rename(tmp_path / "gone")
    with duckdb.connect(str(tmp_path / "it's.duckdb"), read_only=True) as connection:
        connection.execute("SET TimeZone = 'UTC'")
        for name in TABLES:
            assert_frame_equal(
                connection.sql(f'FROM "{name}"').pl(), getattr(image, name), check_row_order=False
            )
        assert connection.sql("SELECT west, observed_days FROM image").fetchall() == [(3.0, 365.25)]
        assert connection.sql("FROM notes").fetchall() == [("assumed", "Made up.")]
        query = "SELECT comment FROM duckdb_columns() WHERE table_name = 'lateral' AND column_name = 'weight'"
        assert connection.sql(query).fetchall() == [(TABLES["lateral"].weight.description,)]


@pytest.mark.parametrize("suffix", ["gpkg", "parquet"])
def test_a_gis_finds_lines_points_and_cells(image, folder, tmp_path, suffix):
    export(folder, tmp_path / f"sea.{suffix}")

    def layer(name):
        if suffix == "gpkg":
            return geopandas.read_file(tmp_path / "sea.gpkg", layer=name)
        return geopandas.read_parquet(tmp_path / f"sea{'' if name == 'links' else f'.{name}'}.parquet")

    links, cells = layer("links"), layer("density")
    assert links.crs.equals("EPSG:4326", ignore_axis_order=True)
    ends = image.links["lon_from", "lat_from", "lon_to", "lat_to"].to_numpy()
    assert np.array_equal(links.get_coordinates().to_numpy().reshape(-1, 4), ends)
    assert list(links["route"]) == list(image.links["route"])
    assert list(layer("waypoints").geometry.y) == list(image.waypoints["lat"])
    assert list(cells.to_crs(3035).area) == pytest.approx(
        [4000**2] * 2, rel=1e-3
    )  # An equal-area projection.
    assert cells.contains(geopandas.GeoSeries.from_xy(cells["lon"], cells["lat"], crs=cells.crs)).all()
    if suffix == "gpkg":
        assert set(TABLES) <= set(geopandas.list_layers(tmp_path / "sea.gpkg")["name"])
        assert list(layer("lateral")["centre_to_m"]) == list(image.lateral["centre_to_m"])
    else:
        assert_frame_equal(pl.read_parquet(tmp_path / "sea.lateral.parquet"), image.lateral)


def test_a_link_across_the_antimeridian_is_drawn_the_short_way(tmp_path):
    area = Area(179.5, -17, -179.5, -16)
    image_from_routes(route([(-9000, 0), (9000, 0)], area=area), ships(), area).write(tmp_path / "image")
    export(tmp_path / "image", tmp_path / "sea.parquet")
    west, _, east, _ = geopandas.read_parquet(tmp_path / "sea.parquet").total_bounds
    assert east - west == pytest.approx(0.169, abs=0.001)


def test_csv_keeps_numbers_exactly_and_runs_no_formula(image, folder, tmp_path):
    result = export(folder, tmp_path / "sea.v2.csv")
    with (tmp_path / "sea.v2.csv").open(encoding="utf-8", newline="") as file:
        assert {row["route"] for row in csv.DictReader(file)} == {"'=A1+1", "Øst 'B' <&>"}
    assert "4 texts" in result.stderr
    assert_frame_equal(pl.read_csv(tmp_path / "sea.v2.lateral.csv"), image.lateral, check_exact=True)
    assert sorted(result.stdout.splitlines()) == sorted(map(str, tmp_path.glob("*.csv")))


def test_xlsx_keeps_text_as_text(image, folder, tmp_path):
    export(folder, tmp_path / "sea.xlsx")
    book = openpyxl.load_workbook(tmp_path / "sea.xlsx")
    assert set(TABLES) <= set(book.sheetnames)
    cell = book["links"].cell(2, image.links.columns.index("route") + 1)
    assert (cell.value, cell.data_type) == ("=A1+1", "s")


def test_a_table_too_long_for_a_worksheet_is_reported(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "MAX_ROWS", 10)
    assert "lateral, whose 10 rows do not fit" in export(folder, tmp_path / "sea.xlsx").stderr


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_export_replaces_the_last_one_and_is_repeatable(image, folder, tmp_path, suffix):
    export(folder, tmp_path / "a" / f"sea.{suffix}")
    replace(image, turns=image.turns.clear()).write(tmp_path / "other" / folder.name)
    export(tmp_path / "other" / folder.name, tmp_path / "b" / f"sea.{suffix}")
    assert snapshot(tmp_path / "a") != snapshot(tmp_path / "b")
    export(folder, tmp_path / "b" / f"sea.{suffix}")
    if suffix == "duckdb":  # Its bytes are DuckDB's affair.
        with duckdb.connect(str(tmp_path / "b" / "sea.duckdb")) as connection:
            assert connection.sql("SELECT count(*) FROM turns").fetchall() == [(2,)]
    else:
        assert snapshot(tmp_path / "a") == snapshot(tmp_path / "b")


def test_a_failed_export_leaves_the_last_one(folder, tmp_path, monkeypatch):
    export(folder, tmp_path / "to" / "sea.parquet")
    before, write = snapshot(tmp_path / "to"), formats.pq.write_table

    def fill_the_disk(table, file):
        write(table.slice(0, 1), file)
        if "from_link" in table.column_names:
            raise OSError("No space left on device")

    monkeypatch.setattr(formats.pq, "write_table", fill_the_disk)
    assert searoom("export", folder, "--to", tmp_path / "to" / "sea.parquet").exit_code == 1
    assert snapshot(tmp_path / "to") == before


@pytest.mark.parametrize("suffix", ["duckdb", "gpkg", "xlsx"])
def test_a_file_with_the_users_own_tables_is_left_as_it_is(folder, tmp_path, suffix):
    mine = tmp_path / f"it's mine.{suffix}"
    if suffix == "duckdb":
        with duckdb.connect(str(mine)) as connection:
            connection.execute("CREATE TABLE cables AS SELECT 1")
    elif suffix == "gpkg":
        geopandas.GeoSeries.from_xy([3.5], [56.0], crs=4326).to_file(mine, layer="cables")
    else:
        book = openpyxl.Workbook()
        book.active.title = "cables"
        book.save(mine)
    before = snapshot(tmp_path)
    result = searoom("export", folder, "--to", mine)
    assert (result.exit_code, snapshot(tmp_path)) == (1, before)
    assert "holds 'cables'" in result.stderr
    mine.write_text("Not of this format.")
    export(folder, mine)


@pytest.mark.usefixtures("blank_report")
def test_a_scenario_goes_with_its_structures(study, out, tmp_path):
    run_study(study, out)
    export(out, tmp_path / "a" / "sea.csv", "--scenario", "after")
    export(out / "scenarios" / "after" / "image", tmp_path / "b" / "sea.csv")
    assert snapshot(tmp_path / "a") == snapshot(tmp_path / "b")
    assert (
        pl.read_csv(tmp_path / "a" / "sea.structures.csv")["planned"].sort().to_list()
        == [False] * 4 + [True] * 9
    )
    assert len(pl.read_csv(tmp_path / "a" / "sea.csv")) > 1

    export(out, tmp_path / "sea.gpkg", "--scenario", "after")
    piles = geopandas.read_file(tmp_path / "sea.gpkg", layer="structures").to_crs(3035)
    assert list(piles.area) == pytest.approx([np.pi * 5**2] * 13, rel=0.012)

    again = export(out, tmp_path / "a" / "sea.csv")
    assert len(pl.read_csv(tmp_path / "a" / "sea.csv")) == 1
    assert "sea.structures.csv is not of this export" in again.stderr
    assert (
        "Did you mean 'after'?"
        in searoom("export", out, "--to", tmp_path / "x.csv", "--scenario", "aftr").stderr
    )
    assert "own files" in searoom("export", out, "--to", out / "results" / "x.csv").stderr

    inputs = snapshot(study.parent)
    assert "is an input" in searoom("export", out, "--to", study.with_name("routes.csv")).stderr
    assert snapshot(study.parent) == inputs


@pytest.mark.usefixtures("blank_report")
def test_the_models_carry_a_runs_depths_and_land(study, edit, out, tmp_path):
    bank, island = shapely.box(3.5, 56.1, 3.6, 56.2), shapely.box(4.0, 56.1, 4.1, 56.2)
    geopandas.GeoDataFrame({"depth_m": [6.5]}, geometry=[bank], crs=4326).to_file(
        study.with_name("bank.geojson")
    )
    geopandas.GeoSeries([island], crs=4326).to_file(study.with_name("island.geojson"))
    edit("[traffic]", "depths = 'bank.geojson'\nland = 'island.geojson'\n[traffic]")
    run_study(study, out)
    for source, name, options in (
        (out / "image", "sea.xml", []),
        (out, "sea.omrat", []),
        (out, "after.xml", ["--scenario", "after"]),
    ):
        assert "depths," not in export(source, tmp_path / name, *options).stderr
        depths = read_model(tmp_path / name).depths
        assert depths["depth_m"].to_list() == [6.5, 0]
        for wkt, shape in zip(depths["wkt"], (bank, island), strict=True):
            assert shapely.from_wkt(wkt).hausdorff_distance(shape) < 1e-6


def test_an_image_without_its_optional_tables_is_exported_and_queried(image, folder, tmp_path):
    for name in OPTIONAL_TABLES:
        (folder / f"{name}.parquet").unlink()
    export(folder, tmp_path / "sea.gpkg")
    kinds = dict(geopandas.list_layers(tmp_path / "sea.gpkg").to_numpy())
    for name, contract in TABLES.items():
        has_position = bool({"lon", "lon_from"} & set(contract.column_names()))
        assert isinstance(kinds[name], str) == has_position
    with connect(folder) as connection:
        assert connection.sql("SELECT count(*) FROM links").fetchall() == [(len(image.links),)]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("sea.shp", [], "Use one of: .duckdb"),
        ("sea.xls", [], "Did you mean '.xlsx'?"),
        ("it's an [image]/links.parquet", [], "own files"),
        ("taken.csv", [], "is a folder"),
        ("open.duckdb", [], "open in another program"),
        ("sea.csv", ["--scenario", "after"], "not a run folder"),
        ("sea.csv", ["--cut"], "for IWRAP"),
    ],
)
def test_a_bad_request_changes_nothing(folder, tmp_path, name, options, message):
    (tmp_path / "taken.csv").mkdir()
    (tmp_path / "open.duckdb.wal").touch()
    before = snapshot(tmp_path)
    result = searoom("export", folder, "--to", tmp_path / name, *options)
    assert (result.exit_code, snapshot(tmp_path)) == (1, before)
    assert message in result.stderr
