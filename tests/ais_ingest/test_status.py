from datetime import timedelta

import pytest

from ais_ingest import _nmea, ingest, read_tracks
from ais_ingest._status import FAULTS, NORMAL, store_status
from tests.builders import AREA, START, searoom, voyage, write_ais


def hourly(hours, reports=60):
    """A new ship every hour."""
    return [voyage(219_000_000 + hour, START + timedelta(hours=hour), reports) for hour in hours]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Four days: a whole one, one with twelve silent hours, a missing one, and one with few reports."""
    folder = tmp_path_factory.mktemp("status")
    file = folder / "[b]ais.csv"
    write_ais(file, *hourly([*range(30), *range(42, 48)]), *hourly(range(72, 96), reports=20), *hourly([0]))
    with file.open("a") as text:
        text.write("cut off\n" * 40)
    assert not ingest([file], folder / "store").failures
    return folder


def test_days_and_outages(folder):
    status = store_status(folder / "store")
    assert status.days.drop("day").rows() == [
        (24, 24, 1440, False),
        (12, 12, 720, False),
        (0, 0, 0, False),
        (24, 24, 480, True),
    ]
    hour = timedelta(hours=1)
    assert status.outages.rows() == [
        (START + 30 * hour, START + 42 * hour, 12),
        (START + 48 * hour, START + 72 * hour, 24),
    ]
    assert status.days["hours"].sum() == 24 * read_tracks(folder / "store", AREA).observed_days


def test_rejects_files_and_fleet(folder):
    status = store_status(folder / "store")
    assert status.rejects["reason", "rows", "fault"].rows() == [
        ("malformed_line", 40, True),
        ("duplicate", 60, False),
    ]
    assert status.files.rows() == [("[b]ais.csv", 2740, 2640, 40)]
    assert status.fleet["ships"].to_list() == [60]


def test_every_reason_of_the_decoder_is_explained():
    assert set(_nmea.FAULTS) <= set(FAULTS)
    assert set(_nmea.NORMAL) <= set(NORMAL)


def test_the_command_on_a_run_folder(folder):
    result = searoom("status", "--store", folder)
    assert result.exit_code == 0
    for text in ("60.0 of 96 hours", "no data for 1 day", "2025-03-02 06:00", "malformed_line", "[b]ais.csv"):
        assert text in result.stdout


def test_a_long_period_is_shown_by_month(tmp_path):
    write_ais(tmp_path / "ais.csv", *hourly(range(0, 24 * 50, 24), reports=5))
    ingest([tmp_path / "ais.csv"], tmp_path / "store")
    brief, full = (searoom("status", "--store", tmp_path / "store", *flag).stdout for flag in ([], ["--all"]))
    assert "Coverage by month" in brief
    assert "the longest 10 of 49" in brief
    assert full.count("\n2025-04-") == 19 + 18  # Each day, and the outage after it.


def test_a_folder_that_is_no_store(tmp_path):
    result = searoom("status", "--store", tmp_path)
    assert result.exit_code == 1
    assert "is not an AIS store" in result.stderr
