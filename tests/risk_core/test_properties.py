"""What must hold whatever the scene, for every method."""

from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_contracts.results import Frequencies, Impacts, MapCells
from risk_core import METHODS, Environment, GlParameters, assess
from tests.builders import route, total, turbines, typed, with_grid
from tests.risk_core.scenes import box, busy, depths, polygon, rectangle, together

ALLISIONS = ["powered_allision", "drifting_allision"]
# A fixed number of drifts, so that runs which must agree draw the same ones.
PARAMETERS = {"gl": GlParameters(max_runs=50_000, standard_error=1e-6)}
every_method = pytest.mark.parametrize("method", METHODS)


def run(method, scene, **options):
    return assess(method, *scene, options.pop("parameters", PARAMETERS.get(method)), **options)


@cache
def usual(method, **options):
    return run(method, busy(), **options)


def assert_same(one, other, rel, sampled=0.01):
    """Drift groundings and shores alongside are sampled at points, and gl's drifts are simulated."""
    assert one.accidents == other.accidents
    for accident, per_year in one.totals.items():
        errors = [each.standard_errors.get(accident, 0) for each in (one, other)]
        own = sampled if "grounding" in accident else rel
        assert per_year > 0
        assert other.totals[accident] == pytest.approx(per_year, rel=own, abs=3 * np.hypot(*errors)), accident


@every_method
def test_the_tables_keep_their_contracts_and_add_up(method):
    found = usual(method)
    for contract, table in (
        (Frequencies, found.frequencies),
        (Impacts, found.impacts),
        (MapCells, found.map),
    ):
        assert contract.check(table).equals(table)
        for accident in ALLISIONS if contract is Impacts else found.accidents:
            assert total(table, accident=accident) == pytest.approx(found.totals[accident])
    assert not found.frequencies.drop("per_year").is_duplicated().any()


@every_method
def test_halving_every_numerical_step_changes_totals_by_under_one_per_cent(method):
    assert_same(usual(method), run(method, busy(), resolution=2), rel=0.01)


@every_method
def test_allisions_are_linear_and_collisions_quadratic_in_traffic(method):
    image, *rest = busy()
    tripled = {
        name: getattr(image, name).with_columns(pl.col("ships_per_year") * 3)
        for name in ("links", "link_traffic", "turns")
    }
    more = replace(image, density=image.density.with_columns(pl.col("mean_ships") * 3), **tripled)
    few, many = usual(method, resolution=0.4).totals, run(method, (more, *rest), resolution=0.4).totals
    assert many == pytest.approx({name: n * (9 if name == "collision" else 3) for name, n in few.items()})


@every_method
def test_rotating_the_scene_changes_nothing(method):
    """The grid's squares cannot be rotated, so it is left out."""
    assert_same(run(method, busy(grid=False)), run(method, busy(217.3, grid=False)), rel=0.005)


@every_method
def test_splitting_links_changes_nothing(method):
    whole, split = usual(method), run(method, busy(cuts=(0.01, 0.37, 0.98)))
    assert_same(whole, split, rel=0.003)
    if method != "samson":
        assert split.totals["powered_allision"] == pytest.approx(whole.totals["powered_allision"], rel=1e-6)


@settings(max_examples=15)
@given(angle_deg=st.floats(0, 360), cuts=st.lists(st.integers(1, 99), max_size=3, unique=True))
def test_no_rotation_or_split_changes_any_structures_powered_allisions(angle_deg, cuts):
    moved = busy(angle_deg, tuple(cut / 100 for cut in cuts), grid=False)
    assert _by_structure(run("marcs", moved, accidents="powered_allision")) == pytest.approx(
        _unmoved(), rel=1e-3, abs=1e-9
    )


@cache
def _unmoved():
    return _by_structure(run("marcs", busy(grid=False), accidents="powered_allision"))


@pytest.mark.parametrize("method", ["marcs", "samson", "iwrap"])
@settings(max_examples=6)
@given(x=st.integers(-3000, 3000), y=st.integers(-500, 2500), kind=st.sampled_from(range(4)))
def test_a_new_obstacle_never_raises_the_frequency_at_another(method, x, y, kind):
    image, old, before = _small(method)
    outline = box(x, y, x + 400, y + 150)
    new = [turbines([(x, y)], prefix="N"), rectangle((x, y), 80, 30, x % 180), polygon(outline), old.clear()][
        kind
    ]
    shoal = Environment(depths=depths((2, outline)) if kind == 3 else None)
    after = _by_structure(
        run(method, (image, together(old, new), shoal), accidents=ALLISIONS, resolution=0.5)
    )
    assert all(after.get(key, 0) <= per_year * (1 + 1e-9) for key, per_year in before.items())
    assert {key for key in after if key[1].startswith("T")} <= set(before)


@cache
def _small(method):
    image = with_grid(typed(route([(-9000, 0), (500, 0), (6000, -5000)], sigma_m=700)), [(2000, 2000)])
    old = turbines([(x, y) for x in (-2500, 0, 2500) for y in (300, 1500)])
    return image, old, _by_structure(run(method, (image, old, None), accidents=ALLISIONS, resolution=0.5))


def _by_structure(found):
    sums = found.frequencies.group_by("accident", "structure_id").agg(pl.sum("per_year"))
    return {(accident, structure): per_year for accident, structure, per_year in sums.rows()}


def test_in_gl_a_new_obstacle_shields_too():
    """Its drifts are random, so the wall is one that hides the turbine from most of the lane."""
    image, turbine = typed(route([(-3000, 0), (3000, 0)], sigma_m=100)), turbines([(0, 2000)])
    alone, hidden = (
        total(run("gl", (image, structures, None)).frequencies, structure_id="T0")
        for structures in (turbine, together(turbine, polygon(box(-1500, 1500, 1500, 1600))))
    )
    assert hidden < alone / 10


@every_method
def test_a_parameter_scales_exactly_the_rows_that_it_says(method):
    """All at once, each by its own factor."""
    defaults = PARAMETERS.get(method, METHODS[method].parameters())
    scaling = [about for about in defaults.describe() if about.scales]
    factors = {about.name: 1.1 + n / 10 for n, about in enumerate(scaling)}
    changed = defaults.model_copy(update={about.name: about.value * factors[about.name] for about in scaling})
    expected = usual(method, resolution=0.4).frequencies
    for about in scaling:
        expected = expected.with_columns(
            pl.col("per_year") * pl.when(about.scales.rows).then(factors[about.name]).otherwise(1)
        )
    found = run(method, busy(), parameters=changed, resolution=0.4).frequencies
    assert found.drop("per_year").equals(expected.drop("per_year"))
    np.testing.assert_allclose(found["per_year"], expected["per_year"], rtol=1e-9)
