import copy
import json
import shutil

import pytest

from data_contracts.each import in_turn
from pipelines import run_study
from pipelines._inputs.bundle import read_inputs
from pipelines._run import code
from pipelines._run.code import Code, code_digest
from pipelines._run.freshness import Contents, Freshness
from pipelines._run.run import run_stages
from pipelines._study import sources
from pipelines._study.risk import RiskKeys
from tests.builders import snapshot


@pytest.fixture
def edit_source(tmp_path, monkeypatch):
    """Edit a copy of searoom's source, of which the digests are then taken."""
    for name in code._PACKAGES:
        shutil.copytree(code._ROOT / name, tmp_path / "code" / name, ignore=lambda *_: ["__pycache__"])
    monkeypatch.setattr(code, "_ROOT", tmp_path / "code")

    def edit(name):
        with (tmp_path / "code" / name).open("a") as file:
            file.write("\n")
        code._checksums.cache_clear()

    return edit


def steps_of_a_run(sea):
    done = []

    def recording(function, items):
        done.extend(function.__name__.strip("_") for _ in items)
        return in_turn(function, items)

    run_stages(sea.study, sea.out, lambda _, stage: stage(recording), None)
    return done


def test_an_edit_to_the_style_sheet_only_draws_the_report_again_and_the_same(sea, edit_source):
    sea.add(1)
    assert "count_month" in steps_of_a_run(sea)
    before = snapshot(sea.out)
    edit_source("pipelines/_report/assets/page.css")
    assert steps_of_a_run(sea) == ["redraw_report"]
    assert {name for name, _ in before.items() ^ snapshot(sea.out).items()} == {"run.json"}


def test_a_part_depends_on_the_code_that_makes_it(edit_source):
    for name, expected in {
        "pipelines/_cli/run.py": set(),
        "pipelines/_report/assets/page.html": {Code.REPORT},
        "pipelines/_report/page.py": {Code.REPORT},
        "risk_core/__init__.py": {Code.REPORT, Code.RESULTS},
        "route_fit/__init__.py": {Code.REPORT, Code.RESULTS, Code.TRAFFIC},
        "pipelines/_stages/image.py": {Code.REPORT, Code.RESULTS, Code.TRAFFIC},
        "ais_ingest/new_module.py": {Code.REPORT, Code.RESULTS, Code.TRAFFIC},
    }.items():
        before = {kind: code_digest(kind) for kind in Code}
        edit_source(name)
        assert {kind for kind in Code if code_digest(kind) != before[kind]} == expected | {Code.ALL}, name


@pytest.mark.usefixtures("blank_report")
def test_asking_whether_a_part_is_fresh_changes_nothing(study, out):
    run_study(study, out)
    manifest = json.loads((out / "run.json").read_text())
    fresh = Freshness(read_inputs(study), out, copy.deepcopy(manifest))
    contents = Contents(fresh, out / "draft")
    image = contents.add(fresh.image(None))
    before = contents.keys, contents.checksums(), contents.outdated_files()

    assert not fresh.image("other traffic").is_fresh
    assert fresh.scenario(fresh.inputs.study.scenario[0], out / "image").is_fresh
    assert image.is_fresh
    assert fresh.image(None) == image
    assert (contents.keys, contents.checksums(), contents.outdated_files()) == before
    assert fresh.earlier == manifest


def test_a_very_large_depth_grid_is_listed_without_being_read(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "_LARGEST_GRID_BYTES", 5)
    for name, content in {"study.toml": "a long file", "large.tif": "123456", "small.tif": "12345"}.items():
        (tmp_path / name).write_text(content)
    study = RiskKeys(depths=(tmp_path / "large.tif", tmp_path / "small.tif"))
    table = sources.source_table(tmp_path / "study.toml", study)
    assert table.filter(sha256="not taken")["name"].to_list() == ["large.tif"]
