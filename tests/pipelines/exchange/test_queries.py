import json
import re
import shutil
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pyproj
import pytest

from data_contracts import FormatVersionError
from pipelines import connect, run_study
from pipelines._exchange.dictionary import data_dictionary, stored_tables
from tests.builders import AREA, KNOT_MS, START, farm, searoom, voyage, write_ais

DOCS = Path(__file__).parents[3] / "docs"
ODD_NAME = "a+b/50% 'ø'"
FEBRUARY = START - timedelta(days=1)
# Ship n passes x = 0, which is the recipes' gate, this far north. Each reports every four minutes.
NORTH_M = np.linspace(-600, 600, 24)
TO_GATE = timedelta(seconds=20_000 / (12 * KNOT_MS))
STUDY = f"""\
bbox = {list(AREA.bbox)}
[traffic]
ais = ["ais"]
[[scenario]]
name = "before"
[[scenario]]
name = "{ODD_NAME}"
structures = ["farm.csv"]
"""


def sets_out(n):
    """Eight ships on the last day of February, and sixteen on the first of March."""
    return FEBRUARY + timedelta(hours=2.7 * n) if n < 8 else START + timedelta(hours=1.4 * (n - 8))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("queries")
    lane = [voyage(219000100 + n, sets_out(n), 28, 240, (-20_000, y)) for n, y in enumerate(NORTH_M)]
    past_the_gate = voyage(219000200, FEBRUARY, 28, 240, (-20_000, 9000))
    westward = voyage(219000201, START, 28, 240, (-20_000, -4000))
    westward = westward.with_columns(pl.col("lon", "lat").reverse(), cog=270.0)
    write_ais(folder / "ais" / "days.csv", *lane, past_the_gate, westward)
    (folder / "farm.csv").write_text(farm(0, 0, 2).write_csv())
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")
    run_study(folder / "study.toml", folder / "made")
    return (folder / "made").rename(folder / "it's moved")


def recipe(run, heading):
    page = (DOCS / "queries.md").read_text(encoding="utf-8")
    with connect(run) as connection:
        return connection.sql(re.search(f"### {heading}\n.*?```sql\n(.*?)```", page, re.DOTALL)[1]).pl()


def test_ships_through_a_gate(run):
    crossings = recipe(run, "Ships through a gate")
    assert crossings.filter(direction="right to left")["mmsi"].to_list() == [219000201]
    eastward = crossings.filter(direction="left to right")
    assert eastward["mmsi"].to_list() == [219000100 + n for n in range(24)]
    assert all(
        abs(time - sets_out(n) - TO_GATE).total_seconds() < 2
        for n, time in enumerate(eastward["crossed_utc"])
    )


def test_closest_approaches_lie_between_the_reports(run):
    approaches = recipe(run, "Closest approaches to a turbine").sort("mmsi")
    turbine_m = pyproj.Geod(ellps="WGS84").inv(3.8, 56.0, 3.8, 56.01)[2]
    assert approaches["closest_m"].to_numpy() == pytest.approx(turbine_m - NORTH_M, rel=0.006)
    assert abs(approaches["closest_utc"][0] - sets_out(0) - TO_GATE).total_seconds() < 2


def test_traffic_by_month(run):
    months = recipe(run, "Traffic by month")
    lane = months.filter(link_id=months.sort("passages")["link_id"][-1])
    assert lane["month"].to_list() == ["2025-02", "2025-03"]
    assert lane["passages"][1] / lane["passages"][0] == pytest.approx(2, rel=0.05)
    assert lane["passages_a_day"].to_list() == pytest.approx(list(lane["passages"] / lane["observed_days"]))


def test_ships_by_month_and_type(run):
    assert recipe(run, "Ships by month and type").rows() == [
        ("2025-02", "unknown", 9, 1),
        ("2025-03", "unknown", 17, 1),
    ]


def test_the_links_behind_the_allisions(run):
    links = recipe(run, "The links behind the allisions").filter(scenario=ODD_NAME)
    totals = pl.read_parquet(run / "results" / "totals.parquet").filter(
        pl.col("accident").str.ends_with("_allision")
    )
    assert 0 < links["allisions_per_year"].sum() == pytest.approx(totals["per_year"].sum())
    assert (links["ships_per_year"].is_null() == links["link_id"].is_null()).all()


def counts(connection):
    names = [name for (name,) in connection.sql("SHOW TABLES").fetchall()]
    return {name: connection.sql(f'SELECT count(*) FROM "{name}"').fetchall()[0][0] for name in names}


@pytest.mark.parametrize("part", [".", "store"])
@pytest.mark.parametrize("from_inside", [True, False])
def test_plain_duckdb_has_the_same_views_of_a_moved_folder(run, part, from_inside, monkeypatch):
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as plain, connect(run / part) as ours:
        if from_inside:
            monkeypatch.chdir(run / part)
        else:
            plain.execute("SET VARIABLE searoom_folder = ?", [str(run / part)])
        plain.execute((run / part / "views.sql").read_text(encoding="utf-8"))
        assert counts(plain) == counts(ours)
        assert counts(plain)["positions"] == 26 * 28


def test_every_kind_of_table_is_reached(run):
    with connect(run) as connection:
        rows = counts(connection)
        scenarios = connection.sql("SELECT DISTINCT scenario FROM scenario_links ORDER BY 1").fetchall()
    assert all(rows[name] for name in ("vessels", "tracks", "passages", "lateral", "image", "frequencies"))
    assert scenarios == [(ODD_NAME,), ("before",)]


def test_the_dictionary_describes_every_view_under_a_name_of_its_own(run):
    contracts = [item for tables in stored_tables().values() for item in tables.items()]
    assert len(dict(contracts)) == len(contracts)
    described = {name: set(contract.column_names()) for name, contract in contracts}
    described |= {
        f"scenario_{name}": {"scenario", *described[name]} for name in stored_tables()["Traffic image"]
    }
    described["positions"].add("track_id")
    with connect(run) as connection:
        found = {
            name: set(connection.sql(f'FROM "{name}"').columns)
            for name in counts(connection)
            if name != "image"
        }
    assert found == {name: described.get(name) for name in found}


def test_the_dictionary_is_current():
    page = (DOCS / "data-dictionary.md").read_text(encoding="utf-8")
    assert page == data_dictionary(), (
        "Run: python -m pipelines._exchange.dictionary > docs/data-dictionary.md"
    )


@pytest.mark.usefixtures("blank_report")
def test_an_open_connection_does_not_block_a_run_and_sees_its_results(study, out, edit):
    run_study(study, out)
    with connect(out) as connection:
        query = "SELECT max(ships_per_year) FROM scenario_links"
        assert connection.sql(query).fetchall() == [(10_000,)]
        half_read = connection.cursor()
        half_read.execute("FROM frequencies").fetchone()
        edit("10000.0", "20000.0", "ships.csv")
        run_study(study, out)
        assert connection.sql(query).fetchall() == [(20_000,)]


@pytest.mark.parametrize("manifest", ["run.json", "image/image.json", "store/store.json"])
def test_a_newer_format_is_refused(run, tmp_path, manifest):
    path = shutil.copytree(run, tmp_path / "copy") / manifest
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"format_version": 99}))
    with pytest.raises(FormatVersionError, match="Upgrade"):
        connect(tmp_path / "copy")


def test_the_command_starts_without_the_slow_libraries(run):
    program = (
        "import sys; from pipelines._cli import app; app(sys.argv[1:], standalone_mode=False); "
        "print(*{'numba', 'polars', 'dataframely', 'pandas', 'scipy'} & set(sys.modules))"
    )
    query = "SELECT count(*) AS reports, min(time_utc) AS first FROM positions"
    command = [sys.executable, "-c", program, "sql", "--store", run, query]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert lines == ["reports  first", "-------  " + "-" * 22, "    728  2025-02-28 00:00:00+00", ""]


def test_csv_has_all_rows_and_no_formulas(run):
    query = """SELECT -1.5 AS "=a", ' =1+1' AS b, '@x'::ENUM('@x') AS c, NULL AS d FROM range(1500)"""
    lines = searoom("sql", "--store", run, "--csv", query).stdout.splitlines()
    assert lines == ["'=a,b,c,d", *["-1.5,' =1+1,'@x,"] * 1500]
    assert "first 1,000 rows" in searoom("sql", "--store", run, query).stderr


@pytest.mark.parametrize("options", [[], ["--csv"]])
@pytest.mark.parametrize(
    ("query", "message"),
    [
        (" ;", "empty"),
        ("FROM position", "The views are: "),
        ("SELECT if(range < 500, '1', 'x')::INT FROM range(900)", "Could not convert"),
    ],
)
def test_a_bad_query_is_explained(run, query, message, options):
    result = searoom("sql", "--store", run, *options, query)
    assert result.exit_code == 1
    assert message in result.stderr
