"""The optional consequences, from a study file to the report."""

import json

import polars as pl
import pytest
import shapely

from data_contracts import InputError
from data_contracts.consequences import TABLES
from pipelines._inputs.bundle import read_inputs
from tests.builders import searoom


def geojson(*box, **properties):
    return json.dumps(
        {"type": "Feature", "geometry": shapely.box(*box).__geo_interface__, "properties": properties}
    )


FILES = {
    "land.geojson": geojson(3.0, 56.3, 4.6, 56.6),
    "reserve.geojson": geojson(3.7, 56.1, 3.9, 56.2, use=0.4),
    "east.geojson": geojson(3.8, 55.6, 4.6, 56.4),
    "east-wind.csv": "sector_centre_deg_from,frequency_pct,weibull_a_ms,weibull_k\n0,30,9,2\n180,70,11,2\n",
    "birds.csv": "species,per_km2,vulnerability,area\n<b>guillemot,3.7,62,\nmallard,300,,Reserve\n",
    "lives.csv": "accident,ship_type,people,on_board,fatality_share\ncollision,,crew,20,0.001\n"
    "powered_allision,tanker,crew,20,0.001\n",
}
KEYS = """
[[mitigation]]
name = "AIS"
ais = true
cost_eur_per_year = 5000
investment_eur = 250000

[[sub_area]]
name = "East"
file = "east.geojson"
wind_rose = "east-wind.csv"

[consequences]
cargo_mix = "rama"
birds = "birds.csv"
fatality_rates = "lives.csv"
priority_numbers = true
structure = [{ id = "E*", lost_production_eur = 1e6 }]
sensitive_area = [{ file = "reserve.geojson", kind = "ramsar_site", name = "Reserve", intensity = "use" }]

[parameters.consequences]
cleanup_eur_per_t = 10000

[[criterion]]
figure = "fatalities"
max = 1
"""


@pytest.fixture
def full(study):
    for name, text in FILES.items():
        (study.parent / name).write_text(text)
    study.write_text('land = "land.geojson"\n' + study.read_text() + KEYS)
    return study


def test_a_study_that_asks_for_the_whole_chain(full, tmp_path):
    result = searoom("run", full, "--out", tmp_path / "out")
    assert result.exit_code == 0, result.output
    folder = tmp_path / "out" / "results"
    tables = {name: contract.read(folder / f"{name}.parquet") for name, contract in TABLES.items()}
    assert [name for name, table in tables.items() if table.is_empty()] == []
    assert set(tables["cost_benefit"]["cost_eur_per_year"]) == {15_000}
    assert set(tables["slick_arrivals"]["target"]) == {"coast", "Reserve"}
    assert set(pl.read_parquet(folder / "sensitivity_map.parquet")["general"]) == {2}
    assert "collision" in pl.read_parquet(folder / "cargo_spills.parquet")["accident"]
    assert "their deaths are left out: cargo" in " ".join(pl.read_parquet(folder / "notes.parquet")["text"])
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(
        words in page for words in ("&lt;b&gt;guillemot", "Costs leave out lives.", "Thickness of a slick")
    )
    assert "Fuel burnt" not in page


def test_a_study_that_asks_for_none_has_none_and_says_what_its_costs_are(study, tmp_path):
    assert searoom("run", study, "--out", tmp_path / "out").exit_code == 0
    assert not any((tmp_path / "out" / "results" / f"{name}.parquet").exists() for name in TABLES)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Costs are of damaged steel and structures only" in page
    assert "No drifting ship loses oil" in page
    assert "slick" not in page


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("birds.csv", "Reserve", "Reserv", "Did you mean 'Reserve'"),
        ("birds.csv", ",62,", ",0.62,", "birds.csv, line 2: vulnerability is RAMA's index"),
        ("birds.csv", "mallard,300,,Reserve", "<b>guillemot,1,,", "line 3: this species stands twice"),
        ("lives.csv", ",crew,", ",crow,", "Did you mean 'crew'"),
        ("lives.csv", "0.001", "5", "lives.csv.*line 2"),
        ("reserve.geojson", "0.4", "40", "feature 1, has no 'use' from 0 to 1"),
        ("study.toml", '"use"', '"usage"', "has no 'usage'"),
        ("study.toml", 'fatality_rates = "lives.csv"', "", "limits fatalities, which needs"),
        ("study.toml", 'name = "Reserve"', 'name = "coast"', "stands for the land"),
        ("study.toml", 'name = "East"', 'name = "elsewhere"', "in no sub-area"),
        ("study.toml", "ais = true", "", "the set has no measure"),
        ("study.toml", "cleanup_eur_per_t = 10000", 'persons_consequence = "sever"', "Did you mean 'severe'"),
    ],
)
def test_bad_input_is_refused_before_any_work(full, edit, name, old, new, words):
    edit(old, new, name)
    with pytest.raises(InputError, match=f"(?s){words}"):
        read_inputs(full)


def test_a_key_of_a_sub_area_that_no_method_uses_is_noted(full, edit):
    edit('name = "East"', 'name = "East"\nshelter = "open"\nrogue_share = 0.1')
    said = [note.text for note in read_inputs(full).notes if "No method" in note.text]
    assert said == ["No method of this study uses the shelter of 'East'."]
