import json

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from rasterio.transform import Affine

from data_contracts import Area, InputError
from pipelines._inputs import grid_files
from pipelines._inputs.bundle import read_inputs
from pipelines._inputs.coast import land_near
from pipelines._inputs.environment import read_environment
from pipelines._study.risk import RiskKeys
from tests.builders import AREA, farm

STEP = 0.02
LON, LAT = np.arange(3, 4.6, STEP) + STEP / 2, np.arange(55.6, 56.4, STEP) + STEP / 2
BANK, ISLAND, DEEP, OPEN = (3.31, 56.21), (4.21, 55.81), (3.91, 56.31), (3.51, 55.71)
EXPECTED = {BANK: 4, ISLAND: 0, DEEP: 60.5, OPEN: 30}


def seabed():
    """Depths in metres, with rows from south to north. No mirror image of it is the same."""
    depth_m = np.full((len(LAT), len(LON)), 32.0)
    for (lon, lat), value in {BANK: 4.6, ISLAND: -12, DEEP: 66}.items():
        depth_m[np.ix_(abs(LAT - lat) < 0.03, abs(LON - lon) < 0.03)] = value
    return depth_m


def raster(path, values, west=3.0, north=56.4, step=STEP, scale=1, unit=None, **profile):
    profile = {"driver": "GTiff", "crs": "EPSG:4326", "dtype": "float32"} | profile
    place = {
        "transform": Affine(step, 0, west, 0, -step, north),
        "height": len(values),
        "width": len(values.T),
    }
    with rasterio.open(path, "w", count=1, **place, **profile) as file:
        file.write(values[::-1].astype(profile["dtype"]), 1)
        if scale != 1:
            file.scales = [scale]
        if unit:
            file.units = [unit]
    return path


def netcdf(path, values, name="elevation", dimensions=("lat", "lon"), lon=LON, lat=LAT, **attributes):
    from scipy.io import netcdf_file

    with netcdf_file(path, "w") as file:
        for axis, centres in (("lat", lat), ("lon", lon), ("time", [0])):
            file.createDimension(axis, len(centres))
            file.createVariable(axis, "f8", (axis,))[:] = centres
        variable = file.createVariable(name, "f4", dimensions)
        variable[:] = values
        for key, value in attributes.items():
            setattr(variable, key, value)
    return path


def geojson(path, *features):
    rows = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": fields}
        for shape, fields in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    return path


def sounded(path, places, area=AREA, **keys):
    """The least depth at each place, or None where it is uncharted."""
    depths = read_environment(RiskKeys(depths=[path], **keys), area)[0].depths
    shapes = shapely.from_wkt(depths["wkt"].to_numpy())
    return {place: depths["depth_m"].filter(shapely.intersects_xy(shapes, *place)).min() for place in places}


FORMS = {
    "depth": lambda at: raster(at / "a.tif", seabed()),
    "elevation": lambda at: raster(at / "a.tif", -seabed()),
    "decimetres": lambda at: raster(at / "a.tif", -10 * seabed(), scale=0.1, dtype="int16"),
    "feet": lambda at: raster(at / "a.tif", seabed() / 0.3048, unit="ft"),
    "ascii": lambda at: raster(at / "a.asc", -seabed(), driver="AAIGrid", crs=None),
    "ascii as txt": lambda at: raster(at / "a.txt", seabed(), driver="AAIGrid", crs=None),
    "netcdf": lambda at: netcdf(at / "a.nc", -seabed(), units="m"),
    "north first": lambda at: netcdf(at / "a.nc", -seabed()[::-1], "z", lat=LAT[::-1]),
    "lon first": lambda at: netcdf(at / "a.nc", seabed().T, "depth", ("lon", "lat")),
    "with time": lambda at: netcdf(at / "a.nc", seabed()[None], "deptho", ("time", "lat", "lon")),
    "wrongly up": lambda at: netcdf(at / "a.nc", -seabed(), "depth", positive="down"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_grid_gives_the_same_depths(tmp_path, form):
    assert sounded(FORMS[form](tmp_path), EXPECTED) == EXPECTED


def test_a_unit_that_the_file_does_not_state_comes_from_the_study(tmp_path):
    assert sounded(raster(tmp_path / "a.tif", seabed() / 0.3048), EXPECTED, depth_unit="ft") == EXPECTED


def test_a_projected_grid_needs_its_crs(tmp_path):
    x, y = pyproj.Transformer.from_crs(4326, 32631, always_xy=True).transform(*BANK)
    values = np.full((5, 5), 25.0)
    values[3, 1] = 7.5
    path = raster(tmp_path / "a.asc", values, x - 750, y + 750, 500, driver="AAIGrid", crs=None)
    with pytest.raises(InputError, match=r"a grid with no coordinate system.*crs ="):
        sounded(path, [BANK])
    assert sounded(path, [BANK, OPEN], crs="EPSG:32631") == {BANK: 7, OPEN: None}
    with pytest.raises(InputError, match=r"no value in or near bbox.*UTM zone 10N"):
        sounded(path, [BANK], crs="EPSG:32610")


@pytest.mark.parametrize("west", [-180, 0], ids=["-180 to 180", "0 to 360"])
@pytest.mark.parametrize("middle", [180, -30, 0])
def test_a_global_grid_is_read_across_its_seam(tmp_path, west, middle):
    lon = west + 0.125 + 0.25 * np.arange(1440)
    east_of_middle = (lon - middle + 180) % 360 - 180
    path = raster(
        tmp_path / "a.tif", np.tile(np.where(east_of_middle > 0, -8, -15), (40, 1)), west, -35, 0.25
    )
    area = Area((middle + 179) % 360 - 180, -41, (middle + 181) % 360 - 180, -40)
    places = [(area.west + 0.6, -40.6), (area.west + 1.4, -40.6)]
    assert list(sounded(path, places, area).values()) == [15, 8]


def test_only_the_window_of_a_large_grid_is_read(tmp_path, monkeypatch):
    place = {"transform": Affine(1 / 240, 0, -180, 0, -1 / 240, 90), "height": 43_200, "width": 86_400}
    profile = {"driver": "GTiff", "crs": "EPSG:4326", "dtype": "int16", "tiled": True, "sparse_ok": True}
    with rasterio.open(tmp_path / "world.tif", "w", count=1, nodata=-32767, **place, **profile) as file:
        file.write(np.full((720, 1440), -21, "int16"), 1, window=((7800, 8520), (43_440, 44_880)))
    cells, as_floats = [], grid_files.as_floats
    monkeypatch.setattr(
        grid_files, "as_floats", lambda values: cells.append(values.size) or as_floats(values)
    )
    assert sounded(tmp_path / "world.tif", [OPEN, (2.0, 55.0)]) == {OPEN: 20, (2.0, 55.0): 20}
    assert sum(cells) < 1_000_000


def test_a_shoal_of_one_cell_outlasts_coarsening(tmp_path, monkeypatch):
    monkeypatch.setattr("pipelines._inputs.grid_window._MAX_NEAR_CELLS", 200)
    values = np.full((len(LAT), len(LON)), -32.0)
    values[10, 25] = -3.2
    found = sounded(raster(tmp_path / "a.tif", values), [(LON[25], LAT[10]), (4.59, 55.61), (4.61, 55.61)])
    assert list(found.values()) == [3, 30, None]


def test_an_empty_cell_is_land_within_a_shoal_and_uncharted_in_deep_water(tmp_path):
    values = seabed()
    for lon, lat in (BANK, OPEN):
        values[abs(LAT - lat).argmin(), abs(LON - lon).argmin()] = -9999
    path = raster(tmp_path / "a.tif", values)
    assert sounded(path, [BANK, OPEN]) == {BANK: 0, OPEN: None}
    assert "no value in 1 cell at sea" in read_environment(RiskKeys(depths=[path]), AREA)[1][-1].text


def test_an_island_that_only_the_grid_shows_is_land(study, edit):
    raster(study.parent / "a.tif", -seabed())
    edit("[traffic]", 'depths = "a.tif"\n[traffic]')
    inputs = read_inputs(study)
    assert not shapely.contains_xy(land_near(AREA), *ISLAND)
    assert shapely.contains_xy(inputs.coast, [ISLAND, BANK]).tolist() == [True, False]


def test_a_filler_is_no_depth_and_a_grid_that_is_upside_down_is_pointed_out(study, edit):
    values = np.tile(np.linspace(20, 35, len(LON)), (len(LAT), 1))
    values[LAT < 55.96] = 70
    assert sounded(raster(study.parent / "a.tif", values), [OPEN, BANK]) == {OPEN: None, BANK: 22}
    edit("[traffic]", 'depths = "a.tif"\n[traffic]')
    for north_m, is_suspect in ((15_000, False), (-15_000, True)):
        farm(0, north_m, 3).write_csv(study.parent / "planned.csv")
        farm(9000, north_m, 2, prefix="E").write_csv(study.parent / "existing.csv")
        assert ("upside down" in str(read_inputs(study).notes)) == is_suspect


ERIE, IN_ERIE = Area(-83, 41.4, -81.4, 42.2), (-81.8, 41.8)


def test_a_lake_is_water_and_its_islands_are_land():
    pelee, cleveland = (-82.66, 41.77), (-81.65, 41.43)
    assert shapely.contains_xy(land_near(ERIE), [IN_ERIE, pelee, cleveland]).tolist() == [False, True, True]


def test_the_elevation_of_a_lake_bed_is_no_depth(tmp_path):
    lon, lat = np.meshgrid(LON - 86, LAT - 14.2)
    heights_m = np.where(shapely.contains_xy(land_near(ERIE), lon, lat), 180 + 20 * (lon + 83), 155.0)
    path = raster(tmp_path / "a.tif", heights_m, -83, 42.2)
    with pytest.raises(InputError, match="water_level_m"):
        sounded(path, [IN_ERIE], ERIE)
    assert sounded(path, [IN_ERIE], ERIE, water_level_m=173.5) == {IN_ERIE: 18}


def ring(radius, lon=3.8):
    return shapely.Point(lon, 56).buffer(radius).boundary


@pytest.fixture
def few_cells(monkeypatch):
    monkeypatch.setattr("pipelines._inputs.contours._CELLS", 20_000)


@pytest.mark.usefixtures("few_cells")
@pytest.mark.parametrize(
    ("name", "factor"), [("depth", 1), ("ELEV", -1), ("VALDCO", 1), ("depth_ft", 3.2809)]
)
def test_depths_are_interpolated_between_contours_with_gaps(tmp_path, name, factor):
    broken = shapely.LineString(ring(0.1).coords[:-3])
    lines = {5: ring(0.05), 10: broken, 20: ring(0.2)}
    path = geojson(tmp_path / "a.geojson", *((line, {name: depth * factor}) for depth, line in lines.items()))
    # A cone of 100 m a degree.
    expected = {(3.8, 56): 5, (3.8, 56.075): 7, (3.8, 55.845): 15, (4.1, 56): None}
    assert sounded(path, expected) == expected


@pytest.mark.usefixtures("few_cells")
def test_the_sea_between_two_shoals_is_not_shallow(tmp_path):
    shoals = [(ring(0.05, lon), {"depth": 4}) for lon in (3.5, 4.0)]
    expected = {(3.5, 56): 4, (3.75, 56): None, (4.0, 56): 4}
    assert sounded(geojson(tmp_path / "a.geojson", *shoals), expected) == expected


def test_polygons_of_elevation_and_stacked_polygons(tmp_path):
    sea, deep = shapely.box(3, 55.6, 4.6, 56.4), shapely.box(3.4, 55.6, 4.6, 56.4)
    heights = geojson(tmp_path / "a.geojson", (sea, {"elevation_m": -30}))
    assert sounded(heights, [OPEN]) == {OPEN: 30}
    stacked = geojson(tmp_path / "b.geojson", (sea, {"depth": 0}), (deep, {"depth": 200}))
    assert sounded(stacked, [BANK, OPEN]) == {BANK: 0, OPEN: 200}


def picture(path):
    place = {"transform": Affine(1, 0, 3, 0, -1, 57), "height": 2, "width": 2, "crs": "EPSG:4326"}
    with rasterio.open(path, "w", driver="GTiff", count=3, dtype="uint8", photometric="RGB", **place) as file:
        file.write(np.ones((3, 2, 2), "uint8"))


@pytest.mark.parametrize(
    ("name", "write", "message"),
    [
        ("a.tif", picture, "a coloured picture"),
        ("a.tif", lambda at: at.write_bytes(raster(at, seabed()).read_bytes()[:900]), "cut short"),
        ("a.tif", lambda at: at.write_text("<!DOCTYPE html><p>Sign in"), "a web page.*Download it again"),
        ("a.tif", lambda at: raster(at, 0 * seabed()), "only zeros"),
        ("a.nc", lambda at: at.write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(99)), "damaged or cut short"),
        ("a.nc", lambda at: netcdf(at, seabed(), "sst", units="K"), "no grid called depth.*sst"),
        ("a.nc", lambda at: netcdf(at, seabed(), lat=55.6 + (LAT - 55.6) ** 2), "uneven grid"),
        ("a.pdf", lambda at: at.write_bytes(b"%PDF-1.7\n\xe2\xe3"), "a PDF document"),
        ("a.geojson", lambda at: geojson(at, (shapely.Point(BANK), {"depth": 4})), "soundings"),
        ("a.geojson", lambda at: geojson(at, (ring(0.1), {"name": "x"})), "Give each contour its depth"),
        (
            "a.geojson",
            lambda at: geojson(at, (shapely.LineString([BANK, DEEP, OPEN]), {"depth": 4})),
            "which side is the shallow one",
        ),
    ],
)
@pytest.mark.usefixtures("few_cells")
def test_what_is_refused_is_called_by_its_name(tmp_path, name, write, message):
    write(tmp_path / name)
    with pytest.raises(InputError, match=message):
        sounded(tmp_path / name, [])


def test_a_real_grid_agrees_with_its_own_cells(shared):
    path = shared / "site" / "kattegat-west-baltic-400m.tif"
    places = [tuple(place) for place in np.random.default_rng(0).uniform((11, 56.5), (11.7, 56.9), (200, 2))]
    to_utm = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform
    with rasterio.open(path) as file:
        true_m = np.array([max(value[0], 0) for value in file.sample([to_utm(*place) for place in places])])
    found_m = np.array(list(sounded(path, places, Area(11, 56.5, 11.7, 56.9)).values()))
    assert (true_m < 20).sum() > 100
    np.testing.assert_array_equal(found_m[true_m < 20], np.floor(true_m[true_m < 20]))
