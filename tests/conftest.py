import os
import pkgutil
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import polars as pl
import pytest
from hypothesis import is_hypothesis_test, settings

from tests.builders import SHARED, searoom

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


@cache
def _import_everything():
    for name in ("data_contracts", "ais_ingest", "route_fit", "risk_core", "pipelines"):
        for module in pkgutil.walk_packages(import_module(name).__path__, f"{name}."):
            import_module(module.name)


@pytest.fixture(autouse=True)
def _same_draws_in_every_selection(request):
    """Hypothesis also draws the constants of our modules that happen to be imported, so import them all."""
    if is_hypothesis_test(request.function):
        _import_everything()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests go to one worker, so that their shared fixtures are made once."""
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.nodeid.partition("::")[0]))


@pytest.fixture(scope="session", autouse=True)
def _own_prefect_settings(tmp_path_factory):
    """No test may reach the Prefect server of whoever runs it."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PREFECT_")]:
            patch.delenv(name)
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        patch.setenv("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
        patch.setenv("DO_NOT_TRACK", "1")
        # Or each process that a test starts would compile all of searoom again.
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        yield


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("The real data in ../shared/data is not part of the project, and is absent.")
    return SHARED


class Demo(NamedTuple):
    folder: Path
    result: object
    frequencies: pl.DataFrame


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's run, with its frequencies by marcs. Tests that use it share the xdist group "demo"."""
    out = tmp_path_factory.mktemp("demo")
    result = searoom("demo", "--out", out)
    assert result.exit_code == 0, result.stderr
    return Demo(out, result, pl.read_parquet(out / "results" / "frequencies.parquet").filter(method="marcs"))
