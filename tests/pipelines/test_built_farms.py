"""A study's own AIS shows how ships pass its built farms."""

from datetime import timedelta

import polars as pl
import pytest

from pipelines import run_study
from tests.builders import AREA, START, farm, voyage, write_ais


@pytest.mark.usefixtures("blank_report")
def test_passages_are_counted_by_distance_and_a_farm_that_ships_sail_through_is_pointed_out(tmp_path):
    """The farm reaches 2 km north. The last ship is left out by the study."""
    norths_m = (500, 500, 1500, 2700, 3500, 3500, 6500, 3500)
    voyages = [
        voyage(219000001 + number, START + timedelta(hours=2 * number), 120, origin=(-20_000, north_m))
        for number, north_m in enumerate(norths_m)
    ]
    write_ais(tmp_path / "ais.csv", *voyages)
    farm(0, 0).write_csv(tmp_path / "farm.csv")
    (tmp_path / "study.toml").write_text(f"""
        bbox = {list(AREA.bbox)}
        structures = ["farm.csv"]
        traffic = {{ ais = ["ais.csv"], exclude_mmsi = [219000008] }}
    """)
    result = run_study(tmp_path / "study.toml", tmp_path / "out")
    observed = pl.read_parquet(tmp_path / "out" / "results" / "passing_observed.parquet")
    assert observed["passages"].to_list() == [3, 1, 2, 0, 0, 1, 0]
    assert result.notes["text"].str.contains("Of 7 passages at speed .* 3 came within 500 m").any()
