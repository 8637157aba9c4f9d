import re
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import shapely
from defusedxml.ElementTree import parse
from polars.testing import assert_frame_equal

from data_contracts import SHIP_TYPES, InputError
from data_contracts.geometry import centre_lines
from data_contracts.inputs import Structures
from data_contracts.shapes import footprints
from pipelines import connect, run_study
from pipelines._exchange.content import Content
from pipelines._exchange.models import read_model
from pipelines._exchange.models.cuts import cut_links
from pipelines._exchange.models.iwrap.writer import write_iwrap
from pipelines._inputs.bundle import read_inputs
from tests.builders import AREA, route, searoom, ships, turbines, typed

PLACE = ["lon_from", "lat_from", "lon_to", "lat_to"]


@pytest.fixture
def model(image, tmp_path):
    write_iwrap(Content("test", image), tmp_path / "model.xml")
    return tmp_path / "model.xml"


def changed(path, pattern, new):
    text, found = re.subn(pattern, new, path.read_text(encoding="utf-8"), count=1, flags=re.DOTALL)
    assert found
    path.write_text(text, encoding="utf-8")
    return path


def by_place(image, table, key="link_id"):
    """A table with each link's place for its id, since a model has no link ids."""
    places = image.links.select(pl.col("link_id").alias(key), pl.col(PLACE).round(7).name.prefix(key))
    table = table.join(places, on=key).drop(key)
    return table.sort(sorted(table.columns, key=lambda name: (key not in name, table[name].dtype.is_float())))


def said(image):
    return " ".join(note.text for note in image.notes)


def test_there_and_back_keeps_legs_counts_distributions_and_turns(image, model):
    # Names carry nothing: only the format's own numbers can bring the traffic back.
    model.write_text(re.sub(r' name="(LINK|WAYPOINT)_[^"]*"', ' name=""', model.read_text(encoding="utf-8")))
    back = read_model(model, AREA).image
    columns = ["link_id", "ship_type", "size_class", "ships_per_year", "speed_kn", "beam_m"]
    for table in (
        lambda of: by_place(of, of.links["link_id", "ships_per_year"]),
        lambda of: by_place(of, of.lateral),
        lambda of: by_place(of, of.link_traffic[columns]),
        lambda of: by_place(of, by_place(of, of.turns, "to_link"), "from_link"),
    ):
        assert_frame_equal(table(back), table(image), rel_tol=1e-9)


def test_the_file_has_iwraps_layout_and_signs(model):
    root = parse(model).getroot()
    guids = [element.get("guid") for element in root.iter() if element.get("guid")]
    assert len(set(guids)) == len(guids)
    assert all(re.fullmatch(r"\{[0-9a-f-]{36}\}", guid) for guid in guids)
    assert {len(types) for types in root.iter("shiptypes")} == {14}
    assert all(category.get("freq").isdigit() for category in root.iter("category"))
    legs = root.findall("legs/leg")
    assert len(legs) == 3
    for direction in ("first_to_last", "last_to_first"):  # Both keep 700 m to their own starboard.
        guid = legs[0].get(f"man_aspects_{direction}_guid")
        items = root.findall(f".//*[@guid='{guid}']/mixed_dist/mixed_dist_item")
        lateral = [[item.get(key) for key in ("type", "param_0", "param_1", "weight")] for item in items]
        assert lateral == [["Normal", "700", "400", "0.98"], ["Uniform", "-200", "2200", "0.02"]]
    # A turn can be missed at the bend, and not where the lane ends.
    assert (legs[0].get("max_extension_first"), legs[0].get("max_extension_last")) == ("0", "49000")


def test_it_has_no_name_that_iwraps_own_file_lacks(shared, tmp_path):
    own = shared / "peer-models" / "iwrap-halsafjord.xml"
    assert searoom("export", own, "--to", tmp_path / "model.xml").exit_code == 0
    theirs, ours = (parse(path).getroot() for path in (own, tmp_path / "model.xml"))

    def names(root):
        return {(a.tag, b.tag, key) for a in root.iter() for b in a for key in ("", *b.attrib)}

    assert [child.tag for child in ours] == [child.tag for child in theirs]
    assert set(ours.attrib) <= set(theirs.attrib)
    assert names(ours) <= names(theirs)
    missing = {name for name in names(theirs) - names(ours) if "bridge" not in name[0]}
    assert missing == {("categories", "category", "block_coefficent")}


def test_what_is_lost_is_said_with_its_size(image, tmp_path):
    taper = pl.when(link_id=2).then(400).otherwise(0)
    changed_image = replace(
        image,
        lateral=image.lateral.with_columns(pl.col("centre_to_m") + taper),
        turns=image.turns.with_columns(pl.col("ships_per_year") / 2),
        link_traffic=image.link_traffic.with_columns(
            pl.col("length_m").replace(240.0, 399.0), pl.col("ship_type").replace("fishing", "unknown")
        ),
    )
    losses = " ".join(write_iwrap(Content("test", changed_image), tmp_path / "model.xml"))
    for loss in (
        "grid: on average 1 ships under way",
        "up to 200 m in centre (link 2)",
        "0.6 passages a year are in the last class",
        "unknown is 'Other ship'",
        "Link 1 has 4,001 ships a year, of which 2,000 turned",
        "1 crossing without a waypoint",
        "head-on meetings on 1 link",
        "structures and depths",
    ):
        assert loss in losses


def test_every_ship_type_is_counted(tmp_path):
    image = typed(
        route([(0, 0), (9000, 0)]), [ships(ship_type=name, ships_per_year=10.5) for name in SHIP_TYPES]
    )
    write_iwrap(Content("test", image), tmp_path / "model.xml")
    links = read_model(tmp_path / "model.xml").image.links
    assert links["ships_per_year"].to_list() == pytest.approx([10.5 * len(SHIP_TYPES)])


def test_cut_links_follow_a_lane_that_shifts_and_meet_where_they_cross(tmp_path):
    lane = route([(-10_000, 0), (10_000, 0)], sigma_m=500, offset_m=[0, 390], uniform_share=0)
    image = typed([lane, route([(1000, -5000), (1000, 5000)], "B")], [ships(direction="both"), ships("B")])
    image.write(tmp_path / "image")
    result = searoom("export", tmp_path / "image", "--to", tmp_path / "model.xml", "--cut")
    assert "crossing" not in result.stderr
    back = read_model(tmp_path / "model.xml", AREA).image
    lines = centre_lines(back).values()
    east = np.array([line.ends for line in lines if line.ahead[0] > 0.9])
    assert east[:, 0, 0] == pytest.approx([-10_000, -5000, 0, 1000, 5000], abs=0.1)
    assert np.abs(east[..., 1] + 390 * (east[..., 0] + 10_000) / 20_000).max() < 50
    miles = sum(
        line.length_m * ships for line, ships in zip(lines, back.links["ships_per_year"], strict=True)
    )
    assert miles == pytest.approx(10_000 * 30_000)
    assert back.links["from_waypoint"].value_counts()["count"].max() == 3
    assert sorted(back.turns["ships_per_year"]) == pytest.approx([5000] * 8 + [10_000])


def test_links_that_need_no_cut_stay_whole():
    image = typed(route([(0, 0), (9000, 0), (9000, 9000)]))
    assert_frame_equal(cut_links(image).links[PLACE], image.links[PLACE])


def test_structures_and_depths_keep_their_area(image, tmp_path):
    sides = {"length_m": pl.Series([None, 60.0]), "width_m": pl.Series([None, 40.0])}
    structures = Structures.check(turbines([(0, 5000), (900, 5000)]).with_columns(**sides))
    bank = (
        shapely.box(3.5, 56.1, 3.9, 56.3)
        - shapely.box(3.6, 56.15, 3.7, 56.2)
        - shapely.box(3.8, 56.2, 3.85, 56.25)
    )
    depths = pl.DataFrame({"depth_m": [6.0], "wkt": [bank.wkt]})
    write_iwrap(Content("test", image, structures, depths), tmp_path / "model.xml")
    back = read_model(tmp_path / "model.xml")
    assert back.structures["structure_id"].to_list() == ["T0", "T1"]
    assert shapely.area(footprints(back.structures, AREA)) == pytest.approx([np.pi * 25, 2400], rel=0.012)
    assert set(back.depths["depth_m"]) == {6.0}
    assert shapely.union_all(shapely.from_wkt(back.depths["wkt"].to_list())).equals(bank)


def test_a_depth_area_with_very_many_holes_is_written(image, tmp_path):
    holes = [shapely.box(west, 56.1, west + 2e-4, 56.2).exterior for west in 3.1 + 5e-4 * np.arange(1200)]
    bank = shapely.Polygon(shapely.box(3.0, 56.0, 4.0, 56.3).exterior, holes)
    depths = pl.DataFrame({"depth_m": [6.0], "wkt": [bank.wkt]})
    write_iwrap(Content("test", image, None, depths), tmp_path / "model.xml")
    pieces = shapely.from_wkt(read_model(tmp_path / "model.xml").depths["wkt"].to_list())
    assert shapely.area(pieces).sum() == pytest.approx(bank.area)


def test_factors_multiply_and_automatic_turns_share_the_rest(tmp_path):
    fork = [
        route([(0, 0), (9000, 0), (18_000, y)], name) for name, y in (("A", 5000), ("B", 0), ("C", -5000))
    ]
    trunk = route([(0, 0), (9000, 0)], "trunk")
    write_iwrap(
        Content("test", typed([trunk, *(branch[1:] for branch in fork)])), path := tmp_path / "model.xml"
    )
    changed(path, 'trafficAdjustmentFactor="1"', 'trafficAdjustmentFactor="2"')
    changed(path, ' adjustment_factor="1"', ' adjustment_factor="0.25"')
    changed(path, 'fraction="0"', 'fraction="0.6"')
    for _ in range(2):
        changed(path, 'fraction="0" method="MANUAL"', 'fraction="0.9" method="AUTOMATIC"')
    image = read_model(path).image
    assert image.links["ships_per_year"].to_list() == [5000, 20_000, 20_000, 20_000]
    assert image.turns["ships_per_year"].to_list() == pytest.approx([3000, 1000, 1000])


def test_what_is_not_read_is_said(model):
    changed(model, 'headon_causation_rf="1"', 'headon_causation_rf="3"')
    changed(model, "<tug_boats />", "<tug_boats><tug /></tug_boats>")
    changed(model, ' speed="18"', ' speed="0"')
    image = read_model(model).image
    assert "tugs, local reduction factors (headon_causation_rf)" in said(image)
    assert "have no speed" in said(image)
    assert set(image.link_traffic.filter(ship_type="passenger")["speed_kn"].round(6)) == {18}


@pytest.mark.parametrize(
    ("pattern", "new", "message"),
    [
        ("</riskmodel>", "", "not well-formed XML .* line"),
        ("<riskmodel", '<!DOCTYPE riskmodel [<!ENTITY a "b">]><riskmodel', "DOCTYPE"),
        ("<riskmodel.*", "<kml />", "holds <kml>"),
        ('type="Normal"', 'type="Gumbel"', "'Gumbel.* on leg 'LINK_1_4' cannot be read"),
        ("/Mean/Std. Dev.", "/Std. Dev./Mean", "cannot be read"),
        ('param_1="400"', 'param_1="0"', "no width"),
        ('param_1="400"', 'param_1="400,5"', "param_1 .* is '400,5'. .* decimal point"),
        ('<mixed_dist scale="1">.*?</mixed_dist>', "", "ships but no lateral distribution"),
        (' freq="4000"', ' freq="-1"', "freq of category '150-175' of 'General cargo ship'"),
        (' freq="4000"', "", "freq .* is missing"),
        ("General cargo ship", "Generl cargo ship", "Did you mean 'General cargo ship'"),
        (r' first_waypoint_guid="\{', ' first_waypoint_guid="{x', "names no waypoint"),
        ('latitude="[^"]*"', 'latitude="6200000"', "WGS 84 degrees"),
        ('fraction="1"', 'fraction="100"', "more than 1"),
        ('seasons="0"', 'seasons="4"', "seasons"),
        ("<legs>.*</legs>", "", "no leg has any ships"),
    ],
)
def test_a_model_that_would_be_misread_is_refused(model, pattern, new, message):
    with pytest.raises(InputError, match=f"model.xml: .*{message}"):
        read_model(changed(model, pattern, new))


@pytest.mark.usefixtures("blank_report")
def test_a_study_of_the_export_has_the_images_collisions(study, out, edit, tmp_path):
    edit("150.0", "162.5", "ships.csv")  # The middle of IWRAP's class.
    edit("forward", "both", "ships.csv")
    direct = run_study(study, out).totals.filter(scenario="before")
    assert searoom("export", out, "--scenario", "before", "--to", study.parent / "model.xml").exit_code == 0
    edit('routes = "routes.csv"\nships = "ships.csv"', 'model = "model.xml"')
    edit('structures = ["existing.csv"]', "")
    through = run_study(study, tmp_path / "again").totals.filter(scenario="before")
    assert direct.filter(accident="drifting_allision")["per_year"].item() > 0
    assert_frame_equal(
        through["accident", "per_year"], direct["accident", "per_year"], rel_tol=0.01, abs_tol=1e-12
    )

    edit("3.0, 55.6, 4.6", "13.0, 55.6, 14.6")
    with pytest.raises(InputError, match="no leg passes through bbox"):
        run_study(study, out)


@pytest.mark.usefixtures("blank_report")
def test_a_runs_parameters_go_into_the_model_and_are_offered_back(study, out, edit):
    settings = "[parameters.iwrap]\nallision_causation = 3e-4\nrepair_sd_h = 2.5\n"
    edit("[traffic]", f"methods = ['iwrap']\n{settings}[traffic]")
    run_study(study, out)
    assert searoom("export", out, "--to", study.parent / "model.xml").exit_code == 0
    root = parse(study.parent / "model.xml")
    assert root.find("global_settings/causation_factors").get("p_allision_no_turn_causation") == "0.0003"
    assert root.find("drifting/repair_time").get("param_1") == "2.5"

    edit('routes = "routes.csv"\nships = "ships.csv"', 'model = "model.xml"')
    assert "[parameters.iwrap]" not in said(read_inputs(study))
    edit(settings, "")
    assert "[parameters.iwrap]: allision_causation = 0.0003; repair_sd_h = 2.5" in said(read_inputs(study))


def test_halsafjord_is_read_and_assessed(shared, tmp_path):
    path = shared / "peer-models" / "iwrap-halsafjord.xml"
    model = read_model(path)
    image = model.image
    assert (len(image.links), len(image.waypoints), len(model.structures), len(model.depths)) == (
        16,
        9,
        17,
        417,
    )
    # The file's TD_4 has 609 ships, of which 98 % keep to LEG_7's lanes and 2 % stray over LEG_20.
    lateral = image.links.join(image.lateral, on="link_id")[
        "route", "ships_per_year", "centre_to_m", "spread_to_m"
    ]
    assert lateral.filter(route="LEG_7").drop("route").rows() == [pytest.approx((0.98 * 609, 100, 25))] * 2
    assert lateral.filter(route="LEG_20").drop("route").rows() == [pytest.approx((0.02 * 609, 0, 1200))] * 2
    assert "18 bridge spans" in said(image)

    study = tmp_path / "study.toml"
    study.write_text(f"bbox = [7.9, 62.95, 8.4, 63.2]\nmethods = ['iwrap']\n[traffic]\nmodel = '{path}'\n")
    totals = dict(run_study(study, tmp_path / "out").totals["accident", "per_year"].rows())
    accidents = ("collision", "powered_allision", "drifting_allision", "powered_grounding", "drift_grounding")
    assert all(0 < totals[accident] < 1 for accident in accidents)
    with connect(tmp_path / "out") as connection:
        hit = connection.sql("SELECT DISTINCT structure_id FROM frequencies WHERE accident LIKE '%allision'")
        assert all(name.startswith("pylons_") for (name,) in hit.fetchall())
