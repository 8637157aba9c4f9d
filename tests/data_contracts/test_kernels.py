import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import data_contracts

CALLEE = """
from data_contracts.kernels import kernel

OFFSET = {offset}

@kernel
def scaled(x):
    return {scale} * x
"""
CALLER = """
from callee import OFFSET, scaled
from data_contracts.kernels import kernel

@kernel
def total(x):
    return scaled(x) + OFFSET

print(total(1), sum(total.stats.cache_hits.values()), total.stats.cache_path)
"""


@pytest.fixture
def install(tmp_path):
    """A copy of the package, with two modules of kernels beside it."""
    folder = tmp_path / "install"
    source = Path(data_contracts.__file__).parent
    shutil.copytree(source, folder / "data_contracts", ignore=shutil.ignore_patterns("__pycache__"))
    (folder / "caller.py").write_text(CALLER)
    return folder


def run(install, scale=2, offset=0, **environment):
    (install / "callee.py").write_text(CALLEE.format(scale=scale, offset=offset))
    inherited = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    done = subprocess.run(
        [sys.executable, "-B", "-c", "import caller"],
        cwd=install,
        env=inherited | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    value, hits, folder = done.stdout.strip().split(maxsplit=2)
    return int(value), int(hits), Path(folder)


def test_a_cached_caller_follows_an_edit_in_another_file(install):
    assert run(install)[:2] == (2, 0)
    assert run(install)[:2] == (2, 1)
    assert run(install, scale=4)[:2] == (4, 0)
    value, _, folder = run(install, scale=4, offset=10)
    assert value == 14
    assert list(folder.parents[1].iterdir()) == [folder.parent], "Earlier caches are deleted."


def test_a_read_only_install_and_home_use_a_private_temporary_folder(install, tmp_path):
    # Permissions do not stop root, so a file stands where each folder would be made.
    for blocked in (install / "data_contracts" / "__pycache__", install / "__pycache__", tmp_path / "home"):
        blocked.touch()
    (tmp_path / "tmp").mkdir()
    places = {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "tmp")}
    value, _, folder = run(install, **places)
    assert value == 2
    assert folder.is_relative_to(tmp_path / "tmp")
    assert run(install, **places)[1] == 1

    (own,) = (tmp_path / "tmp").iterdir()
    own.chmod(0o777)
    value, hits, folder = run(install, **places)
    assert (value, hits) == (2, 0), "A folder that others can write to is not trusted."
    assert not folder.exists()


def test_the_users_own_numba_cache_is_left_alone():
    import route_fit  # noqa: F401

    assert os.environ.get("NUMBA_CACHE_DIR", "") == numba.config.CACHE_DIR


@pytest.mark.parametrize("package", ["ais_ingest", "route_fit", "risk_core"])
def test_the_digest_covers_all_that_a_kernel_reads(package):
    """It is taken at a module's first kernel, and does not look into imported modules."""
    root, checked = importlib.import_module(package), 0
    for found in pkgutil.walk_packages(root.__path__, f"{package}."):
        names = vars(importlib.import_module(found.name))
        own = [n for n, v in names.items() if numba.extending.is_jitted(v) and v.__module__ == found.name]
        if not own:
            continue
        assert "numba.njit" not in Path(names["__file__"]).read_text(encoding="utf-8")
        later = set(list(names)[list(names).index(own[0]) :]) - set(own)
        modules = {
            n for n, v in names.items() if getattr(v, "__package__", "").startswith(("data_", package))
        }
        for name in own:
            assert not (later | modules) & set(names[name].py_func.__code__.co_names), (found.name, name)
            checked += 1
    assert checked
