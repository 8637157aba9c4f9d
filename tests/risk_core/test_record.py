import math

import numpy as np
import polars as pl
import pytest
from scipy import stats

from risk_core import Environment, IwrapParameters, MarcsParameters, SamsonParameters
from risk_core.evidence import Record, assumed_drift
from tests.builders import route, ships, typed


def test_the_interval_leaves_five_per_cent_of_a_poisson_count_on_each_side():
    low, high = Record(8, 20).interval
    assert stats.poisson.sf(7, 20 * low) == pytest.approx(0.05)
    assert stats.poisson.cdf(8, 20 * high) == pytest.approx(0.05)
    assert Record(0, 10).interval == pytest.approx((0, math.log(20) / 10))


def test_under_reporting_raises_the_rate():
    half = Record(8, 20, under_reporting=0.5)
    assert half.rate == 0.8
    assert half.interval == pytest.approx(2 * np.array(Record(8, 20).interval))


@pytest.mark.parametrize(
    ("count", "modelled", "finding"),
    [
        (8, 0.43, "supported"),
        (8, 3.05, "too_high"),
        (8, 0.1, "too_low"),
        (0, 0.01, "too_few"),
        (0, 1, "too_high"),
    ],
)
def test_the_finding(count, modelled, finding):
    assert Record(count, 20).finding(modelled) == finding


def test_the_calibration_is_bayes_rule_worked_out_numerically():
    factor = np.linspace(1e-6, 3, 300_000)
    posterior = stats.gamma.pdf(factor, 2, scale=1 / 2) * stats.poisson.pmf(8, factor * 3.05 * 20 * 0.6)
    posterior /= posterior.sum()
    ends = np.interp([0.05, 0.95], posterior.cumsum(), factor)
    found = Record(8, 20, under_reporting=0.4).calibration(3.05, 2)
    assert found == pytest.approx((posterior @ factor, *ends), rel=1e-3)


def test_what_the_methods_assume_of_spells_of_a_quarter_of_an_hour():
    image = typed(route([(-9000, 0), (9000, 0)]), [ships(), ships(ship_type="passenger")])
    hours = pl.DataFrame({"ship_type": ["cargo", "passenger"], "hours": [300.0, 100.0]})
    marcs, samson, iwrap = (
        assumed_drift(parameters(), image, Environment(), hours, 0.25)
        for parameters in (MarcsParameters, SamsonParameters, IwrapParameters)
    )
    # DNV 2006, Tables 7-1 and 7-2. Half are repaired where 1.5 (t - 0.25) = 1.
    assert marcs.per_hour == pytest.approx(0.75 * 2.5e-4 + 0.25 * 1.34e-5)
    assert marcs.median_duration_h == pytest.approx(0.25 + 1 / 1.5, rel=1e-4)
    assert marcs.drift_speed_kn == pytest.approx(np.dot([0.815, 0.139, 0.040, 0.006], [0.9, 1.8, 2.7, 3.6]))
    assert samson.per_hour == pytest.approx(2.5e-4 * math.exp(-0.25 / 2.885))
    assert samson.median_duration_h == pytest.approx(0.25 + 2.885 * math.log(2), rel=1e-4)
    assert iwrap.drift_speed_kn == pytest.approx(1)


def test_iwraps_spells_follow_its_choice_of_repair_time():
    image = typed(route([(-9000, 0), (9000, 0)]), [ships()])
    normal = IwrapParameters(repair_distribution="normal", repair_mean_h=0, repair_sd_h=2)
    found = assumed_drift(
        normal, image, Environment(), pl.DataFrame({"ship_type": "cargo", "hours": 1.0}), 0.25
    )
    lasting = stats.norm.sf(0.25, scale=2)
    assert found.per_hour == pytest.approx(1.03 / 8766 * lasting)
    assert found.median_duration_h == pytest.approx(stats.norm.isf(lasting / 2, scale=2), rel=1e-4)
