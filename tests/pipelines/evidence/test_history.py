"""The accident record, from its file to the results and the report."""

import json
from datetime import date

import polars as pl
import pytest

from data_contracts import Area, InputError
from pipelines import run_study
from pipelines._inputs.accidents import read_record
from pipelines._study.study import Study
from tests.builders import AREA, degrees, route, ships, turbines

HEADER = "date,lon,lat,kind"


def record(path, area=AREA, structures=None, **keys):
    history = {"accidents": path, **keys}
    study = Study(name="", bbox=area.bbox, traffic={"ais": ["ais"]}, history=history)
    found, notes = read_record(study, area, None, pl.DataFrame() if structures is None else structures)
    return found.rows, " ".join(note.text for note in notes)


@pytest.fixture
def read(tmp_path):
    def write_and_read(*lines, **keys):
        (tmp_path / "accidents.csv").write_text("\n".join(lines), encoding="utf-8")
        return record(tmp_path / "accidents.csv", **keys)

    return write_and_read


def test_helcoms_file_has_eight_collisions_in_the_arkona_basin(shared):
    path = shared / "accidents" / "helcom-shipping-accidents.csv"
    rows, notes = record(path, Area(12.7, 54.72, 14.6, 55.3), first_year=2004, last_year=2023)
    assert len(rows) == 4542
    assert len(rows.filter(fate="counted", accident="collision")) == 8
    assert len(rows.filter(fate="no_position")) == 13
    assert "13 cannot be used" in notes
    with pytest.raises(InputError, match="none in 2024, 2025"):
        record(path, Area(12.7, 54.72, 14.6, 55.3), first_year=2004, last_year=2025)


def test_every_row_has_one_fate(read):
    rows = {
        "2010-05-01,10:00,3.8,56,Collision,With vessel,Open sea": "counted",
        "2010-05-01,10:00,3.801,56,collision,with vessel,n.i.": "repeated",
        "2011-05-01,,3.8,56,Collision,With object,Sea": "other_object",
        "2011-05-02,,3.8,56,Collision,With vessel,Port": "in_port",
        "2011-05-03,,3.8,56,Stranding/grounding,,Port approach": "counted",
        "2011-05-04,,3.8,56,Machinery dammage,,": "other_kind",
        "2011-05-05,,3.8,56,n.i.,,": "no_kind",
        "2011-05-06,,5.8,56,Collision,,": "elsewhere",
        "2001-05-06,,3.8,56,Collision,,": "other_years",
        "2011-05-07,,0,0,Collision,,": "no_position",
        "last spring,,3.8,56,Collision,,": "no_year",
    }
    found, notes = read("Date,Time,Longitude,Latitude,Acc_Type,Colli_Type,Location", *rows, first_year=2010)
    assert found["fate"].to_list() == list(rows.values())
    assert "3 cannot be used" in notes


def test_kinds_are_understood_in_their_many_wordings(read):
    kinds = {
        "Ship collision": "collision",
        "ship-ship collision": "collision",
        "Contact with another vessel": "collision",
        "Kollision": "collision",
        "Ship collision with a bridge": "contact",
        "Vessel contact": "contact",
        "ALLISION": "contact",
        "Ran aground": "grounding",
        "Grundstødning": "grounding",
        "Fire/Explosion": "fire",
        "hull_failure": "structural_failure",
        "Loss of control": "other",
    }
    found, _ = read(HEADER, *(f"2010-01-01,3.8,56,{kind}" for kind in kinds))
    assert dict(found["kind_given", "accident"].rows()) == kinds


@pytest.mark.parametrize(
    ("dates", "day"),
    [
        (["2021-04-03T02:27:00Z"], date(2021, 4, 3)),
        (["03.04.2021"], date(2021, 4, 3)),
        (["3 Apr 2021"], date(2021, 4, 3)),
        (["20210403"], date(2021, 4, 3)),
        (["44289"], date(2021, 4, 3)),
        (["03/04/2021", "13/04/2021"], date(2021, 4, 3)),
        (["04/03/2021", "04/13/2021"], date(2021, 4, 3)),
        (["03/04/2021"], None),
        (["2021"], None),
    ],
)
def test_a_date_gives_its_year_and_its_day_only_if_that_is_sure(read, dates, day):
    found, _ = read(HEADER, *(f"{each},3.8,56,collision" for each in dates))
    assert found["year", "day"].row(0) == (2021, day)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["date,lon,lat", "2010-01-01,3.8,56"], "no column for kind"),
        ([HEADER, "01/02/10,3.8,56,collision"], "such as '01/02/10'"),
        ([HEADER, "2010-01-01,56,3.8,collision"], "look swapped"),
        ([HEADER, "2010-01-01,20,60,collision"], "no record of this sea"),
        ([HEADER, "2010-01-01,3.8,56,K3"], "no row has a kind of accident that is known"),
    ],
)
def test_a_record_that_would_pass_for_a_sea_without_accidents_is_refused(read, lines, message):
    with pytest.raises(InputError, match=message):
        read(*lines)


def test_an_accident_by_the_shore_is_taken_to_be_in_port_unless_it_is_a_grounding(read):
    esbjerg = [f"2010-01-01,8.44,55.46,{kind}" for kind in ("collision", "grounding")]
    found, notes = read(HEADER, *esbjerg, area=Area(7.5, 55.2, 8.6, 55.8))
    assert found["fate"].to_list() == ["in_port", "counted"]
    assert "For 1 recorded accident within about a mile of the shore" in notes


def test_a_vector_file_is_read_and_a_feature_without_a_place_is_counted(tmp_path):
    point = {"type": "Point", "coordinates": [3.8, 56]}
    features = [
        {"type": "Feature", "geometry": shape, "properties": {"Date": "2010-02-03", "Type": "Collision"}}
        for shape in (point, None, point)
    ]
    (path := tmp_path / "accidents.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    found, _ = record(path)
    assert found["fate", "day"].rows() == [
        (fate, date(2010, 2, 3)) for fate in ("counted", "no_position", "counted")
    ]


def run_with_record(tmp_path, more=""):
    """Four collisions on a lane, and two contacts with a turbine 3 km from it."""
    route([(-20_000, 0), (20_000, 0)], offset_m=300).write_csv(tmp_path / "routes.csv")
    ships(direction="both", ships_per_year=30_000.0).write_csv(tmp_path / "ships.csv")
    turbines([(0, 3000)]).write_csv(tmp_path / "turbines.csv")
    lon, lat = degrees([(0, 3100)]).row(0)
    lines = [f"{2004 + n}-06-01,3.8,56,collision,<b>Ship {n}</b>" for n in range(4)]
    lines += [f"{year}-06-01,{lon},{lat},contact," for year in (2005, 2023)]
    (tmp_path / "accidents.csv").write_text("\n".join([f"{HEADER},ship", *lines]))
    (tmp_path / "study.toml").write_text(
        f"bbox = {list(AREA.bbox)}\nmethods = ['marcs', 'iwrap', 'samson']\nstructures = 'turbines.csv'\n"
        "[traffic]\nroutes = 'routes.csv'\nships = 'ships.csv'\n"
        "[history]\naccidents = 'accidents.csv'\nfirst_year = 2004\nlast_year = 2023\n"
        "structures_since = 2019\nunder_reporting = 0.2\ncalibrate = true\n" + more
    )
    return run_study(tmp_path / "study.toml", tmp_path / "out")


def test_with_a_focus_the_record_is_counted_only_there(tmp_path):
    result = run_with_record(tmp_path, "[focus]\nfarm = 'T0'\nwithin_m = 1000")
    history = pl.read_parquet(result.folder / "results" / "history.parquet").filter(method="marcs")
    recorded = dict(history["accident", "recorded"].rows())
    assert (recorded["collision"], recorded["allision"]) == (0, 1)


def test_a_study_sets_the_record_beside_its_methods_and_calibrates_them_apart(tmp_path):
    result = run_with_record(tmp_path)
    history, calibrated = (
        pl.read_parquet(result.folder / "results" / f"{name}.parquet") for name in ("history", "calibrated")
    )
    own = result.totals.filter(method="marcs", accident="collision")["per_year"].item()

    collisions = history.filter(accident="collision")
    assert collisions["recorded", "years", "rate_per_year"].unique().rows() == [(4, 20, 0.25)]
    assert collisions["modelled_per_year"][0] == own
    assert collisions["finding"].to_list() == ["too_high", "supported", "not_assessed"]
    assert history.filter(accident="allision")["recorded", "years"].unique().rows() == [(1, 5)]
    assert set(history.filter(accident="grounding")["finding"]) == {"not_assessed"}
    marcs = calibrated.filter(method="marcs", accident="collision").row(0, named=True)
    assert marcs["per_year"] == own
    assert marcs["calibrated_per_year"] == pytest.approx(own * (2 + 4) / (2 + own * 20 * 0.8))
    assert any("4 collisions in 20 years" in text for text in result.notes["text"])
    page = result.report.read_text(encoding="utf-8")
    assert "It supports iwrap. It does not support marcs" in page
    assert "&lt;b&gt;Ship 0" in page
