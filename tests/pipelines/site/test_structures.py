import logging

import geopandas
import numpy as np
import openpyxl
import pandas
import polars as pl
import pyproj
import pytest
import shapely

from data_contracts import InputError
from pipelines._inputs.given_structures import read_structures
from pipelines._inputs.outlines import read_outline

PLACES = [(-3.5, 56.1), (-3.5, 56.125), (-3.45, 56.1), (-3.45, 56.125)]
LON, LAT = map(list, zip(*PLACES, strict=True))
UTM = "EPSG:32630"
X, Y = pyproj.Transformer.from_crs(4326, UTM, always_xy=True).transform(LON, LAT)
SITE = [(-3.6, 56.0), (-3.4, 56.0), (-3.4, 56.2), (-3.6, 56.2)]


def rows(header, line):
    return "\n".join([header, *(line(*place) for place in zip(LON, LAT, X, Y, strict=True))])


def kml(**folders):
    def mark(tag, places):
        text = f"<coordinates>{' '.join(f'{lon},{lat},0' for lon, lat in places)}</coordinates>"
        return f"<Placemark><{tag}>{text}</{tag}></Placemark>"

    inner = "".join(
        f"<Folder><name>{name}</name>{''.join(mark(*each) for each in marks)}</Folder>"
        for name, marks in folders.items()
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{inner}</Document></kml>'


POINTS, BORDER = [("Point", [place]) for place in PLACES], [("LineString", [*SITE, SITE[0]])]
FILES = {
    "hemisphere.csv": rows("lat,N/S,lon,E/W", lambda lon, lat, *_: f"{lat},N,{-lon},W"),
    "both.csv": rows("lat,lon,lon_dir", lambda lon, lat, *_: f"{lat},{lon},West"),
    "heading.csv": rows("Latitude (°N),Longitude (°W)", lambda lon, lat, *_: f"{lat},{-lon}"),
    "minutes.csv": rows(
        "Lat deg,Lat min,Lon deg,Lon min",
        lambda lon, lat, *_: f"56,{lat % 1 * 60:.3f},-3,{-lon % 1 * 60:.3f}",
    ),
    "dashes.csv": rows("lat,lon", lambda lon, lat, *_: f"56-{lat % 1 * 60:06.3f}N,003-{-lon % 1 * 60:.3f}W"),
    "xy.csv": rows("X,Y", lambda lon, lat, *_: f"{lon},{lat}"),
    "uswtdb.csv": rows("t_hh,t_rd,xlong,ylat", lambda lon, lat, *_: f"140,236,{lon},{lat}"),
    "utm.csv": rows("WTG;Easting UTM30N (m);Northing UTM30N (m)", lambda *at: f"A;{at[2]:.2f};{at[3]:.2f}"),
    "two systems.csv": rows("E,N,Longitude,Latitude", lambda lon, lat, x, y: f"{x + 999},{y},{lon},{lat}"),
    "wkt.csv": rows("WKT,id", lambda *at: f"POINT ({at[2]} {at[3]}),1"),
    "folders.kml": kml(Site=BORDER, Cables=[("LineString", PLACES)], Positions=POINTS),
    "named.kml": kml(WTG_north=POINTS[:2], Corners=[("Point", [c]) for c in SITE], WTG_south=POINTS[2:]),
    "mixed.kml": kml(All=[*POINTS, *BORDER, ("LineString", PLACES)]),
    "line.kml": kml(Row=[("LineString", PLACES)]),
    "early.yaml": f"layouts:\n  first:\n    coordinates: {{x: {X}, y: {Y}}}\nturbines: !include absent.yaml",
    "system.yaml": f"wind_farm:\n  layouts:\n  - coordinates: {{x: {LON}, y: {LAT}, crs: 'EPSG:4326'}}",
}


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def assert_the_farm(table, diameter_m=10):
    np.testing.assert_allclose(table["lon", "lat"], PLACES, atol=1e-6)
    assert table["diameter_m"].to_list() == pytest.approx([diameter_m] * 4)


@pytest.mark.parametrize("name", FILES)
def test_every_form_of_a_layout_gives_the_same_turbines(tmp_path, name):
    assert_the_farm(read_structures(written(tmp_path, name, FILES[name]), crs=UTM))


@pytest.mark.parametrize("name", ["utm.csv", "early.yaml"])
def test_projected_positions_ask_for_their_crs(tmp_path, name):
    with pytest.raises(InputError, match=r"projected coordinates.*crs = "):
        read_structures(written(tmp_path, name, FILES[name]))


def test_projected_positions_may_have_thousands_separators_but_no_totals(tmp_path):
    text = rows("Easting;Northing", lambda *at: f"{at[2]:,.0f};{at[3]:,.0f}")
    table = read_structures(written(tmp_path, "a.csv", text), crs=UTM)
    np.testing.assert_allclose(table["lon", "lat"], PLACES, atol=1e-5)
    with pytest.raises(InputError, match=r"line 6: .*row of totals"):
        read_structures(written(tmp_path, "a.csv", f"{text}\n{sum(X):,.0f};{sum(Y):,.0f}"), crs=UTM)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    book.save(path)
    return path


def test_a_workbook_holds_turbines_and_outline_and_its_faults_are_told_by_sheet_and_row(tmp_path):
    turbines = [
        ["Layout, rev. 3"],
        [],
        ["Lat", "Lon", "Monopile diameter (m)"],
        *((b, a, 8.125) for a, b in PLACES),
    ]
    path = workbook(tmp_path / "a.xlsx", Boundary=[["lon", "lat"], *SITE], Turbines=turbines)
    assert_the_farm(read_structures(path), 8.125)
    assert read_outline(path, "outline").geometry[0].equals(shapely.Polygon(SITE))
    with pytest.raises(InputError, match="sheet 'Turbines', row 8: lat is 'tbd'"):
        read_structures(workbook(path, Turbines=[*turbines, ["tbd", -3.4]]))
    with pytest.raises(InputError, match="sheet 'A' and sheet 'B' both look like"):
        read_structures(workbook(path, A=turbines, B=turbines))


FRAME = {"lon": LON, "lat": LAT, "diameter_m": [8.0] * 4}
POSITIONS = geopandas.points_from_xy(X, Y)


@pytest.mark.parametrize(
    "frame",
    [
        pl.DataFrame(FRAME),
        pl.LazyFrame(FRAME),
        pandas.DataFrame(FRAME | {"length_m": np.nan, "note": pandas.NA}, index=list("dcba")),
        pandas.DataFrame({"x": X, "y": Y, "diameter_ft": 8 / 0.3048}),
        geopandas.GeoDataFrame({"diameter_m": [8] * 4}, geometry=POSITIONS, crs=UTM).to_crs(3035),
        geopandas.GeoDataFrame({"Diameter (ft)": [8 / 0.3048] * 4}, geometry=POSITIONS),
    ],
)
def test_any_frame_is_read_and_needs_no_ids(frame):
    table = read_structures(frame, crs=32630)
    assert_the_farm(table, 8)
    assert table["structure_id"].to_list() == [f"structure-{n}" for n in (1, 2, 3, 4)]


def test_what_was_read_can_be_read_again():
    platform = shapely.box(-3.5, 56, -3.499, 56.001)
    table = read_structures(geopandas.GeoSeries([platform, shapely.Point(-3.4, 56)], crs=4326))
    assert read_structures(table).equals(table)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (42, {}, "cannot be read from a int"),
        ("nowhere.csv", {}, "does not exist"),
        (pl.DataFrame({"a": [1]}), {}, "no column lon, lat"),
        (pl.DataFrame(FRAME).clear(), {}, "no rows"),
        (pandas.DataFrame(FRAME | {"lat": [56, None, 56, 56]}), {}, "row 2: lat is empty"),
        (pl.DataFrame(FRAME | {"structure_id": list("abca")}), {}, "are called 'a'"),
        (geopandas.GeoDataFrame(geometry=POSITIONS), {}, "does not state its coordinate system"),
        (pl.DataFrame(FRAME), {"crs": "UTM"}, "no known coordinate system"),
        (pl.DataFrame(FRAME), {"area": (56, -4, 57, -3)}, "look swapped"),
        (pl.DataFrame(FRAME), {"area": (3, 56, 4, 57)}, "west is negative"),
        (pl.DataFrame(FRAME), {"area": (3, 56)}, "four numbers"),
    ],
)
def test_wrong_input_gives_our_own_error(source, options, message):
    with pytest.raises(InputError, match=message):
        read_structures(source, **options)


@pytest.mark.parametrize(
    ("sizes", "diameter_m", "warns"),
    [
        ({"Hub height (m)": 140, "Diameter (m)": 236}, 10, True),
        ({"diameter_m": 236}, 236, True),
        ({"hub_height": 140, "diameter": 236}, 10, False),
        (
            {"hub_height_m": 140, "diameter_m": 9, "Rotor diameter (m)": 236, "Blade length (m)": 115},
            9,
            False,
        ),
    ],
)
@pytest.mark.parametrize("is_drawn", [False, True])
def test_a_rotor_is_not_taken_for_a_foundation_in_silence(caplog, sizes, diameter_m, warns, is_drawn):
    frame = pandas.DataFrame({"lon": LON, "lat": LAT} | sizes)
    frame = geopandas.GeoDataFrame(frame, geometry=POSITIONS, crs=UTM) if is_drawn else frame
    logging.getLogger("searoom").addHandler(caplog.handler)
    try:
        assert_the_farm(read_structures(frame), diameter_m)
    finally:
        logging.getLogger("searoom").removeHandler(caplog.handler)
    assert ("rotor" in caplog.text) == warns


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.kml", kml(Layout_A=POINTS, Layout_B=POINTS), "look like alternatives"),
        ("a.kml", kml(A=POINTS[:2], B=POINTS[2:]), "Call the one with the structures 'turbines'"),
        ("a.kml", kml(Bridge=[("LineString", PLACES[:2])]), "a line that is not closed"),
        ("a.csv", "-3.5,56.1\n-3.4,56.2", "has no header"),
        ("a.csv", '{"type": "FeatureCollection"}', "is JSON"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), r"an old \(.xls\)"),
        ("a.csv", bytes(range(256)), "a binary file"),
        ("a.yaml", "layouts: [", "not valid YAML, at line 2|not valid YAML, at line 1"),
        ("a.yaml", "[" * 5000, "not valid YAML"),
        ("a.yaml", "wind_farm: !include a.yaml", "no 'layouts'"),
        ("a.yaml", "layouts: [{coordinates: {x: [1, 2], y: [3]}}]", "2 values of x but 1 of y"),
    ],
    ids=range(11),
)
def test_what_is_refused_is_called_by_its_name(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(InputError, match=message) as error:
        read_structures(tmp_path / name)
    assert str(error.value).isprintable()


OUTLINES = {
    "folders.kml": FILES["folders.kml"],
    "mixed.kml": FILES["mixed.kml"],
    "sides.kml": kml(A=[("LineString", [SITE[n], SITE[n - 1]]) for n in (0, 2, 1, 3)]),
    "corners.csv": "name,lon,lat\n" + "\n".join(f"P{n},{lon},{lat}" for n, (lon, lat) in enumerate(SITE)),
    "site.yaml": f"boundaries:\n  polygons: [{{x: {[c[0] for c in SITE]}, y: {[c[1] for c in SITE]}}}]",
}


@pytest.mark.parametrize("name", OUTLINES)
def test_every_form_of_an_outline_gives_the_same_polygon(tmp_path, name):
    (shape,) = read_outline(written(tmp_path, name, OUTLINES[name]), "outline").geometry
    assert shape.equals(shapely.Polygon(SITE))


def test_a_list_of_turbines_is_no_outline(tmp_path):
    with pytest.raises(InputError, match="in order round an outline"):
        read_outline(written(tmp_path, "a.csv", FILES["xy.csv"]), "outline")
