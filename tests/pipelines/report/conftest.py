import json
from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from pipelines import run_study
from tests.builders import AREA, START, farm, voyage, write_ais
from tests.pipelines.report import names


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """A run with one lane in its AIS, a farm on it, another beside it, and hostile names.

    Its tests share the xdist group "report", so that it is made once.
    """
    folder, rng = tmp_path_factory.mktemp("report"), np.random.default_rng(0)
    passages = [
        voyage(
            219000001 + n % 40, START + timedelta(minutes=50 * n), 110, origin=(-20_000, rng.normal(0, 500))
        )
        for n in range(80)
    ]
    write_ais(folder / "ais.csv", *(each.with_columns(name=pl.lit(names.SHIP)) for each in passages))
    farm(0, -9000, 2, prefix=names.STRUCTURE).write_csv(folder / "existing.csv")
    farm(0, -300, 3, prefix=names.FORMULA).write_csv(folder / "on.csv")
    farm(0, 4000, 2, prefix=names.STRUCTURE + "P").write_csv(folder / "beside.csv")
    study, baseline, on, beside = map(json.dumps, [names.STUDY, *names.SCENARIOS])
    (folder / "study.toml").write_text(f"""
        name = {study}
        description = {study}
        # From https://me:hunter2@example.org/ais?key=hunter3
        bbox = {list(AREA.bbox)}
        methods = ["marcs", "samson"]
        structures = ["existing.csv"]
        mitigation = [{{ name = {beside}, ais = true }}]
        criterion = [{{ name = {on}, min_return_period_years = 100 }}]
        traffic = {{ ais = ["ais.csv"] }}
        [[scenario]]
        name = {baseline}
        [[scenario]]
        name = {on}
        structures = ["on.csv"]
        [[scenario]]
        name = {beside}
        structures = ["beside.csv"]
    """)
    return run_study(folder / "study.toml", folder / "out").folder
