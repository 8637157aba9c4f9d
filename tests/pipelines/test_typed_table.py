import dataframely as dy
import pytest

from data_contracts import InputError
from data_contracts import _columns as columns
from data_contracts.table import Table
from pipelines._inputs.typed_table import read_typed_table


class Sample(Table):
    lon = columns.lon()
    lat = columns.lat()
    sigma_m = dy.Float64(min=10)
    uniform_share = dy.Float64(min=0, max=1)
    ship_type = columns.ship_type()
    tugs = dy.Int64(min=0)
    piloted = dy.Bool()


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "typed.csv").write_text(text, encoding="utf-8")
        return read_typed_table(tmp_path / "typed.csv", Sample, dict.fromkeys(Sample.column_names()[2:]))

    return read


@pytest.mark.parametrize(
    ("name", "cell", "value"),
    [
        ("sigma_m", "1 500", 1500),
        ("sigma_m", "1\u202f500,5", 1500.5),
        ("sigma_m", "1'500", 1500),
        ("sigma_m", "1.500,5", 1500.5),
        ("sigma_m", "1,500.5", 1500.5),
        ("sigma_m", "1,500", 1500),  # The file's other numbers have decimal points.
        ("sigma_m", "1.5E+03", 1500),
        ("sigma_m", "1 500 m", 1500),
        ("sigma_m", "n/a", None),
        ("uniform_share", "2 %", 0.02),
        ("ship_type", "Oil Tanker", "oil_tanker"),
        ("ship_type", "Ro-Ro", "roro"),
        ("tugs", "2.0", 2),
        ("piloted", "Yes", True),
    ],
)
def test_a_cell_as_people_write_it(read, name, cell, value):
    assert read(f"lon;lat;{name}\n7.5;55.5;{cell}")[name].item() == value


@pytest.mark.parametrize(
    ("lon", "lat"),
    [
        ("\u22127.51", "55,255"),
        ("7.51 W", "55.255° N"),
        ("007°30.6'W", "55° 15,3' N"),
        ("W 7 30 36", "n55°15\u203218\u2033"),
        ("-7°30.6'", "55 15.3"),
    ],
)
def test_positions_as_on_a_chart(read, lon, lat):
    assert read(f"Longitude (deg);Lat\n{lon};{lat}")["lon", "lat"].row(0) == pytest.approx((-7.51, 55.255))


def test_comments_units_and_a_repeated_header_are_no_rows(read):
    table = read("lon,lat,,\n[deg],°,,\n7.5,55.5,checked,\n# moved\nlon,lat,,\n7.6,55.6,,\n")
    assert table["line", "lon"].rows() == [(3, 7.5), (6, 7.6)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lon,lat,sigma_m\n7.5,55.5,,500", "line 2: its cells do not match"),
        ("lon,lat,sigma_m,,\n7.5,55.5,12,500,", "line 2: its cells do not match"),
        ("lon,lat\n55°30'N,7°30'E", "lon is '55°30'N'.*swapped"),
        ("lon,lat\n7°75'E,55.5", "lon is '7°75'E'"),
        ("lon,lat\n-7.5 W,55.5", "lon is '-7.5 W'"),
        ("lon;lat;sigma_m\n7;55;12.500", "can be read two ways"),
        ("lon,lat,tugs\n7.5,55.5,1.5", "must be a whole number"),
        ("lon,lat,sigma_nm\n7.5,55.5,20", "Call it 'sigma_m'"),
        ("lon,lat,ship_type\n7.5,55.5,tnaker", "Did you mean 'tanker'"),
        ("lon,lat,sigma_m\n,,nm\n7.5,55.5,20", "sigma_m is 'nm'"),
        ("lon,lat,sigma_m\n7.5,55.5,20\nTotal,,20", "line 3: this looks like a row of totals. Delete it.$"),
        ("PK\x03\x04", "Save the sheet as CSV"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_another_script_needs_unicode(tmp_path):
    class Named(Table):
        route = dy.String()
        lon = columns.lon()

    path = tmp_path / "routes.csv"
    for encoding in ("utf-8", "utf-16"):
        path.write_text("route,lon\nФинляндия,25\n", encoding=encoding)
        assert read_typed_table(path, Named)["route"].item() == "Финляндия"
    path.write_text("route,lon\nФинляндия,25\n", encoding="cp1251")
    with pytest.raises(InputError, match="Save the file as CSV UTF-8"):
        read_typed_table(path, Named)
