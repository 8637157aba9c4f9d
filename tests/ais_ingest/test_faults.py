"""Kills, full disks and rivals, with real processes."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from multiprocessing import get_context

import pytest

from ais_ingest import ingest, read_tracks
from pipelines import connect
from tests.builders import AREA, START, snapshot, voyage, write_ais

pytestmark = [pytest.mark.server, pytest.mark.skipif(os.name != "posix", reason="Needs signals and limits.")]

COMMAND = [sys.executable, "-c", "from pipelines._cli import app; app()", "ingest"]
# Kills itself just before its nth change to the store that matches a word.
KILLED = """
import os, signal, sys
from ais_ingest import ingest

folder, store, event, word, left = *sys.argv[1:5], int(sys.argv[5])

def watch(name, arguments):
    global left
    if name == event and word in str(arguments[0]) and not (left := left - 1):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(watch)
ingest([folder], store)
"""
FULL = """
import resource, sys
from pipelines._cli import app
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
app(sys.argv[2:])
"""


@pytest.fixture
def change(tmp_path):
    """A store, and a folder that corrects its file and adds one; with the store before and after."""
    folder, store = tmp_path / "ais", tmp_path / "store"
    write_ais(folder / "a.csv", voyage(), voyage(start=START + timedelta(days=1)))
    ingest([folder], store)
    write_ais(folder / "a.csv", voyage(219000002, reports=40))
    write_ais(folder / "b.csv", voyage(start=START + timedelta(days=40), reports=500, step_s=10))
    ingest([folder], shutil.copytree(store, tmp_path / "after"))
    return folder, store, snapshot(store), snapshot(tmp_path / "after")


def opened(store):
    """What a reader finds, without the draft that the next ingest clears away."""
    with connect(store) as connection:
        counts = "SELECT (SELECT count(*) FROM positions), sum(rows_kept) FROM files"
        ((positions, kept),) = connection.sql(counts).fetchall()
    assert positions == kept
    return {name: data for name, data in snapshot(store).items() if not name.startswith(".searoom-draft")}


def run(*arguments):
    return subprocess.run(list(map(str, arguments)), capture_output=True, text=True, timeout=600, check=False)


@pytest.mark.parametrize(
    ("event", "word", "nth", "is_committed"),
    [
        ("open", "spool", 2, False),
        ("open", "set_aside", 2, False),
        ("os.rename", ".searoom-draft", 5, False),
        ("os.remove", "2025-03-02", 2, True),
        ("os.rename", ".searoom-commit", 5, True),
    ],
    ids=["reading", "cleaning", "before the commit", "removing", "moving"],
)
def test_a_kill_leaves_the_old_store_or_the_new_and_the_next_run_finishes(
    change, event, word, nth, is_committed
):
    folder, store, before, after = change
    assert run(sys.executable, "-c", KILLED, folder, store, event, word, nth).returncode == -signal.SIGKILL
    assert opened(store) == (after if is_committed else before)
    ingest([folder], store)
    assert snapshot(store) == after


@pytest.mark.parametrize("most_bytes", [100, 20_000])
def test_a_full_disk_is_said_plainly_and_harms_nothing(change, most_bytes):
    folder, store, before, after = change
    # Without -B, Python would leave its own caches cut short.
    result = run(sys.executable, "-B", "-c", FULL, most_bytes, "ingest", folder, "--store", store)
    assert result.returncode == 1
    assert "cannot be written" in " ".join(result.stderr.split())
    assert "Traceback" not in result.stderr
    assert snapshot(store) == before
    ingest([folder], store)
    assert snapshot(store) == after


def test_two_ingests_at_once_both_count_while_a_reader_looks_on(change):
    folder, store, _, after = change
    rivals = [
        subprocess.Popen([*COMMAND, path, "--store", store], stdout=subprocess.DEVNULL)
        for path in sorted(folder.iterdir())
    ]
    for _ in range(5):
        assert len(read_tracks(store, AREA).points) in (60, 40, 60 + 85, 40 + 85)
    assert [rival.wait(600) for rival in rivals] == [0, 0]
    assert snapshot(store) == after


def test_steps_may_run_in_other_processes_and_more_than_once(change):
    folder, store, _, after = change
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        ingest(
            [folder], store, run_each=lambda step, items: list(pool.map(step, [*items, *items]))[len(items) :]
        )
    assert snapshot(store) == after
