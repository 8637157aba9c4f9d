"""The example of Burmeister, Walther, Jahn, Töter and Froese, from its printed inputs."""

import polars as pl
import pytest

from risk_core import MarcsParameters, assess
from risk_core._anchorage import anchorage_collisions
from risk_core._consequences.cost import absorbed_energy_mj, collision_damage
from risk_core.decision import ConsequenceParameters
from tests.builders import KNOT_MS, degrees, route, ships, total, typed

CAUSATION = 1.6e-4


@pytest.fixture(scope="module")
def fairway():
    """Table 1: 20,000 ships a year each way, 20 m wide, on N(±50, 50²). It runs north, so z is east."""
    lane = route([(0, -10_000), (0, 10_000)], sigma_m=50, offset_m=50, uniform_share=0)
    return typed(lane, [ships(direction="both", length_m=120.0, beam_m=20.0, ships_per_year=40_000.0)])


@pytest.fixture(scope="module")
def candidates(fairway):
    """Table 2."""
    states = degrees([(300, 0)] * 3).with_columns(
        anchorage=pl.lit("A"),
        ship_type=pl.lit("cargo"),
        length_m=120,
        beam_m=20,
        mean_ships=2.5,
        in_use=0.75,
        share=pl.Series([0.04, 0.06, 0.90]),
        heading_deg=pl.Series([90, 45, 0]),
        width_m=pl.Series([100, 60, 20]),
        sigma_m=pl.Series([40, 20, 10]),
    )
    return anchorage_collisions(fairway, states, causation=1)


@pytest.mark.parametrize(
    ("state", "printed"), [("orthogonal", 2.257), ("in_between", 0.108), ("parallel", 0.107)]
)
def test_table_7_candidates(candidates, state, printed):
    assert total(candidates, situation=state) == pytest.approx(printed, abs=5e-4)


def test_table_3_candidates(candidates):
    assert total(candidates) == pytest.approx(2.472, abs=5e-4)


def fixed_object(fairway, west_m, east_m):
    """Equation 3, by the powered model: a long block beside the fairway, with no margin on the beam."""
    block = degrees([((west_m + east_m) / 2, 0)]).with_columns(
        structure_id=pl.lit("block"), length_m=400.0, width_m=float(east_m - west_m)
    )
    parameters = MarcsParameters(human_failure=1.0, beam_factor=1.0)
    return total(
        assess("marcs", fairway, block, parameters=parameters, accidents=["powered_allision"]).frequencies
    )


@pytest.fixture(scope="module")
def dolphins(fairway):
    """Table 1: 25 m wide while ships are moored, and else 5 m."""
    return 0.75 * fixed_object(fairway, 280, 305) + 0.25 * fixed_object(fairway, 300, 305)


def test_table_3_fixed_objects(fairway, dolphins):
    assert dolphins == pytest.approx(0.084, abs=5e-4)
    # The scene is turned to degrees and back, which moves the sixth digit.
    assert 0.75 * fixed_object(fairway, 150, 450) == pytest.approx(540.040, rel=1e-4)


def anchored(fairway, east_m, **columns):
    ship = {"anchorage": "A", "ship_type": "cargo", "length_m": 120, "beam_m": 20, "mean_ships": 1}
    table = degrees([(x, 0) for x in east_m]).hstack(pl.DataFrame({**ship, **columns, "place": east_m}))
    return anchorage_collisions(fairway, table, causation=1)


def test_table_3_dolphins_as_berths_that_are_in_use_for_part_of_the_time(fairway):
    berths = anchored(fairway, [292.5, 302.5], sigma_m=0, in_use=[0.75, 0.25], width_m=[25, 5], heading_deg=0)
    assert total(berths) == pytest.approx(0.084, abs=5e-4)


def test_the_chain_adds_to_the_width_of_a_ship_that_lies_across_the_fairway(fairway):
    with_chain, as_wide = (
        total(anchored(fairway, [300.0], sigma_m=20, heading_deg=90, **given))
        for given in ({"chain_m": 50}, {"width_m": 170})
    )
    assert with_chain == pytest.approx(as_wide, rel=1e-6)


def test_a_ship_that_swings_with_the_tide_lies_along_it_for_the_nine_tenths_of_table_2(fairway):
    """At 5° a minute, half a circle takes 36 of the 372.6 minutes between two slack waters."""
    tidal, along, any_way = (
        total(anchored(fairway, [300.0], sigma_m=20, **given))
        for given in ({"tide_towards_deg": 0}, {"heading_deg": 0}, {})
    )
    assert (any_way - tidal) / (any_way - along) == pytest.approx(1 - 36 / 372.6)


def test_without_the_yard_the_parallel_case_of_table_7_is_within_5_per_cent():
    """Its 63,625 EUR cannot hold the yard's 50,000. Equations 7, 8 and 12 give 60,789 EUR of steel."""
    damage = collision_damage(15_700, 8 * KNOT_MS, 15_700, 0, 0, ConsequenceParameters(yard_eur=0))
    assert damage.ship_eur == pytest.approx(69.805 / 108.171 * 2 * 7.85 * 6000, rel=1e-5)
    assert damage.ship_eur == pytest.approx(63_625, rel=0.05)


def test_table_3_anchored_vessel_leaves_out_the_use(fairway):
    states = zip((0.04, 0.06, 0.90), (100, 60, 20), strict=True)
    always = sum(share * fixed_object(fairway, 300 - width / 2, 300 + width / 2) for share, width in states)
    assert always == pytest.approx(0.111, abs=5e-4)


def test_table_6_risks_follow_from_the_printed_consequences(candidates, dolphins):
    printed_eur = {"orthogonal": 145_871, "in_between": 89_239, "parallel": 63_625}
    risk = CAUSATION * sum(total(candidates, situation=state) * eur for state, eur in printed_eur.items())
    assert risk == pytest.approx(55.31, abs=5e-3)
    assert CAUSATION * dolphins * 264_042 == pytest.approx(3.55, abs=5e-3)


def test_equations_6_to_8_on_the_ship_of_table_4():
    """Worked by hand. The paper prints no added masses, so its Table 7 is not reached: see the manual."""
    ship, ms, parameters = 15_700, 8 * KNOT_MS, ConsequenceParameters()
    # Equation 12: ½ 1.05 x 7,850 t x 16.938 m²/s². Equation 11: 139.61 MJ x 1.85 / 2.90.
    assert absorbed_energy_mj(ship, ms, ship, 0, 0, parameters) == pytest.approx(69.805, rel=1e-4)
    damage = collision_damage(ship, ms, ship, 0, 90, parameters)
    assert damage.absorbed_mj == pytest.approx(89.061, rel=1e-4)
    # Equation 7: 24.794 + 83.377 MJ for a cubic metre of each ship, so 0.82334 m³ of each.
    assert damage.steel_t == pytest.approx(12.926, rel=1e-4)
    assert damage.ship_eur == pytest.approx(12.926 * 6000 + 50_000, rel=1e-4)
