"""Distances, routeing, construction and service contacts, from the study file to the results."""

import json
import math

import polars as pl
import pytest
import shapely

from data_contracts import InputError, TrafficImage
from pipelines import run_study
from pipelines._inputs.bundle import read_inputs
from tests.builders import AREA, degrees, farm, route, ships, total
from tests.route_fit.scenario.seas import EAST, NM, WEST

BUILDING = f"""
    [[scenario]]
    name = "building"
    structures = ["north.csv"]
    [scenario.construction]
    months = 18
    built_share = 0.4
    [[scenario.construction.vessel]]
    name = "Jack-up"
    length_m = 140
    beam_m = 45
    count = 2
    [[scenario.service]]
    name = "Crew"
    waypoints = {list(degrees([(0, 30_000)]).row(0))}
    trips_per_year = 1000
    length_m = 25
    speed_kn = 20
    site_hours_per_trip = 8.766
    contacts_per_trip = 1e-4
"""


def study(folder, scenarios):
    """A two-way lane in a scheme, an existing farm to the south, and sites to the north and on the lane."""
    route([WEST, EAST], offset_m=1000, sigma_m=300, uniform_share=0).write_csv(folder / "routes.csv")
    ships(direction="both").write_csv(folder / "ships.csv")
    for name, north_m in (("south", -6000), ("north", 8000), ("on", -800)):
        farm(0, north_m, prefix=name).write_csv(folder / f"{name}.csv")
    lanes = [
        {
            "type": "Feature",
            "properties": {"kind": "traffic_lane", "name": "Off Nowhere", "width_m": 1500},
            "geometry": shapely.LineString(degrees([(-x, y), (x, y)]).rows()).__geo_interface__,
        }
        for x, y in ((5000, -1000), (-5000, 1000))
    ]
    (folder / "scheme.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": lanes}))
    (folder / "study.toml").write_text(f"""
        bbox = {list(AREA.bbox)}
        structures = ["south.csv"]
        routeing = ["scheme.geojson"]
        traffic = {{ routes = "routes.csv", ships = "ships.csv" }}
        guidelines = {{ uk_intolerable_m = 5000 }}
        [[scenario]]
        name = "before"
        {scenarios}
    """)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("after")
    built = "".join(
        f'[[scenario]]\nname = "{name}"\nstructures = ["{name}.csv"]\n' for name in ("north", "on")
    )
    run_study(study(folder, built + BUILDING), folder / "out")
    return folder / "out"


def table(out, name, **only):
    rows = pl.read_parquet(out / "results" / f"{name}.parquet")
    return rows.filter(**only) if only else rows


def test_a_route_has_its_corridor_and_its_distance_to_each_farm(out):
    rows = table(out, "route_distances", scenario="north")
    assert len(rows) == 4
    (west,) = rows.filter(farm="north", heading="west").rows(named=True)
    assert (west["route"], west["side"], west["standard_length_m"]) == ("A", "starboard", 150)
    assert west["corridor_width_m"] == pytest.approx(2 * 1.645 * 300, rel=0.01)
    assert (west["median_m"], west["corridor_m"]) == pytest.approx((4995, 4995 - 1.645 * 300), abs=5)
    assert rows.filter(planned=False, heading="west")["side"].item() == "port"


def test_a_gap_has_its_width_its_length_and_its_ships(out):
    (gap,) = table(out, "farm_gaps", scenario="north")["width_m", "length_m", "ships_per_year"].rows()
    assert gap == pytest.approx((9990, 4010, 10_000), rel=0.005)


def test_distances_stand_beside_the_guidelines_and_unchecked_numbers_are_marked(out):
    rows = table(out, "guideline_distances", scenario="north", farm="north").filter(
        ~pl.col("other").str.contains("east")
    )
    margin_m = 6 * 150 + 500 + 0.3 * NM
    assert dict(rows["guideline", "guideline_m"].rows()) == pytest.approx(
        {
            "UK MGN 654, intolerable": 5000,
            "UK MGN 654, broadly acceptable": 3.5 * NM,
            "PIANC WG 161, margin": margin_m,
            "UK MGN 654, deviation": 4010 * math.tan(math.radians(20)),
            "PIANC WG 161, path and margins": 6 * 150 + 2 * margin_m,
            "Germany, BSH": 2 * NM + 500,
            "US NVIC 02-23": 2 * NM,
        },
        rel=0.005,
    )
    assert rows.filter(unverified=False)["guideline", "is_less"].rows() == [("UK MGN 654, intolerable", True)]
    assert rows.filter(subject="scheme")["distance_m"].to_list() == pytest.approx([4245] * 2, abs=5)
    assert "Germany, BSH †" in (out / "report.html").read_text("utf-8")


def test_every_ship_that_passes_is_counted_once(out):
    bands = table(out, "passing_assumed", scenario="on")
    assert bands["ships_per_year"].sum() == pytest.approx(10_000)
    assert bands["share"][0] == 0


def test_a_farm_on_a_scheme_is_the_first_thing_said(out):
    assert table(out, "routeing_conflicts")["scenario", "measure"].rows() == [("on", "Off Nowhere")]
    assert table(out, "notes")["text"][0].startswith("The scheme itself would have to be moved")
    card = (out / "report.html").read_text("utf-8").partition("<h3>on")[2]
    assert card.index("The scheme itself") < card.index("A ship hits")


def test_a_risk_that_only_the_detours_lower_is_pointed_out(out):
    """The lanes move north, away from the existing farm."""
    (text,) = [
        text for text in table(out, "notes", scenario="on")["text"] if "not count that as a benefit" in text
    ]
    assert "drifting allisions with existing structures" in text
    assert not any(
        "collisions" in text for text in table(out, "notes", scenario="north", kind="noticed")["text"]
    )


def test_construction_has_a_part_built_farm_still_vessels_and_a_duration(out):
    planned = table(out, "structures", scenario="building", planned=True)
    assert (len(planned), planned["length_m"].drop_nulls().to_list()) == (10 + 2, [140, 140])
    outlines = table(out, "outlines").partition_by("scenario", as_dict=True, include_key=False)
    assert outlines["building",].equals(outlines["north",])
    frequencies = table(out, "frequencies", scenario="building", accident="drifting_allision")
    (row,) = table(out, "construction", accident="drifting_allision").rows(named=True)
    assert row["expected"] == pytest.approx(1.5 * total(frequencies))
    assert (
        0
        < row["with_vessels"]
        == pytest.approx(1.5 * sum(total(frequencies, structure_id=f"Jack-up-{n}") for n in (1, 2)))
    )


def test_work_in_the_site_is_traffic_there(out):
    cells = TrafficImage.read(out / "scenarios" / "building" / "image").density
    assert cells["mean_ships"].sum() == pytest.approx(1)
    assert abs(AREA.to_metres(cells) - (0, 8000)).max() < 2600
    on_no_link = table(out, "frequencies", scenario="building").filter(pl.col("link_id").is_null())
    assert total(on_no_link, accident="drifting_allision") > 0
    # Its one ship would meet itself, and have 0.4 collisions a year.
    assert total(on_no_link, accident="collision") < 0.01


def test_service_contacts_are_a_line_of_their_own(out):
    assert table(out, "service_contacts")["scenario", "basis", "per_year", "unverified"].rows() == [
        ("north", "structure_year", pytest.approx(0.025), True),
        ("on", "structure_year", pytest.approx(0.025), True),
        ("building", "trip", pytest.approx(0.1), False),
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("built_share = 0.4", "built_share = 1", "2 vessels with no position, and 0 places"),
        ("built_share = 0.4", "built = ['north99']", "no planned structure 'north99'"),
        ("built_share = 0.4", "built_share = 0.4\nbuilt = []", "either built_share or built"),
        ("count = 2", "lon = 3.8", "both lon and lat"),
        ("count = 2", "lon = 56.0\nlat = 3.8", "outside bbox"),
        ('structures = ["north.csv"]', "", "needs something planned"),
    ],
)
def test_a_faulty_construction_phase_is_refused(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        read_inputs(study(tmp_path, BUILDING.replace(old, new)))
