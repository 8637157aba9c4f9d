"""The truncated Gaussian lane of RAMA 2006, Annex 3.2, section I.3.1, against its closed form."""

import pytest
from scipy.stats import truncnorm

from pipelines._inputs.bundle import read_inputs
from risk_core import marcs
from tests.builders import route, ships, total, typed
from tests.risk_core.scenes import rectangle


@pytest.mark.parametrize(("from_m", "tolerance"), [(250, 1e-6), (440, 0.002), (690, 0.002), (1000, 0)])
def test_the_ships_that_pass_beyond_an_offset(from_m, tolerance):
    """Sigma is 500 m and the limit two of them. The steps are 125 m wide, and exact at their edges."""
    lane = route([(-5000, 0), (5000, 0)], uniform_share=0).with_columns(limit_sigmas=2.0)
    # A ship sweeps 15 m to each side.
    wall = rectangle((0, from_m + 15.001 + 1000), 2000, 10, 0)
    share = total(marcs(typed(lane), wall), accident="powered_allision") / (10_000 * 3e-4)
    assert share == pytest.approx(truncnorm(-2, 2).sf(from_m / 500), abs=tolerance)


def test_a_routes_file_can_give_the_limit(tmp_path):
    (tmp_path / "routes.csv").write_text("route,lon,lat,sigma_m,limit_sigmas\nA,3.5,56,500,2\nA,4,56,500,2\n")
    (tmp_path / "ships.csv").write_text(ships().write_csv())
    (tmp_path / "study.toml").write_text(
        'name = "Lane"\nbbox = [3, 55.6, 4.6, 56.4]\n[traffic]\nroutes = "routes.csv"\nships = "ships.csv"\n'
        '[[scenario]]\nname = "now"\n'
    )
    lateral = read_inputs(tmp_path / "study.toml").image.lateral
    assert (set(lateral["kind"]), lateral["spread_from_m"].max()) == ({"uniform"}, 1000)
