import json
import re

import geopandas
import polars as pl
import pytest
import shapely

from data_contracts import Area, InputError
from pipelines._inputs.routeing import read_routeing
from pipelines._study.study import load_study
from tests.builders import AREA, degrees, searoom, voyage, write_ais


def line(*points):
    return shapely.LineString(degrees(points).rows())


def strip(south_m, north_m):
    corners = [(-9000, south_m), (9000, south_m), (9000, north_m), (-9000, north_m)]
    return shapely.Polygon(degrees(corners).rows())


def written(folder, *features):
    rows = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": fields}
        for shape, fields in features
    ]
    (folder / "schemes.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    return folder / "schemes.geojson"


def read(folder, *features):
    table, notes = read_routeing([written(folder, *features)], AREA)
    return table, " ".join(note.text for note in notes)


ZONE, SOUTH, NORTH = strip(-500, 500), strip(-3500, -500), strip(500, 3500)


def test_openstreetmap_gives_centre_lines_and_zones_as_closed_lines(tmp_path):
    table, notes = read(
        tmp_path,
        (ZONE.boundary, {"seamark:type": "separation_zone", "seamark:name": "Off Nowhere"}),
        (line((-9000, -2000), (9000, -2000)), {"seamark:type": "separation_lane"}),
        (line((9000, 2000), (-9000, 2000)), {"other_tags": '"seamark:type"=>"separation_lane"'}),
        (strip(-3500, 3500).boundary, {"seamark:type": "separation_boundary"}),
    )
    assert table["kind"].to_list() == ["separation_zone", "traffic_lane", "traffic_lane", "scheme_boundary"]
    assert [wkt.split()[0] for wkt in table["wkt"]] == ["POLYGON", *["LINESTRING"] * 3]
    assert table["direction_deg"].to_list() == [None, 90, 270, None]
    assert table["width_m"][1:3].to_list() == pytest.approx([3000, 3000], rel=0.01)
    assert (table["name"][0], notes) == ("Off Nowhere", "")


@pytest.mark.parametrize(
    ("zone", "lane"),
    [
        ({"OBJL": 150, "THEMELAYER": "Traffic Separation Schemes"}, {"OBJL": 148}),
        ({"kind": "Separation zone"}, {"kind": "traffic_lane"}),
        ({"name": "separation zone"}, {"name": "Lane"}),
    ],
)
def test_a_lane_with_no_direction_has_its_zone_to_port(tmp_path, zone, lane):
    table, _ = read(tmp_path, (ZONE, zone), (SOUTH, lane), (NORTH, lane))
    assert table["direction_deg"].to_list() == [None, 90, 270]


def test_a_direction_is_read_from_a_number_or_a_word_and_turns_a_line_round(tmp_path):
    table, notes = read(
        tmp_path,
        (SOUTH, {"kind": "lane", "direction": "85"}),
        (NORTH, {"kind": "lane", "INFORM": "South-westbound traffic lane"}),
        (line((0, 9000), (0, 20_000)), {"kind": "lane", "direction": "S"}),
        (strip(-20_000, -15_000), {"kind": "lane"}),
    )
    assert table["direction_deg"].to_list() == [85, 270, 180, None]
    start, end = shapely.from_wkt(table["wkt"][2]).coords
    assert start[1] > end[1]
    assert "direction of 1 traffic lane is not known" in notes


def test_what_is_no_routeing_measure_is_named(tmp_path):
    whales = (NORTH, {"OBJL": 112, "THEMELAYER": "Speed Restrictions"})
    table, notes = read(tmp_path, (SOUTH, {"OBJL": 112, "THEMELAYER": "Area to be Avoided"}), whales)
    assert table["kind"].to_list() == ["area_to_be_avoided"]
    assert "Speed Restrictions" in notes
    with pytest.raises(InputError, match="Did you mean 'traffic_lane'"):
        read(tmp_path, (SOUTH, {"kind": "trafic_lane"}))
    with pytest.raises(InputError, match="Give each shape an attribute 'kind'"):
        read(tmp_path, (SOUTH, {}))
    table, notes = read(tmp_path, (shapely.box(100, 0, 101, 1), {"kind": "lane"}))
    assert table.is_empty()
    assert "no routeing measure in or near" in notes


def test_layers_may_be_named_after_their_kind(tmp_path):
    for name, shape in {"Traffic lanes": SOUTH, "TSEZNE": ZONE}.items():
        geopandas.GeoSeries([shape], crs=4326).to_crs(32631).to_file(tmp_path / "a.gpkg", layer=name)
    table, _ = read_routeing([tmp_path / "a.gpkg"], AREA)
    assert table["kind", "direction_deg"].rows() == [("traffic_lane", 90), ("separation_zone", None)]


def test_the_lanes_off_new_york_run_as_their_charted_words_say(shared):
    """NOAA calls them inbound and outbound, which the reader does not go by."""
    path = shared / "site" / "noaa-shipping-lanes.gpkg"
    lanes = read_routeing([path], Area(-74.2, 39.5, -69, 41))[0].filter(kind="traffic_lane")
    shapes = shapely.from_wkt(lanes["wkt"].to_numpy())
    charted = geopandas.read_file(path).dropna(subset="INFORM")
    for words, bearing in {
        "Nantucket to Ambrose": 270,
        "Ambrose to Nantucket": 90,
        "Ambrose to Barnegat": 180,
    }.items():
        inside = charted[charted["INFORM"].str.startswith(words)].geometry.iloc[0].point_on_surface()
        assert lanes.filter(pl.Series(shapely.contains(shapes, inside)))[
            "direction_deg"
        ].item() == pytest.approx(bearing, abs=5)


def test_the_report_draws_the_measures_the_shallows_and_the_rose_that_was_used(study, edit, out):
    written(study.parent, (ZONE, {"kind": "separation_zone"}), (SOUTH, {"kind": "lane"}))
    (study.parent / "grid.asc").write_text("ncols 1\nnrows 1\nxllcorner 3\nyllcorner 55\ncellsize 2\n-18\n")
    (study.parent / "wind.csv").write_text("wind_speed_kn,wind_from_deg\n5,90\n25,240\n25,240\n25,240\n")
    edit("[traffic]", 'routeing = "schemes.geojson"\ndepths = "grid.asc"\nwind_rose = "wind.csv"\n[traffic]')
    assert searoom("run", study, "--out", out).exit_code == 0
    figures = {path.stem: path.read_text("utf-8") for path in (out / "report" / "figures").glob("*.svg")}
    for name in ("map-traffic", "map-scenario-2"):
        assert all(key in figures[name] for key in ("Separation zone", "Direction of a lane", "under 20 m"))
        assert "under 10 m" not in figures[name]
    assert "22 to 28 kn: 75.0%" in figures["wind-rose"]
    assert "most often from 240°, for 75% of the time" in (out / "report.html").read_text("utf-8")


def test_init_takes_site_data_and_says_what_is_lacking(tmp_path):
    write_ais(tmp_path / "ais" / "day.csv", voyage())
    schemes = written(tmp_path, (ZONE, {"seamark:type": "separation_zone"}))
    (tmp_path / "site.csv").write_text("x,y\n540000,6200000\n545000,6200000\n545000,6205000\n")
    (tmp_path / "grid.asc").write_text("ncols 1\nnrows 1\nxllcorner 3\nyllcorner 55\ncellsize 2\n-30\n")
    given = ["--outline", tmp_path / "site.csv", "--routeing", schemes, "--depths", tmp_path / "grid.asc"]
    assert "--crs" in searoom("init", tmp_path / "ais", *given, "--out", tmp_path).stderr
    assert "Put --routeing before it" in searoom("init", tmp_path / "ais", schemes, "--out", tmp_path).stderr
    result = searoom("init", tmp_path / "ais", *given, "--crs", "EPSG:32631", "--out", tmp_path)
    assert re.findall(r"\((--\w+)\)", result.stdout) == ["--wind", "--current", "--structures"]
    study = load_study(tmp_path / "study.toml")
    assert (study.crs, study.routeing, study.depths) == ("EPSG:32631", (schemes,), (tmp_path / "grid.asc",))
    assert study.scenario[1].farm[0].outline == tmp_path / "site.csv"
    assert study.area.contains(3.68, 55.96)
    assert len(study.methods) > 1
