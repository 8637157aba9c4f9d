"""The manual's commands, study files and links, as it prints them."""

import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from typer.main import get_command

from pipelines._cli import app, reference
from pipelines._study.study import Study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def test_every_command_has_its_options():
    lines = [
        line
        for page in PAGES
        for block in blocks(page, "sh")
        for line in block.replace("\\\n", "").splitlines()
    ]
    shown = (re.sub(r"\[(--.*?)\]", r"\1", line) for line in lines if line.startswith("searoom "))
    calls = [shlex.split(line, comments=True)[1:] for line in shown]
    commands = get_command(app).commands
    for name, *arguments in calls:
        commands[name].make_context(
            name, arguments[: arguments.index(">")] if ">" in arguments else arguments
        )
    assert {name for name, *_ in calls} == commands.keys()


@each_page
def test_every_piece_of_a_study_file_is_valid(page):
    sources = {"ais", "provider", "url", "store", "image", "model", "routes"}
    for block in blocks(page, "toml"):
        study = {"name": "Docs", "bbox": [7, 55, 8, 56]} | tomllib.loads(block)
        traffic = study.get("traffic", {})
        study["traffic"] = traffic if traffic.keys() & sources else traffic | {"ais": ["ais"]}
        if isinstance(study.get("scenario"), dict):
            study["scenario"] = [{"name": "after", "structures": ["turbines.csv"]} | study["scenario"]]
        Study.model_validate(study)


@each_page
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_reference_pages_are_current_and_every_study_key_is_explained():
    for name, text in reference.pages(ROOT / "docs").items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "Run `make reference`."
    assert (
        re.findall(r"^\| `(\w+)` .*\|  \|$", (ROOT / "docs" / "reference-study.md").read_text("utf-8"), re.M)
        == []
    )


@pytest.mark.xdist_group("demo")
def test_the_example_notebook_runs(demo, tmp_path, monkeypatch):
    (tmp_path / "searoom-demo").symlink_to(demo.folder)
    monkeypatch.chdir(tmp_path)
    cells, names = json.loads((ROOT / "docs" / "example.ipynb").read_text(encoding="utf-8"))["cells"], {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["risks"]["iwrap"].totals["collision"] > 0


def follow(commands, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", commands],
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.server
@pytest.mark.xdist_group("demo")
def test_the_tutorial_the_readme_and_the_python_example_run_as_printed(demo, tmp_path, monkeypatch):
    (tmp_path / "searoom-demo").symlink_to(demo.folder)
    first, *tutorial = blocks(ROOT / "docs" / "tutorial.md", "sh")
    assert first.startswith("searoom demo\n")
    done = follow("".join([first.removeprefix("searoom demo\n"), *tutorial]), tmp_path)
    assert "Scenario before is up to date" in done.stderr
    assert "further west,marcs,powered_allision," in done.stdout
    assert (tmp_path / "traffic.xml").exists()

    monkeypatch.chdir(tmp_path)
    exec(*blocks(ROOT / "docs" / "results.md", "python"), names := {})
    assert names["frequencies"]["per_year"].sum() > 0

    (real := tmp_path / "readme").mkdir()
    (real / "ais").symlink_to(tmp_path / "week")
    (real / "turbines.csv").symlink_to(demo.folder / "syd.csv")
    assert "drifting_allision" in follow(blocks(ROOT / "README.md", "sh")[1], real).stdout
