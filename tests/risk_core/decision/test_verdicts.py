"""Intervals and verdicts from draws that are given."""

import numpy as np
import pytest
from pydantic import ValidationError

from risk_core._consequences.matrix import default_matrix
from risk_core._decision.intervals import Case, Estimate, interval_table
from risk_core._decision.verdicts import decision_table, verdict_table
from risk_core.decision import Criterion

SPREAD = np.linspace(0.5, 1.5, 101)


def estimate(value, **caveats):
    return Estimate(value, {"sampling": value * SPREAD, "parameters": np.full(101, value)}, **caveats)


def case(figures, baseline=None, plain=None, method="marcs"):
    keys = {"scenario": "after", "method": method, "mitigation": "none"}
    return Case(keys, figures, baseline, plain or baseline, "9 days.")


def judge(one, **limit):
    return verdict_table([one], [Criterion(**limit)], default_matrix(), 0.9).row(0, named=True)


@pytest.mark.parametrize(
    ("per_year", "missing", "verdict", "words"),
    [
        (0.005, (), "met", "Met. Result: once in 200 years. Limit: once in 100 years."),
        (0.008, (), "uncertain", "The 90 % sampling interval reaches once in 86.2 years."),
        (0.012, (), "not_met", "The 90 % sampling interval reaches once in 152 years."),
        (0.001, ("fire",), "incomplete", "Not assessed: fire."),
        (0.1, ("fire",), "not_met", "Not assessed: fire."),
    ],
)
def test_verdicts(per_year, missing, verdict, words):
    figures = {"all_accidents": estimate(per_year, not_assessed=missing)}
    row = judge(case(figures), figure="all_accidents", min_return_period_years=100)
    assert row["verdict"] == verdict
    assert words in row["text"]


def test_an_accident_that_was_not_assessed_is_not_taken_as_zero():
    one = case({"collision": estimate(1e-6)})
    assert judge(one, figure="fire", max=1)["value"] is None
    assert judge(one, figure="fire", max=1)["verdict"] == "incomplete"
    assert judge(one, figure=["collision", "fire"], max=1)["verdict"] == "incomplete"


def test_a_small_change_between_uncertain_figures_is_certain_when_paired():
    one = case({"collision": estimate(1.02)}, {"collision": estimate(1.0)})
    change = interval_table([one], 0.9).filter(of="change", source="sampling")
    assert change["low", "high"].row(0) == pytest.approx((0.02 * 0.55, 0.02 * 1.45))
    row = judge(one, figure="collision", max_increase_pct=2.1)
    assert (row["verdict"], row["value"]) == ("met", pytest.approx(2))


def test_a_change_can_be_taken_from_the_baseline_without_measures():
    one = case({"collision": estimate(0.6)}, {"collision": estimate(0.5)}, {"collision": estimate(1.0)})
    assert judge(one, figure="collision", max_increase=0)["verdict"] == "not_met"
    assert judge(one, figure="collision", max_increase=0, against="no_measures")["verdict"] == "met"


def test_an_increase_from_nothing_meets_no_percentage():
    row = judge(case({"allisions": estimate(1e-9)}, {"allisions": estimate(0.0)}), max_increase_pct=1000)
    assert (row["verdict"], row["value"]) == ("not_met", None)


def test_a_figure_that_nothing_moves_has_no_interval():
    row = interval_table([case({"fire": estimate(1.0)})], 0.9).filter(source="parameters").row(0, named=True)
    assert (row["low"], row["high"]) == (None, None)
    assert row["basis"].startswith("No parameter interval")


def test_the_worst_method_decides():
    cases = [
        case({"allisions": estimate(value)}, method=name) for name, value in (("marcs", 1e-3), ("gl", 1.0))
    ]
    verdicts = verdict_table(cases, [Criterion(name="Limit", max=0.01)], default_matrix(), 0.9)
    assert decision_table(verdicts)["verdict", "text"].rows() == [
        ("not_met", "Without measures, 'after' does not meet the criteria. Not met: Limit (by gl).")
    ]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "exactly one"),
        ({"max": 1, "max_increase": 1}, "exactly one"),
        ({"max": 1, "figure": "colision"}, "Did you mean 'collision'"),
        ({"max": 1, "figure": ["allisions", "powered_allision"]}, "only name accidents"),
        ({"min_return_period_years": 9, "figure": "cost"}, "no return period"),
        ({"max_priority_number": 3, "figure": "cost"}, "Leave out figure"),
        ({"max": 1, "against": "no_measures"}, "only goes with"),
    ],
)
def test_a_criterion_must_make_sense(keys, words):
    with pytest.raises(ValidationError, match=words):
        Criterion(**keys)
