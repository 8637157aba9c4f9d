"""Bad input gives one clear message, no traceback, and leaves earlier results as they were."""

import shutil

import pytest

from pipelines import run_study
from tests.builders import AREA, searoom, searoom_process, snapshot

BBOX = str(list(AREA.bbox))
NO_STRUCTURES = [('structures = ["existing.csv"]', ""), ('structures = ["planned.csv"]', "")]
AIS = ('routes = "routes.csv"\nships = "ships.csv"', 'ais = ["ais/*.csv"]')
CASES = {
    "missing structures": ([("planned.csv", "planed.csv")], "planed.csv is not a file"),
    "missing AIS": ([AIS, ("ais/*", "ais/2024*")], "No AIS file matches"),
    "bad AIS": ([AIS, ("timestamp", "when", "ais/day.csv")], "day.csv: it has no column for time"),
    "empty area": ([AIS, (BBOX, "[7, 55, 8, 56]"), *NO_STRUCTURES], "No AIS position lies in bbox 7,55,8,56"),
    "empty area, typed": ([(BBOX, "[5, 55, 6, 56]")], "no route passes through bbox"),
    "swapped bbox": ([AIS, (BBOX, "[55.6, 3, 56.4, 4.6]")], "look swapped"),
    "swapped bbox, no structures": ([AIS, (BBOX, "[55.6, 3, 56.4, 4.6]"), *NO_STRUCTURES], "look swapped"),
    "swapped structures": ([("lon,lat", "lat,lon", "planned.csv")], "look swapped"),
    "swapped routes": ([("lon,lat", "lat,lon", "routes.csv")], "look swapped"),
    "swapped AIS": ([AIS, ("lon,lat", "lat,lon", "ais/day.csv")], "look swapped"),
    "mistyped key": ([("bbox", "bbx")], "unknown key 'bbx'. Did you mean 'bbox'?"),
    "mistyped table": ([("[traffic]", "[trafic]")], "unknown key 'trafic'. Did you mean 'traffic'?"),
    "mistyped scenario key": (
        [('name = "after"', 'name = "after"\nreroot = true')],
        "'scenario[2].reroot'. Did you mean 'reroute'?",
    ),
    "mistyped parameter": (
        [("[traffic]", "[parameters.marcs]\nhuman_falure = 1\n[traffic]")],
        "Did you mean 'human_failure'?",
    ),
    "misplaced key": ([("[traffic]", '[traffic]\nmethods = ["marcs"]')], "belongs at the top"),
    "mistyped method": ([("[traffic]", 'methods = ["marks"]\n[traffic]')], "Did you mean 'marcs'?"),
    "short bbox": ([(BBOX, "[3, 55.6]")], "needs four numbers"),
    "single scenario table": (
        [('[[scenario]]\nname = "before"\n\n[[scenario]]', "[scenario]")],
        "[[scenario]]",
    ),
    "a tilde": ([("planned.csv", "~$planned.csv")], "is not a file"),
    "sigma in miles": ([("500.0,0.0,0.02\n4", "0.5,0.0,0.02\n4", "routes.csv")], "at least 10"),
    "beam for length": ([("150.0,25.0", "25.0,150.0", "ships.csv")], "line 2: beam_m exceeds length_m"),
    "another name for a column": ([("offset_m", "lateral_offset", "routes.csv")], "Call it 'offset_m'"),
    "two sources": ([("[traffic]", '[traffic]\nimage = "x"')], "exactly one of"),
    "no scale": ([("[traffic]", "[traffic]\nscale = 0")], "'traffic.scale': Input should be greater than 0"),
    "one name twice": ([('"after"', '"Before"')], "two scenarios are called 'before'"),
    "not TOML": ([('"Test"', "Test")], "line 1"),
    "a farm twice": ([("planned.csv", "existing.csv")], "stand at one place"),
    "mistyped ship type": (
        [("cargo", "kargo", "ships.csv")],
        "line 2: 'kargo' is not a ship_type. Did you mean 'cargo'?",
    ),
}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    return tmp_path_factory.mktemp("bad") / "run"


@pytest.fixture
def before(study, out, first_run):
    """What `out` holds after the sound study has run. That run is made once, and copied."""
    if not first_run.exists():
        run_study(study, first_run)
    return snapshot(shutil.copytree(first_run, out))


@pytest.mark.parametrize(("edits", "message"), CASES.values(), ids=CASES)
def test_a_bad_study(study, edit, out, before, edits, message):
    for change in edits:
        edit(*change)
    result = searoom("run", study, "--out", out)
    assert (result.exit_code, result.stdout) == (1, "")
    (error,) = result.stderr.partition("Error: ")[2].splitlines()
    assert message in error
    assert {
        name: content for name, content in snapshot(out).items() if not name.startswith("store/")
    } == before


@pytest.mark.usefixtures("blank_report")
def test_a_first_run_that_fails_can_be_tried_again(ais_study, edit, out):
    edit("lon,lat", "lat,lon", "ais/day.csv")
    assert searoom("run", ais_study, "--out", out).exit_code == 1
    edit("lat,lon", "lon,lat", "ais/day.csv")
    assert searoom("run", ais_study, "--out", out).exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "nothing.toml", "--out", "out"], "nothing.toml does not exist"),
        (["ingest", "nothing.csv", "--store", "out"], "nothing.csv does not exist"),
        (["image", "--store", "out", "--bbox", "3,55,4,56", "--out", "out"], "not an AIS store"),
        (["sql", "--store", "out", "SELECT 1"], "not a store, a traffic image or a run folder"),
    ],
)
def test_a_missing_path_in_a_real_process(tmp_path, arguments, message):
    result = searoom_process(*arguments, cwd=tmp_path)
    assert result.returncode == 1
    *progress, error = result.stderr.splitlines()
    assert progress in ([], ["Finding the routes"])
    assert message in error
    assert not list(tmp_path.iterdir())


def test_one_bad_file_sets_the_exit_status_of_an_ingest(study, out):
    result = searoom("ingest", study.with_name("ais"), study.with_name("ships.csv"), "--store", out)
    assert result.exit_code == 1
    assert "Files: 1 read" in result.stdout
    assert "ships.csv: it has no column" in result.stderr


@pytest.mark.usefixtures("before")
def test_a_bad_query_lists_the_views(out):
    result = searoom("sql", "--store", out, "FROM lateral")
    assert result.exit_code == 1
    assert '"lateral" (with the quotes' in result.stderr
