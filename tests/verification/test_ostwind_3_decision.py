"""Mitigation and the risk matrix of DNV 2021 (Ostwind 3), from its printed inputs."""

import numpy as np
import pytest

from risk_core._consequences.matrix import cells, default_matrix
from risk_core.decision import Measures, MitigationParameters

POWERED, DRIFTING, TUGS = 0.0063, 0.0102, 2.25


@pytest.mark.parametrize(
    ("measures", "tugs", "printed"),
    [
        (Measures(), 1, (0.0063, 0.0102, 61)),
        (Measures(ais=True), 1, (0.0050, 0.0102, 66)),
        (Measures(ais=True, surveillance=3), 1, (0.0020, 0.0093, 89)),
        (Measures(ais=True, surveillance=3), TUGS, (0.0020, 0.0041, 163)),
        (Measures(ais=True, surveillance=1), TUGS, (0.0013, 0.0041, 186)),
    ],
)
def test_table_10(measures, tugs, printed):
    factors = measures.factors(MitigationParameters())
    powered, drifting = POWERED * factors["powered_allision"], DRIFTING * factors["drifting_allision"] / tugs
    assert (round(powered, 4), round(drifting, 4), round(1 / (powered + drifting))) == printed


def test_table_16_with_measures_has_the_priority_numbers_2_to_3_of_section_8_1():
    reached = {"insignificant": 0.0062, "considerable": 0.0013, "severe": 0.0003}
    numbers = [
        cells(default_matrix(), name, np.array([f]))["priority_number"][0] for name, f in reached.items()
    ]
    assert numbers == [2, 3, 3]


def test_one_in_a_thousand_years_is_still_extremely_rare():
    found = cells(default_matrix(), "severe", np.array([1e-3, 1.001e-3]))
    assert found["frequency_class"].to_list() == ["extremely rare", "rare"]
