import signal
import subprocess
import sys
from contextlib import contextmanager

import polars as pl
import pytest

from data_contracts import InputError
from pipelines import connect
from pipelines._exchange.export import export
from pipelines._exchange.scratch import scratch_folder
from tests.builders import searoom, snapshot

resource = pytest.importorskip("resource", reason="Limits on file size and these signals need POSIX.")
STOPPED_EXPORT = """
import os, sys
from pathlib import Path
from pipelines._cli.export import export
from pipelines._exchange import export as module

def stop(content, path):
    path.write_text("half")
    os.kill(os.getpid(), int(sys.argv[3]))

module._WRITERS[".csv"] = stop
export(Path(sys.argv[1]), Path(sys.argv[2]))
"""


@contextmanager
def room_for(size_bytes):
    """A write beyond this size fails in the system call, as it does on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("suffix", ["duckdb", "gpkg", "parquet", "csv", "xlsx", "xml", "omrat"])
def test_a_full_disk_is_named_and_leaves_the_last_export(image, tmp_path, suffix):
    target = tmp_path / f"sea.{suffix}"
    size_bytes = max(path.stat().st_size for path in export(image, target).files)
    before = snapshot(tmp_path)
    for share in (0.01, 0.5, 0.8, 0.99):
        with room_for(int(share * size_bytes)), pytest.raises(InputError) as error:
            export(image, target)
        assert str(error.value).startswith(f"{tmp_path} cannot be written: the disk is full.")
        assert snapshot(tmp_path) == before
        assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize(("stop", "left"), [(signal.SIGTERM, 0), (signal.SIGKILL, 1)])
def test_a_stopped_exports_scratch_folder_does_not_stay(folder, tmp_path, stop, left):
    target = tmp_path / "to" / "sea.csv"
    stopped = subprocess.run(
        [sys.executable, "-c", STOPPED_EXPORT, folder, target, str(int(stop))], check=False
    )
    assert stopped.returncode in (128 + stop, -stop)
    assert len(list(target.parent.iterdir())) == left
    assert searoom("export", folder, "--to", target).exit_code == 0
    assert not list(target.parent.glob(".*"))


def test_a_running_exports_scratch_folder_is_left_alone(image, tmp_path):
    with scratch_folder(tmp_path) as running:
        (running / "export.csv").write_text("half")
        export(image, tmp_path / "sea.csv")
        assert (running / "export.csv").read_text() == "half"


def test_an_image_and_its_folder_give_the_same_files(image, folder, tmp_path):
    export(image, str(tmp_path / "a" / "sea.csv"))
    export(str(folder), tmp_path / "b" / "sea.csv")
    assert snapshot(tmp_path / "a") == snapshot(tmp_path / "b")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda image, to: export(pl.DataFrame(), to), "not a DataFrame"),
        (lambda image, to: export(to, image), "not to a TrafficImage"),
        (lambda image, to: export(image, to, "after"), "no scenarios"),
        (lambda image, to: connect(image), "path of a folder"),
    ],
)
def test_a_wrong_argument_gives_our_own_error(image, tmp_path, call, message):
    with pytest.raises(InputError, match=message):
        call(image, tmp_path / "sea.csv")
