"""The figures of MARIN 2025 and RAMA 2006 that follow from their own inputs."""

import numpy as np
import pytest

from risk_core import Environment, SamsonParameters, Tug, WindRose, assess
from risk_core._equations.drifting import unrepaired_exponential
from tests.builders import route, ships, total, turbines, typed


def rammings(points, structure, **parameters):
    image = typed(route(points, sigma_m=100, uniform_share=0))
    found = assess(
        "samson",
        image,
        turbines([structure]),
        None,
        SamsonParameters(**parameters),
        accidents="powered_allision",
    )
    return found.totals["powered_allision"]


def test_an_error_at_6_ship_lengths_counts_4_06_times_one_at_20():
    """MARIN 2025, Appendix 1, below equation 1, for a = 0.1."""
    near, far = (
        rammings([(-150, 0), (150, 0)], (150 * lengths, 0), course_weights=(1,)) for lengths in (6, 20)
    )
    assert near / far == pytest.approx(4.06, abs=0.01)


def test_ramming_dead_ahead_in_closed_form():
    """Equations 2 and 3: the course of 0.3 alone, over a lane that ends at the turbine."""
    on_course, miles = 40 / (100 * np.sqrt(2 * np.pi)) * (1 - 0.4**2 / 24), 150 / 0.1 / 1852
    expected = 0.65e-4 * 10_000 * on_course * miles
    assert rammings([(-40_000, 0), (0, 0)], (0, 0), course_weights=(1,)) == pytest.approx(expected, rel=0.01)


def test_failures_of_2_to_6_hours_are_three_times_those_that_last_longer():
    """Equations 4 and 5, with T = 2.885 h. All failures together are 8 R."""
    over_2, over_6 = unrepaired_exponential(np.array([2.0, 6.0]), SamsonParameters().failure_duration_h)
    assert ((over_2 - over_6) / over_6, 1 / over_6) == pytest.approx((3, 8), rel=1e-3)


@pytest.mark.parametrize(("count", "expected"), [(2, 0.19), (6, 0.47), (1, 0.10), (12, 0.72)])
def test_tug_availability(count, expected):
    """RAMA 2006, Table II.4, which prints 0.71 for the last."""
    tugs = Tug(lon=3.2, lat=51.33, bollard_pull_t=55, availability=0.1, count=count)
    assert tugs.readiness == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("ship_type", "failures", "fires"),
    [
        ("gas_tanker", 0.9 * 1.85e-7 + 0.1 * 4.62e-7, 4.08e-7),
        ("bulk", 0.9 * 4.62e-7 + 0.1 * 9.23e-7, 1e-7),
        ("container", 0.7 * 6.92e-7 + 0.3 * 4.62e-7, 1e-7),
        ("passenger", 0.9 * 1.85e-7 + 0.1 * 4.62e-7, 1e-7),
    ],
)
def test_structural_failure_and_fire_are_ship_hours_times_the_rates_of_table_2_1(ship_type, failures, fires):
    wind = WindRose(np.zeros(1), np.array([0, 20, 30, 45, np.inf]), np.array([[0.4, 0.3, 0.2, 0.1]]))
    image = typed(route([(0, 0), (12 * 1852, 0)]), [ships(ship_type=ship_type)])
    frequencies = assess("marcs", image, None, Environment(wind=wind)).frequencies
    per_hour = [total(frequencies, accident=name) / 10_000 for name in ("structural_failure", "fire")]
    assert per_hour == pytest.approx([failures, fires])
