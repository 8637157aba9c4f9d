import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import shapely
from scipy.stats import lognorm

from data_contracts.geometry import centre_lines
from pipelines._exchange.content import Content
from pipelines._exchange.export import export
from pipelines._exchange.models import read_model
from pipelines._exchange.models.omrat.writer import write_omrat
from tests.builders import AREA, route, searoom, ships, typed


def written(image, path):
    export(image, path)
    return json.loads(path.read_text(encoding="ascii"))


def test_the_first_direction_is_the_drawn_one_and_starboard_of_it_is_negative(image, tmp_path):
    project = written(image, tmp_path / "sea.omrat")
    leg, traffic = project["segment_data"]["1"], project["traffic_data"]["1"]
    assert leg["Dirs"] == list(traffic) == ["East going", "West going"]
    assert [np.sum(each["Frequency (ships/year)"]) for each in traffic.values()] == pytest.approx(
        [4000.7, 1500]
    )
    assert (leg["mean1_1"], leg["mean2_1"]) == (-700, 700)
    assert (leg["u_min1"], leg["u_max1"], leg["u_p1"], leg["weight1_1"]) == (-2200, 200, 2, 98)
    assert (leg["u_min2"], leg["u_max2"]) == (-200, 2200)
    assert (leg["ai1"], leg["ai2"]) == (240, 0)  # Only the eastbound ships come to a bend.
    assert leg["line_length"] == pytest.approx(20_000, rel=1e-3)
    assert project["segment_data"]["3"]["Leg_name"] == "Øst 'B' <&> (LINK_5)"
    (junction,) = project["junctions"].values()
    assert (junction["legs"], junction["transitions"]) == (
        {"1": "end", "2": "start"},
        {"1": {"2": 1}, "2": {"1": 1}},
    )


def test_there_and_back_keeps_lanes_counts_and_turns(image, tmp_path):
    export(image, tmp_path / "sea.omrat")
    back = read_model(tmp_path / "sea.omrat", AREA).image

    def lanes(of):
        counts = dict(of.links["link_id", "ships_per_year"].rows())
        return sorted(
            (round(counts[link], 3), *line.ends.ravel().round()) for link, line in centre_lines(of).items()
        )

    assert lanes(back) == lanes(image)
    assert sorted(back.turns["ships_per_year"]) == pytest.approx(sorted(image.turns["ships_per_year"]))
    assert set(back.link_traffic["ship_type"]) == set(image.link_traffic["ship_type"])


def test_a_long_ship_has_its_own_class_and_a_rich_mixture_its_moments(tmp_path):
    image = typed(route([(0, 0), (9000, 0)]), [ships(length_m=400.0, beam_m=60.0)])
    centres, spreads = [-900.0, -100.0, 0.0, 1200.0], [100.0, 200.0, 250.0, 300.0]
    lateral = pl.DataFrame({"centre_from_m": centres, "spread_from_m": spreads}).with_columns(
        link_id=1,
        kind=pl.lit("normal"),
        weight=0.25,
        centre_to_m="centre_from_m",
        spread_to_m="spread_from_m",
    )
    result = export(replace(image, lateral=lateral), tmp_path / "sea.omrat")
    assert any("more than three normal components" in loss for loss in result.losses)
    back = read_model(tmp_path / "sea.omrat").image
    assert back.link_traffic["length_m"].item() == 412.5
    merged = (0.5, -50, np.sqrt((200**2 + 250**2) / 2 + 50**2))
    assert back.lateral["weight", "centre_to_m", "spread_to_m"].to_numpy() == pytest.approx(
        np.array([(0.25, -900, 100), merged, (0.25, 1200, 300)])
    )


def test_a_runs_repair_time_has_its_mean_and_deviation(image, tmp_path):
    parameters = {"repair_mean_h": 2.0, "repair_sd_h": 3.0, "head_on_causation": 7e-5}
    write_omrat(Content("test", image, parameters=parameters), tmp_path / "sea.omrat")
    project = json.loads((tmp_path / "sea.omrat").read_text())
    repair = project["drift"]["repair"]
    hours = lognorm(repair["std"], repair["loc"], repair["scale"])
    assert (hours.mean(), hours.std(), project["pc"]["headon"]) == pytest.approx((2, 3, 7e-5))


def test_it_has_every_key_of_omrats_own_project_and_keeps_its_areas(shared, tmp_path):
    own = shared / "peer-models" / "bornholm.omrat"
    assert searoom("export", own, "--to", tmp_path / "sea.omrat").exit_code == 0
    theirs, ours = (json.loads(path.read_text()) for path in (own, tmp_path / "sea.omrat"))

    def keys(project):
        leg, ships = project["segment_data"]["1"], next(iter(project["traffic_data"]["1"].values()))
        parts = (
            project,
            project["pc"],
            project["drift"],
            project["drift"]["repair"],
            project["ship_categories"],
        )
        return {(number, key) for number, part in enumerate((*parts, leg, ships)) for key in part}

    assert keys(theirs) <= keys(ours)
    for name in ("depths", "objects"):
        assert all(isinstance(cell, str) for row in ours[name] for cell in row)
        areas = [[shapely.from_wkt(row[2]).area for row in each[name]] for each in (ours, theirs)]
        assert areas[0] == pytest.approx(areas[1], rel=1e-5)
