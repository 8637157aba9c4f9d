import re

import polars as pl
import pytest

from data_contracts import Area
from pipelines._inputs.bundle import read_inputs
from pipelines._study.study import load_study
from tests.builders import farm, searoom, voyage, write_ais


def sailing(folder, *areas, reports=60):
    voyages = [
        voyage(219000001 + n, origin=(-10_000, 300 * n), reports=reports, area=area)
        for n, area in enumerate(areas)
    ]
    write_ais(folder / "day.csv", *voyages)
    return pl.concat(voyages)


@pytest.mark.parametrize(
    "area", [Area(3, 55, 4, 56), Area(179.5, -17, -179.5, -16)], ids=["North Sea", "180°"]
)
def test_the_study_file_opens_and_its_area_holds_the_ships(tmp_path, area):
    points = sailing(tmp_path / 'my "AIS" [1] \\ é', area, area)
    (tmp_path / "site").mkdir()
    result = searoom("init", tmp_path / 'my "AIS" [1] \\ é', "--out", tmp_path / "site")
    assert result.exit_code == 0
    assert "searoom run" in result.stdout
    inputs = read_inputs(tmp_path / "site" / "study.toml")
    assert [path.resolve() for path in inputs.ais] == [tmp_path / 'my "AIS" [1] \\ é']
    assert inputs.study.area.contains(points["lon"], points["lat"]).all()
    assert inputs.study.area.width_deg < 0.6


def test_of_too_wide_a_sea_it_takes_the_busiest_part_and_says_so(tmp_path):
    busy = Area(-74, 40, -73, 41)
    sailing(tmp_path / "ais", Area(-125, 40, -124, 41), busy, busy)
    result = searoom("init", tmp_path / "ais", "--out", tmp_path / "us.toml")
    assert "busiest part" in result.stdout
    assert load_study(tmp_path / "us.toml").area.contains(-73.5, 40.5)


def test_a_file_of_static_reports_does_not_hide_the_positions_beside_it(tmp_path):
    points = sailing(tmp_path / "ais", Area(3, 55, 4, 56))
    (tmp_path / "ais" / "static.csv").write_text(
        "mmsi,time,lon,lat,length\n219000001,2025-03-01 12:00,,,120\n"
    )
    assert searoom("init", tmp_path / "ais", "--out", tmp_path).exit_code == 0
    assert load_study(tmp_path / "study.toml").area.contains(points["lon"], points["lat"]).all()


def test_turbines_give_the_area_and_a_scenario(tmp_path):
    sailing(tmp_path / "ais", Area(3, 55, 4, 56))
    farm(0, 0, 2).write_csv(tmp_path / "farm.csv")
    searoom("init", tmp_path / "ais", "--turbines", tmp_path / "farm.csv", "--out", tmp_path)
    inputs = read_inputs(tmp_path / "study.toml")
    assert len(inputs.planned["after"]) == 4
    assert 50 <= 60 * (inputs.study.area.north - inputs.study.area.south) < 57


def test_every_example_in_the_comments_is_valid(tmp_path):
    sailing(tmp_path / "ais", Area(3, 55, 4, 56))
    searoom("init", tmp_path / "ais", "--bbox", "3,55,4,56", "--out", tmp_path)
    study = tmp_path / "study.toml"
    study.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", study.read_text()))
    loaded = load_study(study)
    assert (len(loaded.scenario), len(loaded.mitigation), len(loaded.criterion)) == (3, 1, 1)


def test_it_overwrites_nothing_and_says_what_is_wrong(tmp_path):
    (tmp_path / "ais").mkdir()
    (tmp_path / "ais" / "odd.csv").write_text("a,b\n1,2\n")
    (tmp_path / "mine.toml").write_text("mine")
    for folder, study, words in (
        ("ais", "mine.toml", "there already"),
        ("nowhere", "new.toml", "does not exist"),
        ("ais", "new.toml", "With --bbox"),
    ):
        result = searoom("init", tmp_path / folder, "--out", tmp_path / study)
        assert result.exit_code == 1
        assert words in result.stderr
    assert (tmp_path / "mine.toml").read_text() == "mine"
    assert not (tmp_path / "new.toml").exists()
