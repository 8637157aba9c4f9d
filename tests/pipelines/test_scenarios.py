"""Scenarios from the study file to the result tables."""

import json

import polars as pl
import pytest
import shapely

from data_contracts import InputError, TrafficImage
from pipelines import run_study
from pipelines._inputs.bundle import read_inputs
from tests.builders import AREA, degrees, route, ships
from tests.route_fit.scenario.seas import EAST, WEST, crossings, lines


def box(west, south, east, north):
    return [
        list(place) for place in degrees([(west, south), (east, south), (east, north), (west, north)]).rows()
    ]


def geojson(path, **polygons):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [[*ring, ring[0]]]},
        }
        for name, ring in polygons.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def study(folder, scenario, top=""):
    route([WEST, EAST], offset_m=500).write_csv(folder / "routes.csv")
    pl.concat([ships(direction="both"), ships(direction="both", ship_type="tanker")]).write_csv(
        folder / "ships.csv"
    )
    geojson(folder / "sites.geojson", Alpha=box(-3000, -3500, 3000, 1500), Beta=box(0, 20_000, 4000, 24_000))
    (folder / "study.toml").write_text(f"""
        bbox = {list(AREA.bbox)}
        {top}
        traffic = {{ routes = "routes.csv", ships = "ships.csv" }}
        [[scenario]]
        name = "before"
        [[scenario]]
        name = "after"
        {scenario}
    """)
    return folder / "study.toml"


ALPHA = '[[scenario.farm]]\nname = "Alpha"\noutline = "sites.geojson"\nselect = "Alpha"\nturbines = 30\n'


def test_a_cumulative_scenario_accounts_for_every_mile(tmp_path):
    geojson(tmp_path / "land.geojson", coast=box(-45_000, 4000, 45_000, 40_000))
    (lon, lat), port = degrees([(0, -25_000)]).row(0), list(degrees([(0, -40_000)]).row(0))
    scenario = f"""{ALPHA}
        [[scenario.platform]]
        name = "Hub"
        lon = {lon + 0.2}
        lat = {lat}
        length_m = 60
        width_m = 40
        [[scenario.closed_area]]
        name = "Range"
        corners = {box(5000, -7000, 8000, -3000)}
        clearance_m = 300
        [[scenario.growth]]
        ship_type = "tanker"
        percent_per_year = 10
        years = 2
        [[scenario.service]]
        name = "Crew"
        waypoints = {port}
        trips_per_year = 500
        length_m = 25
        speed_kn = 20
    """
    run_study(study(tmp_path, scenario, 'land = "land.geojson"'), tmp_path / "out")

    def table(name):
        return pl.read_parquet(tmp_path / "out" / "results" / f"{name}.parquet").filter(scenario="after")

    assert len(table("structures")) == 31
    assert set(table("outlines")["outline", "kind"].rows()) == {
        ("Alpha", "farm"),
        ("Hub", "farm"),
        ("Range", "closed_area"),
    }
    detours, after = table("detours"), TrafficImage.read(tmp_path / "out" / "scenarios" / "after" / "image")
    assert detours["side"].to_list() == ["south of Alpha"] * 2
    assert [row[1:3] for row in crossings(after, 6500)] == [
        (1, pytest.approx(11_050)),
        (-1, pytest.approx(11_050)),
    ]
    assert lines(after).distance(shapely.box(5000, -7000, 8000, -3000)) >= 300
    miles = dict(table("traffic_balance")["step", "link_nm_per_year"].rows())
    assert miles["observed"] == pytest.approx(20_000 * 60_000 / 1852)
    assert miles["growth"] == pytest.approx(2100 * 60_000 / 1852)
    assert miles["rerouting"] == pytest.approx(detours["extra_nm_per_year"].sum())
    assert miles["added"] == pytest.approx(1000 * 36_000 / 1852, rel=0.02)
    assert miles.pop("scenario") == pytest.approx(sum(miles.values()))


def test_no_way_round_names_the_scenario_and_the_route(tmp_path):
    geojson(
        tmp_path / "land.geojson",
        north=box(-90_000, 3000, 90_000, 140_000),
        south=box(-90_000, -140_000, 90_000, -5000),
    )
    with pytest.raises(InputError, match=r"Scenario 'after': Route 'A'.*round Alpha: no gap to the coast"):
        run_study(study(tmp_path, ALPHA, 'land = "land.geojson"'), tmp_path / "out")


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (
            ALPHA.replace('select = "Alpha"', 'select = "Alpa"'),
            "no polygon named 'Alpa'. Did you mean 'Alpha'",
        ),
        (ALPHA.replace("turbines = 30", ""), "give turbines"),
        (ALPHA.replace("turbines", "turbine"), "Did you mean 'turbines'"),
        (ALPHA + "spacing_m = 3000", "farm 'Alpha' cannot be laid out: only 6 turbines fit"),
        (ALPHA + "spacing_m = 1.2", "spacing_m"),
        (ALPHA + ALPHA, "two of its parts are called 'Alpha'"),
        (ALPHA + "[[scenario.detour]]\nside = 'nord'", "Did you mean 'north'"),
        (ALPHA + "[[scenario.detour]]\nvia = [56.0, 3.8]", "Write longitude first"),
        (ALPHA + "[[scenario.detour]]\nvia = [[410075, 6167683]]", "not metres"),
        (
            "reroute = false\n" + ALPHA + "[[scenario.detour]]\nside = 'north'",
            "no effect with reroute = false",
        ),
        (
            "[[scenario.farm]]\nname = 'X'\nturbines = 9\ncorners = [[3.7, 56], [3.8, 56.1], [3.8, 56], "
            "[3.7, 56.1]]",
            "cross",
        ),
        (
            "[[scenario.farm]]\nname = 'X'\nturbines = 9\ncorners = [[4.5, 56], [4.8, 56.1], [4.8, 56]]",
            "outside bbox",
        ),
        ("[[scenario.platform]]\nname = 'X'\nlon = 3.8\nlat = 56\nlength_m = 40", "length_m with width_m"),
        ("[[scenario.growth]]\npercent_per_year = 2", "percent_per_year with years"),
        ("[[scenario.growth]]\nfactor = 1.2\nship_type = 'tankers'", "Did you mean 'tanker'"),
    ],
)
def test_a_faulty_scenario_is_refused_before_anything_runs(tmp_path, scenario, words):
    with pytest.raises(InputError, match=words):
        read_inputs(study(tmp_path, scenario))
