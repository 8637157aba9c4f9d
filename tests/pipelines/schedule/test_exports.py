import duckdb
import pytest

from data_contracts import InputError, TrafficImage
from pipelines import run_study
from tests.builders import snapshot

pytestmark = pytest.mark.usefixtures("blank_report")
EXPORTS = '[[export]]\nto = "traffic.duckdb"\n[[export]]\nto = "models/after.xml"\nscenario = "after"\n'


def exported_ships(out):
    with duckdb.connect(out / "exports" / "traffic.duckdb", read_only=True) as connection:
        return connection.sql("SELECT sum(ships_per_year) FROM links").fetchall()[0][0]


def test_exports_follow_the_results_and_leave_the_users_own_files(study, edit, out):
    edit("[traffic]", f"{EXPORTS}[traffic]")
    (out / "exports").mkdir(parents=True)
    (out / "exports" / "mine.csv").write_text("mine")
    run_study(study, out)
    assert set(snapshot(out / "exports")) == {"mine.csv", "traffic.duckdb", "models/after.xml"}
    ships = TrafficImage.read(out / "image").links["ships_per_year"].sum()
    assert exported_ships(out) == pytest.approx(ships)
    assert not [name for name in snapshot(out) if ".searoom" in name]

    before = snapshot(out)
    run_study(study, out)
    assert snapshot(out) == before
    (out / "exports" / "traffic.duckdb").write_text("damaged")
    run_study(study, out)
    assert exported_ships(out) == pytest.approx(ships)

    edit(f"{EXPORTS}[traffic]", '[[export]]\nto = "traffic.duckdb"\n[traffic]\nscale = 2')
    run_study(study, out)
    assert exported_ships(out) == pytest.approx(2 * ships)
    assert set(snapshot(out / "exports")) == {"mine.csv", "traffic.duckdb"}


def test_an_export_that_cannot_be_published_leaves_the_last_run_whole(study, edit, out):
    edit("[traffic]", '[[export]]\nto = "traffic.duckdb"\n[traffic]')
    run_study(study, out)
    (out / "exports" / "traffic.duckdb.wal").touch()
    (out / "exports" / "mine.xlsx").touch()
    before = snapshot(out)
    edit('name = "Test"', 'name = "Other"')
    with pytest.raises(InputError, match="open in another program"):
        run_study(study, out)
    edit("traffic.duckdb", "mine.xlsx")
    with pytest.raises(InputError, match=r"mine\.xlsx was not made by a run"):
        run_study(study, out)
    assert snapshot(out) == before


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('to = "a.gpkg"\ncut = true', "cut is for IWRAP"),
        ('to = "a.duckbd"', "Did you mean '.duckdb'"),
        ('to = "a.xml"\nscenario = "aftre"', "Did you mean 'after'"),
    ],
)
def test_a_faulty_export_is_refused_before_any_work(study, edit, out, keys, message):
    edit("[traffic]", f"[[export]]\n{keys}\n[traffic]")
    with pytest.raises(InputError, match=message):
        run_study(study, out)
    assert not out.exists()
