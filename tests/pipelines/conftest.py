from datetime import timedelta

import numpy as np
import pytest

from tests.builders import AREA, START, farm, route, ships, voyage, write_ais

STUDY = f"""\
name = "Test"
bbox = {list(AREA.bbox)}
structures = ["existing.csv"]

[traffic]
routes = "routes.csv"
ships = "ships.csv"

[[scenario]]
name = "before"

[[scenario]]
name = "after"
structures = ["planned.csv"]
"""


@pytest.fixture
def study(tmp_path):
    """A study of one typed lane, in a folder that also holds AIS of that lane."""
    folder = tmp_path / "my [study]"
    rng = np.random.default_rng(0)
    starts = [START + timedelta(minutes=45 * n) for n in range(30)]
    passages = [
        voyage(219000001 + n, start, 110, origin=(-20_000, rng.normal(0, 500)))
        for n, start in enumerate(starts)
    ]
    write_ais(folder / "ais" / "day.csv", *passages)
    tables = {
        "routes": route([(-20_000, 0), (20_000, 0)]),
        "ships": ships(),
        "existing": farm(0, -9000, 2, prefix="E"),
        "planned": farm(0, -300, 3).drop("structure_id"),
    }
    for name, table in tables.items():
        (folder / f"{name}.csv").write_text(table.write_csv())
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


@pytest.fixture
def edit(study):
    def replace(old, new, name="study.toml"):
        path = study.parent / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    return replace


@pytest.fixture
def ais_study(study, edit):
    edit('routes = "routes.csv"\nships = "ships.csv"', 'ais = ["ais/*.csv"]')
    return study


@pytest.fixture
def blank_report(monkeypatch):
    """Drawing the report is half of a small run, so tests of other things leave it blank."""
    monkeypatch.setattr("pipelines._run.steps.write_report", lambda _, out: (out / "report.html").touch())


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
