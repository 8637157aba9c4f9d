import json

import geopandas
import pyproj
import pytest
import shapely

from data_contracts import InputError
from pipelines._inputs.vector import read_vector

TO_UTM = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform


def geojson(folder, *features):
    rows = [
        {"type": "Feature", "geometry": wkt and shapely.from_wkt(wkt).__geo_interface__, "properties": fields}
        for wkt, fields in features
    ]
    path = folder / "shapes.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    return path


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.parquet"])
@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_any_format_and_coordinate_system_gives_degrees(tmp_path, name):
    points = [shapely.Point(*TO_UTM(7.6, 55.6), 12), shapely.Point(*TO_UTM(7.7, 55.5), 12)]
    frame = geopandas.GeoDataFrame({"Structure_ID": [7, None]}, geometry=points, crs=32632)
    (frame.to_parquet if name.endswith("parquet") else frame.to_file)(tmp_path / name)
    features = read_vector(tmp_path / name, "structures", ["point"])
    assert [xy for point in features.geometry for xy in point.coords[0]] == pytest.approx(
        [7.6, 55.6, 7.7, 55.5]
    )
    assert features.text("structure_id").to_list() == ["7", None]
    assert features.numbers("diameter_m").to_list() == [None, None]


def test_a_comma_that_may_mark_thousands_or_decimals_is_refused(tmp_path):
    path = geojson(tmp_path, ("POINT (1 1)", {"sigma_m": "0,500"}), ("POINT (5 5)", {"sigma_m": "1,500"}))
    with pytest.raises(InputError, match="feature 2, has a sigma_m of '1,500', which can be read two ways"):
        read_vector(path, "legs", ["point"]).numbers("sigma_m")


def test_parts_keep_their_attributes_and_a_crossed_outline_is_mended(tmp_path):
    path = geojson(
        tmp_path, ("POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))", {"depth": "1,5"}), ("POINT (5 5)", {"depth": " 2 "})
    )
    features = read_vector(path, "depths", ["point", "polygon"])
    assert shapely.area(features.geometry).tolist() == [1, 1, 0]
    assert features.numbers("depth_m", "depth").to_list() == [1.5, 1.5, 2]
    with pytest.raises(InputError, match=r"feature 1, has a depth of '1,5'.*above 1.5"):
        features.numbers("depth", above=1.5)


@pytest.mark.parametrize(
    ("shapes", "message"),
    [
        (["POINT (1 1)", "LINESTRING (0 0, 1 1)"], "feature 2, is a line.*structures as points"),
        (["POINT (1 1)", None], "feature 2, has no shape"),
        (["POINT (420000 6150000)"], "do not fit its coordinate system, WGS 84"),
        ([], "holds no shapes"),
    ],
)
def test_a_wrong_shape_is_named(tmp_path, shapes, message):
    with pytest.raises(InputError, match=message):
        read_vector(geojson(tmp_path, *((wkt, {}) for wkt in shapes)), "structures", ["point"])


def test_a_file_that_leaves_something_open_is_refused(tmp_path):
    frame = geopandas.GeoDataFrame(geometry=[shapely.Point(1, 1)], crs=4326)
    for layer in ("turbines", "cables"):
        frame.to_file(tmp_path / "two.gpkg", layer=layer)
    frame.to_file(tmp_path / "bare.shp")
    (tmp_path / "bare.prj").unlink()
    (tmp_path / "text.gpkg").write_text("lon,lat")
    assert len(read_vector(tmp_path / "two.gpkg", "structures", ["point"], layer="turbines")) == 1
    for name, message in [
        ("two.gpkg", "turbines, cables"),
        ("bare.shp", "does not state its coordinate system"),
        ("text.gpkg", "not a vector file"),
    ]:
        with pytest.raises(InputError, match=message):
            read_vector(tmp_path / name, "structures", ["point"])
