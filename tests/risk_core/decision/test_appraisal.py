"""A scenario's tables, on the real frequency models."""

import polars as pl
import pytest
import shapely

from data_contracts import InputError
from risk_core import Environment, GlParameters, MarcsParameters, Tug, assess
from risk_core.decision import (
    ConsequenceParameters,
    Measures,
    SensitiveLayer,
    Stakes,
    Uncertainty,
    appraise,
    compare,
    sensitivity_map,
)
from tests.builders import AREA, degrees, farm, route, ships, total, typed, with_grid

ALLISIONS = ("powered_allision", "drifting_allision")
TUG = Tug(**degrees([(4000, 0)]).row(0, named=True), bollard_pull_t=130)
SETS = {
    "watch": Measures(ais=True, surveillance=2),
    "vts": Measures(vts=True),
    "tug": Measures(tugs=[TUG]),
}
RANGES = {"marcs": {"repair_per_hour": (1.0, 3.0)}, "consequences": {"laden_share": (0.25, 1.0)}}


@pytest.fixture(scope="module")
def scene():
    fleet = [ships(direction="both"), ships(ship_type="tanker", length_m=240.0, beam_m=40.0)]
    image = with_grid(typed(route([(0, -15_000), (0, 15_000)], sigma_m=900), fleet), [(3000, 0)])
    return image, farm(2500, 0, 2).with_columns(planned=pl.Series([True, True, True, False]))


@pytest.fixture(scope="module")
def assessment(scene):
    return assess("marcs", *scene)


@pytest.fixture(scope="module")
def tables(assessment):
    return compare({"after": appraise([assessment], measures=SETS, uncertainty=Uncertainty(ranges=RANGES))})


def figure(tables, name, mitigation="none"):
    return tables["figures"].filter(figure=name, mitigation=mitigation)["value"].item()


def test_energy_classes_add_up_to_each_structures_frequency(tables, assessment):
    hit = assessment.frequencies.drop_nulls("structure_id")
    for (accident, structure), rows in hit.group_by("accident", "structure_id"):
        only = {"accident": accident, "structure_id": structure}
        assert total(tables["energy"], **only) == pytest.approx(total(rows))
        assert total(tables["energy_curve"], energy_mj=0, **only) == pytest.approx(total(rows))


@pytest.mark.parametrize("name", ["none", *SETS])
def test_the_tables_agree_with_the_headline_figures(tables, name):
    own = {key: table.filter(mitigation=name) for key, table in tables.items() if "mitigation" in table}
    assert total(own["spill_classes"]) == pytest.approx(figure(tables, "allisions", name))
    assert own["mitigation"]["allisions_per_year"].item() == pytest.approx(figure(tables, "allisions", name))
    assert own["spills"]["tonnes_per_year"].sum() == pytest.approx(figure(tables, "oil_spilled", name))
    assert own["costs"]["eur_per_year"].sum() == pytest.approx(figure(tables, "cost", name))
    severe = own["spill_classes"].filter(consequence="severe")["exceeded_per_year"].item()
    assert total(own["spill_curve"], tonnes=1000) == pytest.approx(severe)


def test_planned_structures_are_kept_apart(tables, assessment):
    planned = assessment.frequencies.filter(pl.col("structure_id").is_in(["T0", "T1", "T2"]))
    assert figure(tables, "planned_allisions") == pytest.approx(total(planned))
    assert figure(tables, "other_accidents") == pytest.approx(total(assessment.frequencies) - total(planned))


def test_each_measure_acts_on_its_own_accidents(tables):
    def ratios(name):
        return [figure(tables, a, name) / figure(tables, a) for a in (*ALLISIONS, "collision")]

    assert ratios("watch") == pytest.approx([1 / 3.75, 1 / 1.1, 1])
    assert ratios("vts") == pytest.approx([0.45, 1, 0.45])


def test_tug_effectiveness_is_that_of_the_drift_model(tables, scene, assessment):
    with_tug = assess("marcs", *scene, Environment(tugs=(TUG,))).totals["drifting_allision"]
    found = tables["mitigation"].filter(mitigation="tug")["tug_effectiveness"].item()
    assert found == pytest.approx(assessment.totals["drifting_allision"] / with_tug)
    assert found > 1


def test_a_typed_image_has_no_sampling_interval_and_says_so(tables):
    sampling = tables["intervals"].filter(source="sampling")
    assert sampling["low"].is_null().all()
    assert sampling["basis"].str.contains("typed").all()


@pytest.mark.parametrize(
    "name", ["repair_per_hour", "breakdowns_per_hour", "human_failure", "poor_visibility"]
)
def test_the_ranking_has_what_the_model_gives_at_the_ends(tables, scene, name):
    row = tables["parameter_ranking"].filter(
        mitigation="none", figure="all_accidents", parameter=f"marcs.{name}"
    )
    changed = assess("marcs", *scene, parameters=MarcsParameters(**{name: row["high"].item()}))
    change = sum(changed.totals.values()) - row["estimate"].item()
    assert row["at_high"].item() - row["estimate"].item() == pytest.approx(change, rel=1e-9)


def test_the_ranking_is_by_swing(tables):
    rows = tables["parameter_ranking"].filter(mitigation="none", figure="oil_spilled").sort("rank")
    assert (rows["at_high"] - rows["at_low"]).abs().is_sorted(descending=True)
    assert "consequences.laden_share" in rows["parameter"]


def test_one_parameter_gives_nine_tenths_of_each_side_of_its_range(tables):
    only = {"mitigation": "none", "figure": "powered_allision"}
    ends = tables["parameter_ranking"].filter(**only)["at_low", "at_high"].rows()
    row = tables["intervals"].filter(source="parameters", **only).row(0, named=True)
    assert len(ends) == 1
    assert [row["low"], row["high"]] == pytest.approx(
        [0.1 * row["estimate"] + 0.9 * e for e in ends[0]],
        rel=3e-3,  # The draws are a thousandth of the range apart.
    )


def test_figures_say_what_they_rest_on(tables):
    rows = {row["figure"]: row for row in tables["figures"].filter(mitigation="none").iter_rows(named=True)}
    assert rows["oil_spilled"]["estimated_share"] > 0.9
    assert "consequences.structure_oil_t" in rows["oil_spilled"]["unverified"]
    assert "marcs.drift_speed_kn" in rows["drifting_allision"]["unverified"]
    assert "powered_grounding" in rows["all_accidents"]["not_assessed"]
    assert tables["energy"]["unverified"].str.contains("added_mass").all()
    assert tables["energy"]["estimated_share"].min() == pytest.approx(1)


def test_a_range_for_a_method_that_is_not_used_is_refused(assessment):
    with pytest.raises(InputError, match="gl"):
        appraise([assessment], uncertainty=Uncertainty(ranges={"gl": {}}))


def test_a_level_in_per_cent_is_refused():
    with pytest.raises(InputError, match="level between 0 and 1"):
        Uncertainty(level=90)


def test_measures_are_assessed_with_what_the_assessment_was_made_from(scene):
    piloted, careless = Environment(pilotage=shapely.box(3, 55, 5, 57)), MarcsParameters(human_failure=1e-2)
    found = assess("marcs", *scene, piloted, careless, accidents="powered_allision")
    rows = appraise([found], measures={"vts": SETS["vts"]})["mitigation"].filter(mitigation="vts")
    assert rows["powered_per_year"].item() == pytest.approx(0.45 * found.totals["powered_allision"])


def test_assessments_of_different_scenarios_are_refused(assessment):
    elsewhere = assess("iwrap", typed(route([(0, 0), (9000, 0)])), accidents="collision")
    for assessments in ([], [assessment, assessment], [assessment, elsewhere]):
        with pytest.raises(InputError, match="one scenario's assessments"):
            appraise(assessments)


def test_a_default_that_is_typed_in_stays_unverified(scene):
    pasted = assess("marcs", *scene, None, MarcsParameters(**MarcsParameters().model_dump()))

    def unverified(**values):
        stakes = Stakes(parameters=ConsequenceParameters(**values))
        draws = appraise([pasted], stakes=stakes)["draws"]
        return set(draws.filter(figure="oil_spilled")["unverified"].item())

    assert {"marcs.drift_speed_kn", "consequences.structure_oil_t"} <= unverified(structure_oil_t=11.8)
    assert "consequences.structure_oil_t" not in unverified(structure_oil_t=2.0)


def test_a_vts_lowers_the_drifting_of_gl_and_is_no_part_of_tug_effectiveness(scene):
    # One batch, so that every run has the same drifts.
    quick = GlParameters(max_runs=10_000)
    sets = {"vts": SETS["vts"], "tug": SETS["tug"], "both": Measures(vts=True, tugs=(TUG,))}
    plain = assess("gl", *scene, parameters=quick)
    rows = appraise([plain], measures=sets)["mitigation"]
    none, vts, tug, both = (rows.filter(mitigation=name).row(0, named=True) for name in ("none", *sets))
    assert vts["powered_per_year"] / none["powered_per_year"] == pytest.approx(0.4)
    assert vts["drifting_per_year"] / none["drifting_per_year"] == pytest.approx(0.909)
    assert both["drifting_per_year"] / tug["drifting_per_year"] == pytest.approx(0.909)
    assert both["tug_effectiveness"] == pytest.approx(tug["tug_effectiveness"])


def test_drifting_rests_on_estimated_tonnage_only_with_tugs(tables):
    def share(table, **only):
        return tables[table].filter(**only)["estimated_share"].item()

    assert share("figures", figure="drifting_allision", mitigation="tug") == pytest.approx(1)
    assert share("figures", figure="drifting_allision", mitigation="none") == 0
    assert share("figures", figure="powered_allision", mitigation="tug") == 0
    own_oil = {"accident": "drifting_allision", "source": "structure"}
    assert share("spills", mitigation="tug", **own_oil) == pytest.approx(1)
    assert share("spills", mitigation="none", **own_oil) == 0


def test_weighted_risk_gives_the_share_that_is_off_the_map():
    """The lane runs north out of the area, and everywhere is equally sensitive."""
    image = typed(route([(0, 0), (0, 80_000)]), [ships(direction="both")])
    stakes = Stakes(
        sensitivity=sensitivity_map([SensitiveLayer([shapely.box(-2e5, -2e5, 2e5, 2e5)], 5)], AREA)
    )
    found = assess("marcs", image, accidents="collision")
    row = appraise([found], stakes=stakes)["weighted_risk"].filter(weighting="general")
    off_map, score = row["off_map_share", "score_per_year"].row(0)
    edge_m = AREA.to_metres(stakes.sensitivity)[:, 1].max() + 500
    assert off_map == pytest.approx(1 - edge_m / 80_000, abs=0.002)
    assert score == pytest.approx(5 * (1 - off_map) * found.totals["collision"])
