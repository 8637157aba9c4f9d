import geopandas
import openpyxl
import polars as pl
import pytest

from ais_ingest._readers import find_files
from tests.ais_ingest.fleet import FLEET, TRUE, assert_is_fleet, csv, read_path
from tests.ais_ingest.tables import gzipped, zipped

NAIVE = TRUE.with_columns(pl.col("time").dt.replace_time_zone(None))


def points(table=FLEET, crs=4326):
    shapes = geopandas.points_from_xy(table["lon"], table["lat"], crs=4326).to_crs(crs)
    return geopandas.GeoDataFrame(table.drop("lon", "lat").to_pandas(), geometry=shapes)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "o'brien! [x]").mkdir()
    return tmp_path / "o'brien! [x]"


@pytest.mark.parametrize(
    ("name", "crs"), [("a.gpkg", 4326), ("a.gpkg", 25831), ("a.shp", 3857), ("a.fgb", 4326)]
)
def test_points_in_any_reference_system_plain_or_packed(tmp_path, folder, given, name, crs):
    points(crs=crs).to_file(tmp_path / name)
    parts = {part.name: part.rename(folder / part.name).read_bytes() for part in tmp_path.glob("a.*")}
    assert_is_fleet(read_path(folder / name))
    found = given(zipped({f"deep/{part}": data for part, data in parts.items()}))
    assert_is_fleet(found)
    assert found.warnings == ""


def test_a_geopackages_times_without_a_zone_take_the_given_one(tmp_path):
    points(NAIVE.with_columns(pl.col("time").dt.offset_by("2h"))).to_file(tmp_path / "a.gpkg")
    assert_is_fleet(read_path(tmp_path / "a.gpkg", time_zone="Europe/Berlin"))


def test_all_layers_of_ais_are_read_and_the_others_are_named(tmp_path, given):
    path = tmp_path / "a.gpkg"
    for layer, table in {
        "am": FLEET.head(15),
        "pm": FLEET.tail(15),
        "turbines": FLEET["lon", "lat", "beam"],
    }.items():
        points(table).to_file(path, layer=layer)
    found = given(gzipped(path.read_bytes()))
    assert_is_fleet(found)
    assert "turbines" in found.warnings


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_a_shapefile_is_one_file_with_its_parts_and_its_short_headings(store, tmp_path):
    path = tmp_path / "ais" / "a.shp"
    path.parent.mkdir()
    names = {"time": "BaseDateTime", "sog": "speed_over_ground", "cog": "course_over_ground"}
    points(FLEET.rename(names)).to_file(path)
    assert_is_fleet(read_path(path))
    assert find_files([path.parent]) == find_files(path.parent.glob("a.*")) == [path]
    store.add(path)
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"244000001", b"244000009"))
    assert len(store.add(path).removed) == 1
    table.write_bytes(table.read_bytes()[:-400])
    assert "cut off" in read_path(path)
    table.unlink()
    assert "without its .dbf" in read_path(path)


def test_a_shapefile_that_does_not_state_its_code_page(store, tmp_path):
    points(FLEET.with_columns(name=pl.lit("ÆRØ"))).to_file(tmp_path / "a.shp", encoding="cp1252")
    (tmp_path / "a.cpg").unlink()
    store.add(tmp_path / "a.shp")
    assert store.rows("SELECT DISTINCT name FROM vessels") == [("ÆRØ",)]


def test_points_as_postgis_exports_them(given):
    assert_is_fleet(
        given(csv(lon=None, lat=None, geom=pl.Series(points().geometry.to_wkb(hex=True).tolist())))
    )


def test_a_workbook_with_a_title_several_sheets_and_its_own_dates(folder):
    first = [["AIS, May"], [], NAIVE.columns, *NAIVE.head(12).rows()]
    parted = NAIVE.tail(18).with_columns(date=pl.col("time").dt.date(), time=pl.col("time").dt.time())
    path = workbook(folder / "a.xlsx", notes=[["Simulated"]], a=first, b=[parted.columns, [], *parted.rows()])
    found = read_path(path)
    assert_is_fleet(found)
    assert found.reports["line"][0] == 4


def test_a_folders_other_layers_workbooks_and_json_are_skipped(tmp_path):
    for name, table in {"ais": FLEET, "turbines": FLEET["lon", "lat", "beam"]}.items():
        workbook(tmp_path / f"{name}.xlsx", a=[table.columns, *table.rows()])
        points(table).to_file(tmp_path / f"{name}.gpkg")
        points(table).to_file(tmp_path / f"{name}.geojson")
    assert [path.name for path in find_files([tmp_path])] == ["ais.geojson", "ais.gpkg", "ais.xlsx"]


REFUSED = {
    "has no header": FLEET.write_csv(include_header=False),
    "a PDF": b"%PDF-1.7\n\xe2\xe3",
    "a KML file": '<?xml version="1.0"?>\n<kml>',
    "a netCDF": b"\x89HDF\r\n\x1a\n",
    "a workbook in the old format": b"\xd0\xcf\x11\xe0",
    "a workbook that cannot be opened": zipped({"xl/workbook.xml": "<"}),
    "file geodatabase": zipped({"a.gdb/a00000001.gdbtable": "x"}),
    "database that cannot be opened": b"SQLite format 3\0" + bytes(range(256)) * 9,
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_not_read_is_called_by_its_name(given, message):
    refusal = given(REFUSED[message])
    assert message in refusal
    assert refusal.isascii()
