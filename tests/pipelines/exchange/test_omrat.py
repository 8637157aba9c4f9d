import json
import math

import polars as pl
import pytest
import shapely

from data_contracts import InputError
from data_contracts.geometry import centre_lines
from pipelines._exchange.models import read_model

SQUARE = "POLYGON ((14.1 55.3, 14.11 55.3, 14.11 55.31, 14.1 55.31, 14.1 55.3))"


def leg(start, end, **lateral):
    usual = {
        "mean1_1": -500,
        "std1_1": 200,
        "weight1_1": 100,
        "mean2_1": 800,
        "std2_1": 300,
        "weight2_1": 100,
    }
    return {"Start_Point": start, "End_Point": end, "Dirs": ["East going", "West going"], **usual, **lateral}


def fleet(cargo, tugs=""):
    return {
        "Frequency (ships/year)": [[0, cargo], [tugs, 0]],
        "Speed (knots)": [[math.inf, 14], [8, math.inf]],
        "Draught (meters)": [[math.inf, 9], [0, math.inf]],
        "Ship Beam (meters)": [[math.inf, 25], [9, math.inf]],
    }


@pytest.fixture
def project():
    """A leg due east, which forks into one straight on and one to the north."""
    return {
        "segment_data": {
            "1": leg("14.0 55.2", "14.2 55.2", weight2_1=90, u_p2=10, u_min2=-100, u_max2=1500),
            "2": leg("14.200000 55.200000", "14.4 55.2"),
            "3": leg("14.2 55.2", "14.2 55.3"),
        },
        "traffic_data": {
            "1": {"West going": fleet(300), "East going": fleet(1000, "20")},
            "2": {"East going": fleet(700) | {"Scaling (%)": [[100, 150], [100, 100]]}},
            "3": {"East going": fleet(400)},
        },
        "ship_categories": {
            "types": ["Cargo, all ships of this type", "Tug"],
            "length_intervals": [{"min": 0, "max": 50}, {"min": 150, "max": 200}],
        },
        "objects": [["mast", "10", SQUARE], ["mast", "10", SQUARE.replace("55.3", "55.4")]],
        "depths": [["d", "-2.0", SQUARE]],
        "speed_zones": [1],
    }


@pytest.fixture
def read(project, tmp_path):
    def read(encoding="utf-8"):
        (tmp_path / "sea.omrat").write_text(json.dumps(project), encoding=encoding)
        return read_model(tmp_path / "sea.omrat")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_ships_structures_and_depths_are_read(read, encoding):
    model = read(encoding)
    assert model.image.links["ships_per_year"].to_list() == [1020, 300, 1050, 400]
    first = model.image.link_traffic.filter(link_id=1)["ship_type", "length_m", "beam_m", "speed_kn"]
    assert first.rows() == [pytest.approx(("cargo", 175, 25, 14)), pytest.approx(("service", 25, 9, 8))]
    assert model.structures["structure_id"].to_list() == ["mast", "mast (2)"]
    assert model.depths["depth_m"].to_list() == [0]
    assert "speed_zones" in model.image.notes[-1].text


def test_positive_offsets_are_to_port_of_the_drawn_direction(read):
    image = read().image
    axis_y = image.area.to_metres(image.waypoints)[0, 1]
    east, west = (centre_lines(image)[link] for link in (1, 2))
    assert east.start[1] - axis_y == pytest.approx(-500, abs=1)
    assert west.end[1] - axis_y == pytest.approx(0.9 * 800 + 0.1 * 700, abs=1)
    assert image.lateral.filter(kind="uniform")["weight", "centre_to_m", "spread_to_m"].rows() == [
        (0.1, 700, 800)
    ]
    assert not any("keep to the left" in note.text for note in image.notes)


@pytest.mark.parametrize("samples", [{"dist1": [700, 900], "dist2": [-500]}, {"dist1": [], "dist2": [-500]}])
def test_a_leg_filled_from_ais_has_the_ships_against_its_direction_first(project, read, samples):
    project["segment_data"]["1"] = leg("14.0 55.2", "14.2 55.2", mean1_1=800, mean2_1=-500, **samples)
    project["segment_data"]["2"] |= {"dist1": [], "dist2": []}  # Typed, so it is as its labels say.
    image = read().image
    links = image.links.join(image.lateral, on="link_id", maintain_order="left")
    found = links.select(pl.col("lon_to") > pl.col("lon_from"), "ships_per_year", "centre_to_m").rows()
    assert found[:3] == [(False, 1020, 800), (True, 300, 500), (True, 1050, 500)]
    assert any("AIS import filled '1'." in note.text for note in image.notes)


def test_lanes_that_keep_left_are_pointed_out(project, read):
    project["segment_data"]["1"] |= {"mean1_1": 800, "mean2_1": -500}
    assert any("keep to the left on 1 of 1" in note.text for note in read().image.notes)


def test_turns_are_the_junctions_or_else_mostly_straight_on(project, read):
    straight = 1 / (1 + math.exp(-90 / 30))
    turns = read().image.turns
    assert turns["ships_per_year"].to_list() == pytest.approx(
        [1020 * straight, 1020 * (1 - straight)], rel=0.01
    )
    project["junctions"] = {"j": {"point": [14.2, 55.2], "transitions": {"1": {"2": 0.7, "3": 0.3}}}}
    assert read().image.turns.rows() == [pytest.approx((1, 3, 714)), pytest.approx((1, 4, 306))]


@pytest.mark.parametrize(
    ("part", "key", "value", "message"),
    [
        ("segment_data", "2", leg("14.2 55.2", "14.2 55.2"), "begins where it ends"),
        ("segment_data", "2", leg("14.2,55.2", "14.4 55.2"), "Start_Point of leg '2'"),
        ("segment_data", "2", leg("14.2 55.2", "14.4 55.2", std1_1=0), "no width"),
        ("segment_data", "2", leg("14.2 55.2", "14.4 55.2", suppressed=True), "suppressed"),
        ("segment_data", "2", leg("14.2 55.2", "14.4 55.2", mean1_1=None), "mean1_1 of leg '2' is missing"),
        ("segment_data", "2", {}, "lacks 'Start_Point'"),
        ("traffic_data", "9", {"East going": fleet(1)}, "'9', which segment_data lacks"),
        ("traffic_data", "2", {"North going": fleet(1)}, "North going"),
        ("traffic_data", "2", {"East going": fleet("many")}, "'many'"),
        ("ship_categories", "types", ["Cargo"], "row 2, column 1 of leg '1' are in none"),
        ("objects", 0, ["mast", "10", "POINT (14 55)"], "object 'mast' is not a polygon"),
        ("depths", 0, ["d", "5", SQUARE.replace("55.3", "6100000.")], "WGS 84"),
    ],
)
def test_a_project_that_would_be_misread_is_refused(project, read, part, key, value, message):
    project[part][key] = value
    with pytest.raises(InputError, match=f"sea.omrat: .*{message}"):
        read()


def test_bornholm_is_read_with_its_oddities_named(shared):
    path = shared / "peer-models" / "bornholm.omrat"
    model, raw = read_model(path), json.loads(path.read_text())
    counts = [
        sum(map(sum, matrices["Frequency (ships/year)"]))
        for directions in raw["traffic_data"].values()
        for matrices in directions.values()
    ]
    assert model.image.links["ships_per_year"].to_list() == counts
    # In the Bornholmsgat scheme, ships bound north-east have the lane on the Bornholm side.
    north_east, south_west = (centre_lines(model.image)[link] for link in (6, 5))
    assert north_east.ahead[0] > 0 > south_west.ahead[0]
    assert north_east.ends[:, 0].mean() > south_west.ends[:, 0].mean() + 4000
    areas = [
        shapely.area(shapely.from_wkt(wkt))
        for wkt in (model.depths["wkt"].to_list(), [d[2] for d in raw["depths"]])
    ]
    assert areas[0] == pytest.approx(areas[1])
    # Read as labelled, ships with a beam of 47 m would be 12 m long.
    traffic = model.image.link_traffic
    assert 5 < (traffic["length_m"] / traffic["beam_m"]).median() < 8
    notes = " ".join(note.text for note in model.image.notes)
    assert "Rows are read as length classes" in notes
    assert "keep to the left" not in notes


def test_blackout_rates_by_type_take_the_place_of_the_single_one(project, read):
    project["drift"] = {"drift_p": 1}
    assert read().parameters["blackouts_per_year"] == 1
    project["drift"]["blackout_by_ship_type"] = {"0": 1.03}
    assert "blackouts_per_year" not in read().parameters
