"""Mitigation, consequences and criteria from a study file."""

import json

import polars as pl
import pytest
import shapely

from data_contracts import InputError
from data_contracts.decision import TABLES
from pipelines._inputs.anchorages import read_anchorages
from pipelines._inputs.bundle import read_inputs
from pipelines._inputs.decision import read_decision_inputs
from pipelines._stages.decision_notes import decision_notes
from tests.builders import AREA, degrees, searoom, total

FILES = {
    "mix.csv": "ship_type,cargo_class,share,tonnes,dwt_share\ncargo,toxic,0.1,500,\n",
    "curves.csv": "accident,cargo_class,outflow_share,probability\ncollision,,0,0.4\ncollision,,1,0\n",
    "matrix.csv": "consequence,from_t,frequency_class,above_per_year,priority_number\n"
    "small,1,rare,0,1\nsmall,1,often,0.00001,2\nlarge,20,rare,0,3\nlarge,20,often,0.00001,4\n",
    "anchored.csv": "anchorage,lon,lat,sigma_m,ship_type,length_m,beam_m,mean_ships\n"
    "A,3.6,56.01,400,tanker,180,30,2\n",
    "reserve.geojson": json.dumps(shapely.box(3.1, 55.7, 4.5, 56.3).__geo_interface__),
}
KEYS = """
[[mitigation]]
name = "AIS"
ais = true

[consequences]
cargo_mix = "mix.csv"
outflow_curves = "curves.csv"
risk_matrix = "matrix.csv"
structure = [{ id = "E*", oil_t = 30 }]
sensitive_area = [{ file = "reserve.geojson", kind = "ramsar_site" }]

[uncertainty.ranges.marcs]
human_failure = [1e-4, 4e-4]
tug_response_h = [0.25, 1]

[[criterion]]
name = "Everything"
figure = "all_accidents"
max = 1000
"""


@pytest.fixture
def full(study):
    for name, text in FILES.items():
        (study.parent / name).write_text(text)
    study.write_text('anchorages = "anchored.csv"\n' + study.read_text() + KEYS)
    return study


def test_a_study_fills_every_table(full, tmp_path):
    result = searoom("run", full, "--out", tmp_path / "out")
    assert result.exit_code == 0, result.output
    folder = tmp_path / "out" / "results"
    tables = {name: contract.read(folder / f"{name}.parquet") for name, contract in TABLES.items()}
    assert [name for name, table in tables.items() if table.is_empty()] == []
    frequencies = pl.read_parquet(folder / "frequencies.parquet").filter(scenario="after")
    hit, plain = frequencies.drop_nulls("structure_id"), {"scenario": "after", "mitigation": "none"}
    existing = total(hit.filter(pl.col("structure_id").str.starts_with("E")))

    assert total(tables["energy"], scenario="after") == pytest.approx(total(hit))
    oil_t = tables["spills"].filter(source="structure", **plain)["tonnes_per_year"].sum()
    assert oil_t == pytest.approx(30 * existing + 11.8 * (total(hit) - existing))
    cargo_t = tables["cargo_spills"].filter(accident="collision", **plain)["tonnes_per_year"].item()
    assert cargo_t == pytest.approx(2 * total(frequencies, accident="collision") * 0.1 * 500 * 0.2)
    winter = tables["weighted_risk"].filter(scenario="after", weighting="winter")
    assert winter["score_per_year"].sum() == pytest.approx(10 * total(frequencies))
    assert tables["costs"].filter(accident="anchorage_collision", **plain)["eur_per_year"].item() > 0
    assert set(tables["spill_classes"]["consequence"]) == {"none", "small", "large"}
    assert set(tables["decisions"]["verdict"]) == {"incomplete"}
    notes = " ".join(pl.read_parquet(folder / "notes.parquet")["text"])
    assert "No sampling interval" in notes
    assert "move no headline figure of this study: marcs.tug_response_h" in notes


def test_notes_tell_of_a_typed_default_and_of_accidents_off_the_map(study):
    study.write_text(
        study.read_text() + "\n[parameters.consequences]\nstructure_oil_t = 11.8\nstructure_eur = 9e6\n"
    )
    results = {name: contract.create_empty() for name, contract in TABLES.items()} | {
        "energy": pl.DataFrame({"per_year": [1.0], "estimated_share": 0.0}),
        "weighted_risk": pl.DataFrame(
            {"accident": ["collision", "drift_grounding"], "off_map_share": [0.0, 0.4]}
        ),
    }
    structure, off_map = (note.text for note in decision_notes(read_inputs(study), results))
    assert "Set structure_oil_t in" in structure
    assert "up to 40% of drift_grounding." in off_map


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("study.toml", "ranges.marcs", "ranges.iwrap", "Ranges are given for .*iwrap"),
        ("study.toml", "human_failure", "human_failur", "Did you mean 'human_failure'"),
        ("study.toml", "[1e-4, 4e-4]", "[4e-4, 1e-4]", "does not hold the value in use"),
        ("study.toml", "[1e-4, 4e-4]", "[1e-4, 4]", "an end that it cannot take"),
        ("study.toml", "[1e-4, 4e-4]", "1e-4", r"write a range as \[low, high\]"),
        ("study.toml", "ais = true", "tug_effectiveness = 2.25", "unknown key"),
        ("study.toml", "ais = true", "ais = false", "the set has no measure"),
        ("study.toml", "ais = true", "vts = true\nsurveillance = 1", "count twice"),
        ("study.toml", '"AIS"', '"none"', "stands for no measures"),
        ("study.toml", 'cargo_mix = "mix.csv"', "", "need a cargo_mix"),
        ("study.toml", "max = 1000", "maxx = 1000", "Did you mean 'max'"),
        ("study.toml", ', kind = "ramsar_site"', "", "give a kind"),
        ("mix.csv", "500,", "500,0.5", "mix.csv, line 2: give one of tonnes and dwt_share"),
        ("mix.csv", "500,", '"40,000",', "mix.csv, line 2"),
        ("curves.csv", ",1,0\n", ",1,0.5\n", "curves.csv, line 3: .* cannot rise"),
        ("curves.csv", "collision,,", "collision,toxik,", "Did you mean 'toxic'"),
        ("curves.csv", "collision,,0", "colision,,0", "Did you mean 'collision'"),
        ("matrix.csv", "large,20,often,0.00001,4\n", "", "line 4: this consequence lacks"),
        ("matrix.csv", "large,20,often", "large,30,often", "line 5: give each consequence one from_t"),
        ("matrix.csv", "rare,0,", "rare,1e-9,", "must have above_per_year 0"),
        ("reserve.geojson", ", 5", ", 4", "no shape in bbox"),
    ],
)
def test_bad_input_is_refused_before_any_work(full, edit, name, old, new, words):
    edit(old, new, name)
    with pytest.raises(InputError, match=words):
        read_inputs(full)


def test_a_tug_that_is_too_weak_to_help_is_noted(full, edit):
    edit("ais = true", "tug = [{ lon = 3.8, lat = 56.0, bollard_pull_t = 30 }]", "study.toml")
    _, notes = read_decision_inputs(read_inputs(full).study, AREA)
    assert sum("pulls 30 t" in note.text for note in notes) == 1


def test_typed_anchorages(tmp_path):
    path, (lon, lat) = tmp_path / "anchorages.csv", degrees([(0, 0)]).row(0)
    header, row = (
        "anchorage,lon,lat,sigma_m,ship_type,length_m,beam_m,mean_ships,share\n",
        "A,{},{},500,cargo,120,20,2,{}\n",
    )
    path.write_text(header + row.format(lon, lat, ""))
    assert read_anchorages(path, AREA)["mean_ships", "share"].rows() == [(2, None)]
    path.write_text(header + row.format(lon, lat, 0.5))
    with pytest.raises(InputError, match=r"line 2: .* add up to 1"):
        read_anchorages(path, AREA)
    path.write_text(header + row.format(lat, lon, 1))
    with pytest.raises(InputError, match="outside bbox"):
        read_anchorages(path, AREA)


def test_a_mistyped_structure_id_is_refused_before_any_stage_runs(study):
    study.write_text(study.read_text() + '\n[[consequences.structure]]\nid = ["E*", "X*"]\noil_t = 30\n')
    with pytest.raises(InputError, match=r"no structure has the id 'X\*'"):
        read_inputs(study)
