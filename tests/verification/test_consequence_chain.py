"""From the oil to the coast, the birds and the people: printed figures, and worked cases."""

import numpy as np
import polars as pl
import pytest
import shapely

from data_contracts import InputError
from risk_core import Current, Environment, SubArea, assess
from risk_core._consequences.reach import TOWARDS_DEG, distances_m
from risk_core._equations import consequences as equations
from risk_core.decision import (
    ConsequenceParameters,
    Measures,
    MitigationParameters,
    SensitiveLayer,
    Stakes,
    appraise,
    compare,
    cost_benefit,
    further_consequences,
    priority_numbers,
    rama_cargo_mix,
    sensitivity_map,
)
from tests.builders import AREA, route, ships, total, turbines, typed
from tests.risk_core.decision.test_consequences import CURVE, MIX, consequences
from tests.risk_core.scenes import box, shape
from tests.verification.test_departures import wind_from

DEFAULTS = ConsequenceParameters()
# RAMA 2006, Annex 4.10: the greatest count, the vulnerability index, and the printed per cent and deaths.
SEABIRDS = [
    (5846, 52, 62.97, 31), (1382, 50, 60.55, 7), (3736, 45, 54.49, 17), (3670, 46, 55.70, 17),
    (7605, 35, 42.38, 27), (4950, 35, 42.38, 17), (3791, 64, 77.50, 24), (13_163, 62, 75.08, 82),
    (3714, 54, 65.39, 20), (15_608, 46, 55.70, 72), (1441, 50, 60.55, 7), (519, 48, 58.13, 3),
    (2102, 36, 43.59, 8), (11_084, 36, 43.59, 40), (6094, 42, 50.86, 26), (5727, 52, 62.97, 30),
    (6462, 54, 65.39, 35), (1275, 35, 42.38, 5), (255, 35, 42.38, 1), (101, 50, 60.55, 1),
    (270, 36, 43.59, 1),
]  # fmt: skip
# Annex 4.11, the species with five or more in the Zwin's 75 ha: their number, index and printed deaths.
ZWIN = [
    (12, 45, 6), (9, 50, 5), (5, 36, 2), (1250, 36, 545), (30, 36, 13), (263, 42, 134), (43, 62, 32),
    *((count, np.nan, killed) for count, killed in [
        (2375, 1188), (1100, 550), (525, 263), (280, 140), (124, 62), (84, 42), (220, 110), (92, 46),
        (170, 85)
    ]),
]  # fmt: skip


def mortality(index):
    return equations.bird_mortality(index, DEFAULTS.mortality_per_index, DEFAULTS.waterbird_mortality)


def test_the_21_seabirds_of_annex_4_10():
    """The counts are for the 3,600 km² of the Belgian sea, and the slick oils 30 km²."""
    count, index, per_cent, killed = np.array(SEABIRDS).T
    assert 100 * mortality(index) == pytest.approx(per_cent, abs=0.007)
    assert np.rint(equations.birds_killed(count / 3600, 30, mortality(index))).tolist() == killed.tolist()


def test_the_birds_of_the_zwin_in_annex_4_11():
    """Its numbers in 75 ha are rounded too, which moves the grebes by half a bird."""
    count, index, killed = np.array(ZWIN).T
    assert equations.birds_killed(count / 0.75, 0.75, mortality(index)) == pytest.approx(killed, abs=0.54)


def test_the_slick_of_annex_4_9_is_1_55_mm_thick_and_not_the_printed_1_mm():
    area_km2 = equations.slick_area_km2(19_550 * DEFAULTS.oil_t_m3, DEFAULTS.oil_t_m3, 1.55)
    assert (area_km2, equations.slick_diameter_km(area_km2)) == pytest.approx((12.6, 4.0), abs=0.05)


def test_the_oil_of_each_drifting_allision_in_dnv_2021():
    """Table 13 has 0.07, 0.02 and 0.03 t a year, and Table 9 has 0.0102 allisions. No hull is holed."""
    each_t = consequences("drifting_allision", 1.0).ledger["oil_spilled"].item() / 0.01
    assert round(0.0102 * each_t, 2) == 0.12
    # The six links that stand in both Table 14 and Table 8: tonnes over allisions, for each mile.
    by_link = np.array([164, 120, 200, 98, 586, 491]) / np.array([14.0, 10.1, 21.8, 11.0, 46.6, 37.2])
    assert by_link.round().tolist() == [12, 12, 9, 9, 13, 13]
    assert by_link.min() < each_t < by_link.max()


@pytest.mark.parametrize(
    ("measures", "tugs", "printed"),
    [
        (Measures(), 1, 4.5),
        (Measures(ais=True), 1, 3.6),
        (Measures(ais=True, surveillance=3), 1, 1.5),
        (Measures(ais=True, surveillance=3), 2.25, 1.4),
        (Measures(ais=True, surveillance=1), 2.25, 0.9),
    ],
)
def test_the_oil_under_each_set_of_measures_in_table_15(measures, tugs, printed):
    """The powered allisions spill 4.35 t a year in Table 13."""
    factors = measures.factors(MitigationParameters())
    drifting_t = 0.0102 * DEFAULTS.structure_oil_t * factors["drifting_allision"] / tugs
    assert round(4.35 * factors["powered_allision"] + drifting_t, 1) == printed


def test_ramas_cargo_mix_has_the_shares_of_annex_2_4():
    mix = rama_cargo_mix()
    assert mix.filter(ship_type="oil_tanker", cargo_class="crude oil")["share", "tonnes"].row(
        0
    ) == pytest.approx((1191 / 37_384, 39_353.98))
    assert mix.filter(ship_type="bulk")["share"].sum() == pytest.approx(1 - 15_879 / 17_500)
    # Any tanker: the records of types 1 and 3, over all records of types 1 to 3.
    pooled = mix.filter(ship_type="tanker", cargo_class="crude oil")["share", "tonnes"].row(0)
    assert pooled == pytest.approx((1217 / 68_382, (1191 * 39_353.98 + 26 * 1206.69) / 1217))


@pytest.mark.parametrize(
    "accident", ["collision", "anchorage_collision", "powered_grounding", "drift_grounding"]
)
def test_one_in_ten_collisions_and_groundings_opens_a_tank(accident):
    """The tanker's cargo tank holds 4,110 t and its bunker tank 367 t. It is laden half of the time."""
    found = consequences(accident, all_spills=True, cargo_mix=MIX)
    assert sorted(found.oil_spills["tonnes", "per_year"].rows()) == [
        pytest.approx((t, 0.0005)) for t in (367, 4110)
    ]
    assert found.cargo_spills["tonnes_per_year"].item() == pytest.approx(0.001 * 0.4 * 40_000 * 4110 / 50_000)
    assert consequences(accident, cargo_mix=MIX).cargo_spills.is_empty()


def test_a_hull_has_its_own_curve_and_no_ship_carries_more_than_it_may():
    mix = pl.concat([MIX.with_columns(hull=pl.lit(name), max_dwt_share=0.5) for name in ("single", "double")])
    double = CURVE.with_columns(pl.col("probability") / 5, hull=pl.lit("double"))
    found = consequences(
        "collision", cargo_mix=mix, outflow_curves=pl.concat([CURVE, double], how="diagonal")
    )
    assert found.cargo_spills["tonnes_per_year"].item() == pytest.approx(0.02 * 0.4 * (0.1 + 0.02) * 25_000)


def test_a_graded_use_scores_its_highest_intensity():
    shapes = [shapely.box(0, 0, 2000, 1000), shapely.box(0, 0, 500, 500)]
    scored = sensitivity_map([SensitiveLayer(shapes, 5, intensity=[0.2, 0.6])], AREA)
    assert scored.sort("lon")["general"].to_list() == pytest.approx([3, 1])


def test_distances_to_a_shape_against_shapely():
    random = np.random.default_rng(1)
    blobs = shapely.MultiPoint(random.uniform(-5000, 5000, (12, 2))).buffer(900, quad_segs=2)
    land = blobs | shapely.Point(0, 0).buffer(9000).difference(shapely.Point(0, 0).buffer(8000))
    places = random.uniform(-10_000, 10_000, (8, 2))
    ends = 1e5 * np.column_stack([np.sin(np.radians(TOWARDS_DEG)), np.cos(np.radians(TOWARDS_DEG))])
    for place, found in zip(places, distances_m(places, land), strict=True):
        hit = shapely.intersection([shapely.LineString([place, place + end]) for end in ends], land)
        assert found == pytest.approx(np.nan_to_num(shapely.distance(shapely.Point(place), hit), nan=np.inf))


LANE = route([(-10_000, 0), (10_000, 0)])
# A turbine holds 950 t, which is 1 km² of oil, 1.128 km across. No hull is holed.
ONLY_THE_STRUCTURE = {"structure_oil_t": 950.0, "critical_speed_ms": 100.0}
COAST = shape(box(-90_000, 11_000, 90_000, 30_000))
DRIFT_KMH = 0.03 * 20.5 * 1.852


def slicks(sea=None, parameters=None, **stakes):
    """One turbine, 10 km south of a straight coast, in a southerly wind of 20.5 kn."""
    sea = Environment(**{"wind": wind_from(180, 20.5), "land": COAST} | (sea or {}))
    found = assess("marcs", typed(LANE), turbines([(0, 1000)]), sea, accidents="powered_allision")
    given = ConsequenceParameters(**ONLY_THE_STRUCTURE | (parameters or {}))
    return further_consequences([found], Stakes(parameters=given, slicks=True, **stakes)), found.totals[
        "powered_allision"
    ]


@pytest.mark.parametrize("current_kn", [0.0, 0.5])
def test_a_slick_goes_to_the_coast_with_the_current_and_3_per_cent_of_the_wind(current_kn):
    tables, per_year = slicks({"current": Current(steady_kn=current_kn)})
    hours, arrivals = 10 / (DRIFT_KMH + 1.852 * current_kn), tables["slick_arrivals"]
    assert arrivals["per_year"].to_list() == pytest.approx(
        [per_year * (h > hours) for h in arrivals["within_h"]]
    )
    assert arrivals.filter(within_h=72)["mean_h", "tonnes_per_year"].row(0) == pytest.approx(
        (hours, 950 * per_year), rel=1e-3
    )
    assert tables["slicks"]["consequence", "area_km2", "swept_km2"].row(0) == (
        "considerable",
        pytest.approx(1),
        pytest.approx(1 + 11.28, rel=1e-3),
    )


def test_a_slick_that_meets_no_land_drifts_until_its_time_is_up():
    tables, _ = slicks({"wind": wind_from(0, 20.5)}, {"slick_hours": 10.0})
    assert tables["slick_arrivals"]["within_h", "per_year"].rows() == [(3, 0), (6, 0), (10, 0)]
    assert tables["slicks"]["swept_km2"].item() == pytest.approx(1 + 1.1284 * 10 * DRIFT_KMH, rel=1e-4)


def test_a_slick_has_the_wind_of_the_sub_area_in_which_it_begins():
    northerly = SubArea(name="Farm", shape=shape(box(-2000, -2000, 2000, 2000)), wind=wind_from(0, 20.5))
    assert total(slicks({"sub_areas": (northerly,)})[0]["slick_arrivals"]) == 0


def test_in_winds_from_all_sides_a_point_is_reached_by_the_angle_that_the_slick_fills():
    layers = [
        SensitiveLayer([shapely.Point(0, y)], 1, name=name) for name, y in (("sea", -2000), ("lake", 20_000))
    ]
    tables, per_year = slicks({"wind": wind_from(0, 20.5, sectors=1)}, sensitive_areas=layers)
    reached = tables["slick_arrivals"].filter(within_h=72)
    # To the whole degrees in which the directions go.
    assert total(reached, target="sea") / per_year == pytest.approx(
        np.arcsin(564.2 / 3000) / np.pi, abs=1 / 360
    )
    assert total(reached, target="coast") / per_year == pytest.approx(
        np.arccos(10 / 72 / DRIFT_KMH) / np.pi, abs=1 / 360
    )
    assert total(reached, target="lake") == 0


BIRDS = pl.DataFrame(
    {
        "species": ["guillemot", "mallard"],
        "per_km2": [4.0, 3167.0],
        "vulnerability": [62.0, None],
        "area": [None, "Zwin"],
    }
)


def test_birds_die_along_the_track_and_in_the_reserve_that_is_reached():
    zwin = SensitiveLayer([shapely.box(-750, 10_900, 750, 11_400)], 5, name="Zwin")
    tables, per_year = slicks(sensitive_areas=[zwin], birds=BIRDS)
    each = {
        species: killed / per_year for species, killed in tables["bird_losses"]["species", "per_year"].rows()
    }
    assert each == pytest.approx({"guillemot": 4 * 12.28 * 0.7508, "mallard": 1188}, rel=1e-3)


def test_birds_in_an_area_that_is_not_there_are_refused():
    with pytest.raises(InputError, match="Did you mean 'Zwinn'"):
        Stakes(birds=BIRDS, sensitive_areas=[SensitiveLayer([shapely.box(0, 0, 9, 9)], 5, name="Zwinn")])
    with pytest.raises(InputError, match="no surface"):
        Stakes(birds=BIRDS, sensitive_areas=[SensitiveLayer([shapely.Point(0, 0)], 5, name="Zwin")])


RATES = pl.DataFrame(
    [
        ("collision", None, "crew", 20.0, 0.001),
        ("collision", "tanker", "crew", 25.0, 0.004),
        ("powered_allision", None, "crew", 20.0, 0.01),
        ("drifting_allision", None, "crew", 20.0, 0.0),
    ],
    ["accident", "ship_type", "people", "on_board", "fatality_share"],
    orient="row",
)
PRICES = {"cleanup_eur_per_t": 10_000.0, "lost_production_eur": 2e6, "life_eur": 3e6}
SHIP_YEARS = 10_000 * 20 / 1.852 / 12 / 8766


@pytest.fixture(scope="module")
def sea_lane():
    fleet = [ships(), ships(direction="reverse", ship_type="oil_tanker")]
    sea = Environment(
        land=COAST, sub_areas=(SubArea(name="East", shape=shape(box(5000, -30_000, 30_000, 30_000))),)
    )
    return assess("marcs", typed(LANE, fleet), turbines([(0, 1000), (6000, 1000)]), sea, resolution=0.5)


@pytest.fixture(scope="module")
def stakes():
    given = PRICES | {"total_loss_share": 0.02, "cargo_carried_t": 5e7, "bunkers_used_t": 2e4}
    return Stakes(parameters=ConsequenceParameters(**given), fatality_rates=RATES)


@pytest.fixture(scope="module")
def tables(sea_lane, stakes):
    compared = compare(
        {"after": appraise([sea_lane], stakes=stakes, measures={"AIS": Measures(ais=True)})}, stakes=stakes
    )
    return compared | further_consequences([sea_lane], stakes)


def figure(tables, name):
    return tables["figures"].filter(figure=name, mitigation="none")["value"].item()


def test_oil_by_link_and_by_sub_area_add_up_to_the_headline_figures(tables, sea_lane):
    by_link, by_area = tables["oil_by_link"], tables["sub_area_risk"]
    assert by_link["tonnes_per_year"].sum() == pytest.approx(figure(tables, "all_oil_spilled"))
    assert by_area["oil_t_per_year"].sum() == pytest.approx(figure(tables, "all_oil_spilled"))
    in_allisions = by_link.filter(pl.col("accident").str.ends_with("allision"))["tonnes_per_year"].sum()
    assert in_allisions == pytest.approx(figure(tables, "oil_spilled"))
    assert by_link["tonnes_per_year_nm"].to_list() == pytest.approx(
        (by_link["tonnes_per_year"] * 1.852 / 20).to_list()
    )
    assert {name: total(by_area, accident=name) for name in sea_lane.accidents} == pytest.approx(
        sea_lane.totals
    )


def test_a_sub_area_has_its_own_structures_and_a_quarter_of_the_lane(tables, sea_lane):
    east = tables["sub_area_risk"].filter(sub_area="East")
    assert total(east, accident="powered_allision") == pytest.approx(
        total(sea_lane.frequencies, structure_id="T1", accident="powered_allision")
    )
    assert total(east, accident="fire") == pytest.approx(sea_lane.totals["fire"] / 4, rel=3e-3)
    miles = tables["sub_area_traffic"].filter(sub_area="East")["ship_nm_per_year"]
    assert miles.to_list() == pytest.approx([10_000 * 5 / 1.852] * 2, rel=3e-3)
    assert tables["movements"]["per_km2"].sum() == pytest.approx(20_000 * 20)


def test_deaths_and_the_risk_to_one_person(tables, sea_lane):
    """A collision has two ships. The oil tanker takes the tankers' row, and the cargo ship that for all."""

    def ships_in(accident, ship_type):
        return total(sea_lane.frequencies, accident=accident, ship_type=ship_type) * (
            1 + (accident == "collision")
        )

    powered = sea_lane.totals["powered_allision"]
    deaths = ships_in("collision", "cargo") * 0.02 + ships_in("collision", "oil_tanker") * 0.1 + powered * 0.2
    assert figure(tables, "fatalities") == pytest.approx(deaths)
    assert tables["risk_to_life"]["fatalities_per_year"].sum() == pytest.approx(deaths)
    assert figure(tables, "fatal_allisions") == pytest.approx(powered * (1 - 0.99**20))
    crew = tables["risk_targets"].row(0, named=True)
    one = (
        ships_in("collision", "oil_tanker") * 0.004 + ships_in("powered_allision", "oil_tanker") * 0.01
    ) / SHIP_YEARS
    assert (crew["value"], crew["limit"]) == pytest.approx((one, 1e-3))
    assert "oil_tanker" in crew["measure"]
    assert "fire" in crew["not_assessed"]


def test_the_targets_of_table_13_2(tables, sea_lane):
    values = dict(tables["risk_targets"]["measure", "value"].rows())
    ships_in_accidents = sum(sea_lane.totals.values()) + sea_lane.totals["collision"]
    assert values["Total losses"] == pytest.approx(1000 * 0.02 * ships_in_accidents / (2 * SHIP_YEARS))
    from_ships_t = figure(tables, "all_oil_spilled") - 11.8 * figure(tables, "allisions")
    assert values["Cargo spilled"] * 50 + values["Bunkers spilled"] * 0.02 == pytest.approx(from_ships_t)


def test_clean_up_lost_production_and_lives_add_to_the_steel(tables, sea_lane):
    steel = compare({"after": appraise([sea_lane])})
    further = (
        10_000 * figure(tables, "all_oil_spilled")
        + 2e6 * figure(tables, "allisions")
        + 3e6 * figure(tables, "fatalities")
    )
    assert figure(tables, "cost") == pytest.approx(figure(steel, "cost") + further)
    costs = tables["costs"].filter(mitigation="none")
    assert costs.select(pl.sum_horizontal("^.+_eur_per_year$").sum()).item() == pytest.approx(
        figure(tables, "cost")
    )
    assert costs["eur_per_year"].sum() == pytest.approx(figure(tables, "cost"))
    assert costs.filter(accident="drift_grounding")["ship_eur_per_year"].item() is None
    assert steel["costs"]["cleanup_eur_per_year"].is_null().all()


def test_a_measure_is_set_against_the_damage_that_it_prevents(tables):
    """AIS prevents a fifth of the powered allisions."""
    prevented = (
        tables["costs"].filter(mitigation="none", accident="powered_allision")["eur_per_year"].item() / 5
    )
    row = cost_benefit(tables["figures"], {"AIS": 20_000.0})["benefit_eur_per_year", "benefit_over_cost"].row(
        0
    )
    assert row == pytest.approx((prevented, prevented / 20_000))


def test_an_investment_is_spread_as_an_annuity():
    assert equations.annuity(1e6, 25, 0) == 40_000
    assert sum(equations.annuity(1e6, 25, 0.04) / 1.04**year for year in range(1, 26)) == pytest.approx(1e6)


@pytest.mark.parametrize(("consequence", "printed"), [("considerable", 2), ("severe", 3)])
def test_the_priority_numbers_of_sections_8_2_and_8_3(consequence, printed):
    """DNV 2021 rates the allisions with its platform as extremely rare, and harm to persons as severe."""
    figures = pl.DataFrame(
        {"figure": ["allisions", "planned_allisions"], "value": [0.0061, 1e-3]}
    ).with_columns(scenario=pl.lit("after"), method=pl.lit("gl"), mitigation=pl.lit("none"))
    found = priority_numbers(
        figures, Stakes(parameters=ConsequenceParameters(structure_consequence=consequence))
    )
    assert dict(found["subject", "priority_number"].rows()) == {"structure": printed, "persons": 3}


def test_with_fatality_rates_persons_are_rated_by_the_fatal_allisions(tables, stakes):
    rows = priority_numbers(tables["figures"], stakes).filter(mitigation="none")
    assert rows["per_year"].to_list() == pytest.approx(
        [figure(tables, name) for name in ("allisions", "fatal_allisions")]
    )


def test_nothing_is_worked_out_unless_it_is_asked_for():
    found = assess("marcs", typed(LANE), turbines([(0, 1000)]), accidents="powered_allision")
    assert further_consequences([found], Stakes()) == {}
    assert not {"fatalities", "all_oil_spilled"} & set(appraise([found])["draws"]["figure"])
