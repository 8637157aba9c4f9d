"""The comparison of tables made by hand, in which one method assesses less than the other."""

import polars as pl
import pytest

from pipelines._cli.terminal.result import show_comparison
from pipelines._report.comparison import Comparison, Interval
from pipelines._report.grounds import Grounds
from pipelines._report.numbers import change, percent, return_period, significant

FREQUENCIES = pl.DataFrame(
    [
        ("before", "marcs", "powered_allision", "old", 0.002),
        ("before", "marcs", "collision", None, 0.5),
        ("before", "samson", "powered_allision", "old", 0.001),
        ("after", "marcs", "powered_allision", "old", 0.001),
        ("after", "marcs", "powered_allision", "new", 0.01),
        ("after", "marcs", "collision", None, 0.551),
        ("after", "samson", "powered_allision", "old", 0.001),
        ("after", "samson", "powered_allision", "new", 0.004),
    ],
    ["scenario", "method", "accident", "structure_id", "per_year"],
    orient="row",
).with_columns(link_id=1)
TABLES = {
    "frequencies": FREQUENCIES,
    "totals": FREQUENCIES.group_by("scenario", "method", "accident", maintain_order=True).agg(
        pl.sum("per_year"), published_per_year=pl.lit(None, pl.Float64)
    ),
    "structures": pl.DataFrame(
        {
            "scenario": ["before", "after", "after"],
            "structure_id": ["old", "old", "new"],
            "planned": [False, False, True],
        }
    ),
    "intervals": pl.DataFrame(
        [
            ("none", "sampling", 0.01, 0.0125),
            ("none", "parameters", None, None),
            ("tug", "parameters", 0.1, 0.2),
        ],
        ["mitigation", "source", "low", "high"],
        orient="row",
    ).with_columns(
        scenario=pl.lit("after"),
        method=pl.lit("marcs"),
        figure=pl.lit("allisions"),
        of=pl.lit("value"),
        level=0.9,
    ),
    "decisions": pl.DataFrame(
        {"scenario": "after", "mitigation": "none", "verdict": "not_met", "text": "[b]Not met."}
    ),
}


def test_what_a_method_does_not_assess_is_not_zero():
    comparison = Comparison(TABLES)
    assert comparison.result("after", "samson", "collision").frequency_text == "not assessed"
    assert comparison.result("after", "samson", "all_accidents").frequency_text == "5.00e-3*"
    assert comparison.result("after", "marcs", "all_accidents").frequency_text == "0.562"
    assert "drifting allision" in comparison.footnotes[-1]


def test_a_method_without_collisions_does_not_say_that_moving_traffic_adds_nothing():
    only = {name: TABLES[name].filter(method="samson") for name in ("frequencies", "totals")}
    assert Comparison(TABLES | only).result("after", "samson", "other_accidents").change_text == "0*"
    only["frequencies"] = only["frequencies"].filter(structure_id="new")
    assert Comparison(TABLES | only).result("after", "samson", "other_accidents").per_year is None


def test_hits_on_planned_structures_and_the_other_accidents_make_up_the_change():
    hits, other, every = (
        Comparison(TABLES).result("after", "marcs", figure).change
        for figure in ("planned_allisions", "other_accidents", "all_accidents")
    )
    assert (hits, other, every) == pytest.approx((0.01, 0.05, 0.06))


def test_the_terminal_sets_methods_side_by_side_with_intervals_and_verdicts(capsys):
    show_comparison(Comparison(TABLES))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "All allisions 1.10e-2 (91) 5.00e-3 (200)" in lines
    assert "Ship-ship collision 0.551 (1.8) not assessed" in lines
    assert [line for line in lines if line.startswith("90%")] == ["90%, sampling (80 to 100)"]
    assert lines[-3:] == [
        "after: A ship hits the planned structure once in 100 to 250 years, depending on the method. "
        "With the 1 existing, it is once in 91 to 200 years.",
        "[b]Not met.",
        "What could change it: The estimate by marcs is 100 years. The choice of method: 100 to 250 years.",
    ]


@pytest.mark.parametrize(
    ("after", "added", "text"),
    [
        (1.5, 0.5, "+0.500 (+50%)"),
        (0.99, -0.01, "-1.00e-2 (-1.0%)"),
        (1.0001, 1e-4, "+1.00e-4 (<0.1%)"),
        (0.01, 0.01 - 1e-7, "+1.00e-2"),
        (0.01, 0.01, "+1.00e-2"),
        (0.0, -0.01, "-1.00e-2 (-100%)"),
        (1.0, 1e-15, "0"),
    ],
)
def test_a_change_has_a_percentage_only_of_a_baseline_that_counts(after, added, text):
    assert change(after, added) == text


def test_rounding_hides_nothing():
    assert [percent(share) for share in (0, 1e-5, 0.994, 0.99999, 1)] == [
        "0%",
        "<0.1%",
        "99.4%",
        ">99.9%",
        "100%",
    ]
    assert [return_period(each) for each in (0, 1e-9, 1 / 99.96, 2.0)] == ["-", "> 1,000,000", "100", "0.50"]
    assert [significant(each) for each in (12345, 0.004, 0)] == ["12,300", "4.00e-3", "0"]


def judged(before, after, limit=0.012):
    """The tables with a limit on all allisions, and two assumptions that move those of marcs."""
    keys = {"mitigation": "none", "unit": "a year"}
    values = {
        ("before", "marcs"): 0.002,
        ("before", "samson"): 0.001,
        ("after", "marcs"): 0.011,
        ("after", "samson"): 0.005,
    }
    figures = [
        {"scenario": name, "method": method, "figure": "allisions", "value": value, **keys}
        for (name, method), value in values.items()
    ]
    verdict = {("before", "marcs"): before, ("after", "marcs"): after}
    verdicts = [
        row
        | {
            "criterion": "Rule",
            "limit": limit,
            "verdict": verdict.get((row["scenario"], row["method"]), "met"),
            "text": "Limit: once in 83 years.",
        }
        for row in figures
    ]
    ranking = [
        figures[2] | {"parameter": f"marcs.{name}", "low": 1.0, "high": 2.0, "at_low": low, "at_high": high}
        for name, low, high in (("wide", 0.001, 0.011), ("slight", 0.0109, 0.0111), ("small", 0.009, 0.011))
    ]
    parts = {"figures": figures, "verdicts": verdicts, "parameter_ranking": ranking}
    return Grounds(Comparison(TABLES | {name: pl.DataFrame(rows) for name, rows in parts.items()}), "after")


def test_an_assumption_that_crosses_the_limit_is_named_first_and_then_the_largest():
    grounds = judged("met", "uncertain")
    assert "".join(grounds.headline) == (
        "A ship hits one of the 2 existing and planned structures once in 91 to 200 years, depending on the "
        "method. For the 1 planned alone, it is once in 100 to 250 years."
    )
    assert grounds.sentences == {
        "Baseline": "“before” fails none of the criteria.",
        "What could change it": "The estimate by marcs is 91 years. The sample of traffic: 80 to 100 years, "
        "across the limit. The parameter wide from 1 to 2: 91 to 1,000 years. The choice of method: 91 to "
        "200 years.",
    }


def test_a_baseline_that_already_fails_is_said_to():
    sentences = judged("not_met", "not_met", limit=0.0005).sentences
    assert (
        sentences["Baseline"]
        == "“before” already fails “Rule” (once in 500 years by marcs, 1,000 by samson)."
    )
    assert sentences["What could change it"].endswith("None of these alone crosses the limit.")


def test_a_figure_never_reads_the_same_as_its_limit_by_rounding():
    assert "once in 90.9 years by marcs" in judged("met", "not_met", limit=1 / 91).judged[0].text


def test_digits_follow_the_width_of_the_interval():
    assert Interval(1 / 77.3, 1 / 38.4).years == "38 to 77"
    assert Interval(1 / 64.1, 1 / 62.3).years == "62.3 to 64.1"
    assert Interval(0, 1 / 62.3).years == "62 or more"
