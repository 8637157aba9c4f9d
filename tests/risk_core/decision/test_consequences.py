"""Worked cases of the energy, oil, cargo and cost equations, on frequencies that are given."""

import numpy as np
import polars as pl
import pytest
import shapely

from data_contracts import InputError
from risk_core._consequences.cost import absorbed_energy_mj, collision_damage
from risk_core._consequences.energy import impact_energy
from risk_core._consequences.ledger import Consequences, Stakes, reaches
from risk_core._consequences.oil import bunker_tank_t
from risk_core._consequences.sensitivity import scores_at
from risk_core.decision import ConsequenceParameters, SensitiveLayer, sensitivity_map
from tests.builders import AREA, KNOT_MS

DEFAULTS = ConsequenceParameters()
TANKER = {"link_id": 1, "ship_type": "tanker", "size_class": "x", "dwt": 50_000.0, "displacement_t": 60_000.0}


def consequences(accident="powered_allision", speed_ms=6.0, situation="on_route", **stakes):
    """One accident in a hundred years."""
    ship = pl.DataFrame([TANKER | {"speed_kn": speed_ms / KNOT_MS, "estimated_share": 0.25}])
    rows = ship.with_columns(
        accident=pl.lit(accident), situation=pl.lit(situation), structure_id=pl.lit("T"), per_year=0.01
    )
    frequencies = rows.drop("dwt", "displacement_t", "speed_kn", "estimated_share")
    impacts = rows.filter(pl.col("accident").str.ends_with("allision")).drop("link_id", "estimated_share")
    anchored = pl.DataFrame({"displacement_t": [60_000.0], "speed_kn": 0.0, "per_year": 1.0})
    return Consequences(frequencies, impacts, ["T"], ship, anchored, Stakes(**stakes))


@pytest.mark.parametrize(
    ("accident", "speed_ms", "edges", "last_reached"),
    [
        ("powered_allision", 6.0, (200, np.inf), 1000),  # ½ 1.05 x 60,000 t x 36 = 1,134 MJ
        ("drifting_allision", 1.0, (50, 100), 50),  # ½ 1.85 x 60,000 t x 1 = 55.5 MJ
        ("drifting_allision", 0.1, (0, 1), 0.5),
    ],
)
def test_energy(accident, speed_ms, edges, last_reached):
    classes, curve = impact_energy(consequences(accident, speed_ms).hits, DEFAULTS)
    assert classes["energy_from_mj", "energy_to_mj", "per_year"].rows() == [(*edges, 0.01)]
    assert classes["estimated_share"][0] == pytest.approx(0.25)
    assert curve["energy_mj"].max() == last_reached
    assert curve["per_year"].to_list() == pytest.approx([0.01] * len(curve))


def test_oil_from_a_tanker_under_power():
    """A-5: (712 + 0.0298 x 50,000) / 6 = 367 t. A-6: 2 (0.0802 x 50,000 + 4e-8 x 50,000²) = 8,220 t."""
    found = consequences()
    spills = {
        source: rest for source, *rest in found.spills["source", "spills_per_year", "tonnes_per_year"].rows()
    }
    assert spills["bunker"] == pytest.approx([0.01 * 0.0375, 0.01 * 0.0375 * 367])
    assert spills["cargo"] == pytest.approx([0.01 * 0.375, 0.01 * 0.375 * 8220])
    assert spills["structure"] == pytest.approx([0.01, 0.118])
    row = found.ledger.row(0, named=True)
    assert row["oil_spilled"] == pytest.approx(31.080625)
    assert row["estimated_oil_spilled"] == pytest.approx(0.25 * 30.962625)
    reached = [row[reaches(name)] for name in ("insignificant", "considerable", "severe", "catastrophic")]
    assert reached == pytest.approx([0.01, 0.01 * (1 - 0.9625 * 0.625), 0.00375, 0])


@pytest.mark.parametrize(("speed_ms", "tonnes"), [(1.99, 11.8), (2.01, 11.8 + 0.0375 * 367 + 0.375 * 4110)])
def test_a_drifting_tanker_loses_one_tank_above_the_critical_speed(speed_ms, tonnes):
    assert consequences("drifting_allision", speed_ms).ledger["oil_spilled"][0] == pytest.approx(
        0.01 * tonnes
    )


@pytest.mark.parametrize(
    ("ship_type", "dwt", "all_bunkers_t"),
    [
        ("container", 20_000, 18.86 + 1712 + 160),
        ("cargo", 250_000, 18.86 + 8560 + 4000),  # Held at the fit's 100,000 t.
        ("bulk", 100_000, 54.8 + 4940),
        ("roro", 10_000, 18.9 + 856 + 40),
        ("gas_tanker", 10_000, 175 + 709 - 16.9),
        ("chemical_tanker", 10_000, 47.61 + 276),
        ("oil_tanker", 10_000, 712 + 298),
        ("passenger", 5000, 0),
        ("pleasure", 3, 3),  # No more than it can carry.
    ],
)
def test_table_a_2(ship_type, dwt, all_bunkers_t):
    ship = pl.DataFrame({"ship_type": [ship_type], "dwt": [float(dwt)]})
    assert ship.select(bunker_tank_t()).item() == pytest.approx(all_bunkers_t / 6)


def test_a_structure_can_have_its_own_oil_and_price():
    found = consequences("drifting_allision", 1.0, structure_oil_t={"T": 60.0}, structure_eur={"T": 5e7})
    assert found.ledger["oil_spilled", reaches("considerable")].row(0) == pytest.approx((0.6, 0.01))
    assert found.costs["structure_eur_per_year"][0] == pytest.approx(5e5)


MIX = pl.DataFrame({"ship_type": ["tanker"], "cargo_class": "crude", "share": 0.4, "tonnes": 40_000.0})
CURVE = pl.DataFrame(
    {"accident": "collision", "outflow_share": [0.0, 0.2, 1.0], "probability": [0.5, 0.1, 0.0]}
)


def test_cargo_in_a_collision():
    """Two ships to a collision. The area under the curve is 0.06 + 0.04."""
    spills = consequences("collision", cargo_mix=MIX, outflow_curves=CURVE).cargo_spills
    found = spills["spills_per_year", "tonnes_per_year", "estimated_share"].row(0)
    assert found == pytest.approx((0.02 * 0.4 * 0.5, 0.02 * 0.4 * 0.1 * 40_000, 0))


def test_the_most_specific_curve_holds():
    own = CURVE.with_columns(pl.col("probability") / 2, ship_type=pl.lit("tanker"))
    spills = consequences("collision", cargo_mix=MIX, outflow_curves=pl.concat([CURVE, own], how="diagonal"))
    assert spills.cargo_spills["spills_per_year"][0] == pytest.approx(0.02 * 0.4 * 0.25)


def test_without_a_curve_an_allision_opens_two_tanks():
    spills = consequences(cargo_mix=MIX).cargo_spills
    assert spills["tonnes_per_year"][0] == pytest.approx(0.01 * 0.4 * 0.75 * 40_000 * 8220 / 50_000)


def test_cargo_that_no_curve_covers_is_refused():
    with pytest.raises(InputError, match="no collision curve for 'crude' on tanker"):
        _ = Stakes(cargo_mix=MIX, outflow_curves=CURVE.with_columns(ship_type=pl.lit("bulk"))).cargo_terms


def test_equal_ships_head_on_lose_all_of_their_energy_and_in_convoy_none():
    assert absorbed_energy_mj(10_000, 5, 10_000, 5, 180, DEFAULTS) == pytest.approx(2 * 1.05 * 5 * 25)
    assert absorbed_energy_mj(10_000, 5, 10_000, 5, 0, DEFAULTS) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("angle_deg", "added_mass", "energy_mj"), [(90, 0.85, 400.8), (30, 0.25, 93.0)])
def test_the_struck_ship_has_the_sway_of_equation_6_only_at_right_angles(angle_deg, added_mass, energy_mj):
    """Equal ships absorb 1.05 Δ v² (1 - 1.05 (1 + cos θ) / (2.05 + m)), with added mass m."""
    ms = 12 * KNOT_MS
    kept = 1.05 * (1 + np.cos(np.radians(angle_deg))) / (2.05 + added_mass)
    found = absorbed_energy_mj(15_700, ms, 15_700, ms, angle_deg, DEFAULTS)
    assert found == pytest.approx(1.05 * 15.7 * ms**2 * (1 - kept))
    assert found == pytest.approx(energy_mj, abs=0.1)


def test_a_touch_needs_no_yard_and_a_wreck_costs_a_new_ship():
    touch = collision_damage(10_000, 1, 10_000, 0, 0, DEFAULTS)
    assert touch.ship_eur == pytest.approx(touch.steel_t * 6000)
    cheap = ConsequenceParameters(building_eur_per_t=1.0)
    assert collision_damage(10_000, 9, 10_000, 9, 180, cheap).ship_eur == pytest.approx(20_000 + 50_000)


@pytest.mark.parametrize(
    ("accident", "situation", "energy_mj", "mj_per_m3", "structure_eur"),
    [
        ("powered_allision", "on_route", 1134, 83.377, 200_000),
        ("drifting_allision", "on_route", 1998, 24.794, 200_000),
        ("collision", "head_on", 2268, 108.171 / 2, 0),
        ("anchorage_collision", "parallel", 567, 108.171 / 2, 0),
    ],
)
def test_money_a_year(accident, situation, energy_mj, mj_per_m3, structure_eur):
    steel_t = 7.85 * energy_mj / mj_per_m3
    found = consequences(accident, situation=situation).costs["absorbed_mj", "steel_t", "eur_per_year"].row(0)
    assert found == pytest.approx(
        (energy_mj, steel_t, 0.01 * (steel_t * 6000 + 50_000 + structure_eur)), rel=1e-4
    )


def test_layers_add_up_by_square_kilometre_and_season():
    reserve = SensitiveLayer([shapely.box(0, 0, 2000, 1000), shapely.box(0, 0, 500, 500)], 5, "nature")
    marina = SensitiveLayer([shapely.Point(1500, 500)], 1, "recreation")
    scored = sensitivity_map([reserve, marina], AREA)
    assert scored.sort("lon")["general", "summer", "winter"].rows() == [(5, 5, 10), (6, 7, 11)]
    places, sizes = np.array([[1900.0, 100], [2100, 100], [1000, 1000]]), np.array([0.0, 0, 2000])
    assert scores_at(scored, AREA, places, sizes)[:, 0] == pytest.approx([6, 0, 11 / 4])
    assert len(sensitivity_map([SensitiveLayer(marina.shapes, 1, reach_m=600)], AREA)) == 5
