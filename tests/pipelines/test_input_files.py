import geopandas
import numpy as np
import pytest

from data_contracts import InputError
from data_contracts.inputs import RouteShips
from pipelines._inputs.structures import read_structures
from pipelines._inputs.typed_table import read_typed_table
from pipelines._inputs.wind import read_wind_rose
from tests.builders import AREA

SHIPS = "route,direction,ship_type,length_m,beam_m,speed_kn,ships_per_year\n"


def structures(tmp_path, text, planned=True, encoding="utf-8"):
    (tmp_path / "farm.csv").write_text(text, encoding=encoding)
    return read_structures(tmp_path / "farm.csv", "farm", AREA, planned=planned)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("lon,lat,diameter_m\n3.512,56.125,7.5\n", "utf-8"),
        ("Møller\r\n\r\nLatitude;Longitude;Diameter (m);Note\r\n56,125;3,512;7,5;Æ\r\n;;;\r\n", "cp1252"),
        ('"LON"\t"LAT"\t"DIAMETER_M"\n"3.512"\t"56.125"\t" 7.5"', "utf-16"),
    ],
)
def test_structures_as_spreadsheets_save_them(tmp_path, text, encoding):
    table, notes = structures(tmp_path, text, encoding=encoding)
    assert (table[:, :4].rows(), notes) == ([("farm-1", 3.512, 56.125, 7.5)], [])


def test_a_missing_diameter_is_assumed_and_declared(tmp_path):
    table, (note,) = structures(tmp_path, "lon,lat,diameter_m\n3.5,56,8\n3.6,56,\n")
    assert table["diameter_m"].to_list() == [8, 10]
    assert note.kind == "assumed"


def test_outside_the_area_an_existing_structure_is_left_out_and_a_planned_one_refused(tmp_path):
    text = "lon,lat,diameter_m\n3.5,56,8\n9,56,8\n"
    table, (note,) = structures(tmp_path, text, planned=False)
    assert len(table) == 1
    assert "left out" in note.text
    with pytest.raises(InputError, match=r"outside bbox.*line 3"):
        structures(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n3.5,56\n", "no column lon, lat"),
        ("lon,lat,diameter\n3.5,56,8\n", "Call it 'diameter_m'"),
        ("lon,lat,diameter_m\n3.5,56,8 ft\n", "line 2: diameter_m is '8 ft', but must be a number above 0"),
        ("lon,lat,diameter_m\n3.5,56,nan\n", "line 2: diameter_m is 'nan'"),
        ("lon,lat,diameter_m\n3.5,,8\n", "line 2: lat is empty"),
        ("lon,lat,diameter_m\n3,5,56,1,8\n", "line 2: its cells do not match"),
        ("lon,lat\n410075,6167683\n", "decimal degrees"),
        ("lon,lat,diameter_m\n", "no rows"),
        ("", "no column"),
    ],
)
def test_a_bad_structures_file_names_the_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        structures(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        SHIPS + 'A,both,cargo,150,25,12,"1,200"',
        SHIPS.replace(",", ";") + "A;both;cargo;150;25;12;1.200",
    ],
)
def test_a_thousands_separator_is_never_read_as_a_decimal_mark(tmp_path, text):
    (tmp_path / "ships.csv").write_text(text)
    with pytest.raises(InputError, match=r"line 2: ships_per_year '1.200' can be read two ways"):
        read_typed_table(tmp_path / "ships.csv", RouteShips)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "fgb"])
def test_a_vector_file_in_any_coordinate_system(tmp_path, suffix):
    points = geopandas.points_from_xy([3.5, 3.6], [56, 56.1], crs=4326).to_crs(32631)
    geopandas.GeoDataFrame({"diameter_m": [7.5, None]}, geometry=points).to_file(tmp_path / f"farm.{suffix}")
    table, _ = read_structures(tmp_path / f"farm.{suffix}", "farm", AREA, planned=True)
    np.testing.assert_allclose(
        table.sort("lon")["lon", "lat", "diameter_m"], [(3.5, 56, 7.5), (3.6, 56.1, 10)]
    )


def test_an_outline_is_not_taken_for_a_turbine(tmp_path):
    geopandas.GeoSeries.from_xy([530_000], [6_210_000], crs=32631).buffer(999).to_file(tmp_path / "farm.gpkg")
    table, (note,) = read_structures(tmp_path / "farm.gpkg", "farm", AREA, planned=True)
    assert table["diameter_m"][0] == pytest.approx(1998, abs=2)
    assert "give its turbines, not its outline" in note.text


def test_the_horns_rev_wind_rose(shared):
    rose = read_wind_rose(shared / "wind-farms" / "horns-rev-wind-rose.csv")
    assert rose.share.sum(axis=1)[rose.from_deg == 240] == pytest.approx(0.1515757, rel=1e-4)
