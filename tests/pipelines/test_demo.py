import polars as pl
import pytest

from pipelines import connect, run_study
from tests.builders import searoom, total
from tests.verification.documented import as_printed, table

pytestmark = pytest.mark.xdist_group("demo")


def test_syd_is_worse_than_nord_and_the_ratios_are_those_on_the_verification_page(demo):
    _, _, frequencies = demo
    for accident in ("powered_allision", "drifting_allision"):
        before, nord, syd = (
            total(frequencies, scenario=name, accident=accident) for name in ("before", "nord", "syd")
        )
        assert 0 == before < nord < syd
    page = table("Nord, powered", "Syd, drifting")
    for heading, printed in list(next(iter(page.values())).items())[1:]:
        name, kind = heading.lower().split(", ")
        published = float(table("Published", "Computed")[heading]["Published"])
        ratio = total(frequencies, scenario=name, accident=f"{kind}_allision") / published
        assert ratio == as_printed(printed), heading


def test_it_is_labelled_as_simulated_and_shows_the_survey(demo):
    out, result, _ = demo
    for text in (result.stdout, (out / "report.html").read_text(encoding="utf-8")):
        assert "simulated" in text
    gates = pl.read_parquet(out / "results" / "gates.parquet")
    assert set(gates["direction"]) == {"north", "south"}


def test_the_ais_was_dirty_and_has_fishing_boats(demo):
    with connect(demo[0]) as connection:
        assert {"duplicate", "jump", "no_position"} == {
            row[0] for row in connection.sql("SELECT reason FROM rejects").fetchall()
        }
        ((boats,),) = connection.sql(
            "SELECT sum(mean_ships) FROM density WHERE size_class = '0-25 m'"
        ).fetchall()
    assert boats == pytest.approx(3, rel=0.01)


def test_the_fishing_vessels_route_is_found_in_a_sea_with_far_busier_lanes(demo):
    """DNV's route 2 has 540 ships a year, all of them fishing vessels in transit, and route 12 has 30,200."""
    links = pl.read_parquet(demo.folder / "image" / "links.parquet")
    inshore = links.filter(pl.min_horizontal("lon_from", "lon_to") > 7.65, pl.col("lat_from") > 55.5)
    assert len(inshore) == 2
    # Route 1 runs close beside it, with 80 ships.
    assert 0.95 * 540 < inshore["ships_per_year"].sum() < 540 + 80


@pytest.mark.usefixtures("blank_report")
def test_the_template_runs_on_the_typed_routes_and_agrees_with_the_ais(demo, tmp_path):
    out, _, frequencies = demo
    text = (out / "study.toml").read_text().replace("\nais = [", "\n# ais = [")
    text = text.replace(', "iwrap"]', "]").partition("[parameters.iwrap]")[0]
    (out / "typed.toml").write_text(text.replace("# routes =", "routes =").replace("# ships =", "ships ="))
    for scenario, accident, typed in (
        run_study(out / "typed.toml", tmp_path).totals["scenario", "accident", "per_year"].rows()
    ):
        # Powered allisions go with a lane's uniform share, whose standard error from 250 passages is 45 %.
        # The fishing boats add fires, and AIS cannot tell ro-ro ships, which fail more often, from ferries.
        tolerance = {
            "powered_allision": 0.5 if scenario == "syd" else 0.15,
            "drifting_allision": 0.04,
            "collision": 0.02,
            "structural_failure": 0.09,
            "fire": 0.06,
        }[accident]
        assert total(frequencies, scenario=scenario, accident=accident) == pytest.approx(typed, rel=tolerance)


def test_an_edited_template_is_not_replaced(tmp_path):
    (tmp_path / "study.toml").write_text("# mine")
    assert "would be replaced" in searoom("demo", "--out", tmp_path).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["# mine"]
