"""Whole runs against a copy of the Danish Maritime Authority's layout, on loopback."""

import io
import threading
import zipfile
from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from data_contracts import InputError
from pipelines import connect, run_study
from pipelines._stages import ingest
from tests.builders import voyage
from tests.pipelines.schedule.parts import PATIENCE_S

pytestmark = pytest.mark.usefixtures("blank_report")
HEADINGS = {"timestamp": "# Timestamp", "mmsi": "MMSI", "lat": "Latitude", "lon": "Longitude", "sog": "SOG"}


def zipped(*days, ships=20):
    """A zip with a simulated file for each day."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for day in map(date.fromisoformat, days):
            rng, start = np.random.default_rng(day.toordinal()), datetime(*day.timetuple()[:3], tzinfo=UTC)
            reports = pl.concat(
                voyage(219000001 + n, start + timedelta(hours=n), 110, origin=(-20_000, rng.normal(0, 500)))
                for n in range(ships)
            )
            table = reports.select(**{theirs: ours for ours, theirs in HEADINGS.items()}, COG="cog")
            table = table.insert_column(1, pl.lit("Class A").alias("Type of mobile"))
            archive.writestr(f"aisdk-{day}.csv", table.write_csv(datetime_format="%d/%m/%Y %H:%M:%S"))
    return content.getvalue()


def use_dma(sea, keys, schedule=""):
    sea.edit('ais = ["ais/*.csv"]', f'provider = "dma"\nretry_wait_s = 0\ncheck = false\n{keys}')
    sea.edit("[schedule]", f"[schedule]\n{schedule}")


def stored(out):
    with connect(out) as connection:
        return [name for (name,) in connection.sql("SELECT name FROM files ORDER BY name").fetchall()]


def test_a_backfill_across_all_three_layouts_streams_and_equals_a_run_from_a_folder(
    sea, provider, monkeypatch
):
    files = {
        "2024/aisdk-2024-02.zip": zipped("2024-02-28", "2024-02-29"),
        "2024/aisdk-2024-03-01.zip": zipped("2024-03-01"),
        "2025/aisdk-2025-02-26.zip": zipped("2025-02-26"),
        "aisdk-2025-02-27.zip": zipped("2025-02-27"),
        "2025/aisdk-2025-02-28.zip": zipped("2025-02-28"),  # The boundary has moved.
        "aisdk-2025-03-01.zip": zipped("2025-03-01"),
    }
    late = "aisdk-2025-03-01.zip"
    provider.files |= {name: content for name, content in files.items() if name != late}
    provider.faults_of |= {"2024/aisdk-2024-02.zip": ["cut"], "aisdk-2025-02-27.zip": [(429, "0")]}
    sea.edit("[schedule]", '[schedule]\nwindow_months = 14\nnetwork_months = "2024-02"')
    from_folder = sea.study.with_name("folder.toml")
    from_folder.write_text(sea.study.read_text().replace('["ais/*.csv"]', '["ais"]\ncheck = false'))
    use_dma(sea, "first_day = 2025-03-01\nlast_day = 2025-03-01")

    downloads, on_disk, second_is_asked = sea.out / "searoom-downloads", [], threading.Event()

    def look(name=""):
        on_disk.append(len(list(downloads.glob("*"))))
        if name == "2024/aisdk-2024-03-01.zip":
            second_is_asked.set()

    def reading(*arguments, read=ingest.ingest_ais, **options):
        assert second_is_asked.wait(PATIENCE_S), "The next file is not fetched while one is read."
        failures = read(*arguments, **options)
        look()
        return failures

    provider.on_request = look
    with monkeypatch.context() as patch:
        patch.setattr(ingest, "ingest_ais", reading)
        notes = run_study(sea.study, sea.out, backfill="2024-02:2025-03").notes["text"]
    assert 2 <= max(on_disk) <= 3
    assert not list(downloads.iterdir())
    assert len(stored(sea.out)) == 5
    # Of the 396 days from March 2024 to March 2025, four are there.
    assert notes.str.contains("has not published 392 files: aisdk-2024-03-02.zip").any()
    assert (
        "2024/aisdk-2024-02.zip",
        f"bytes={len(files['2024/aisdk-2024-02.zip']) // 4}-",
    ) in provider.requests

    provider.files[late] = files[late]
    provider.requests.clear()
    run_study(sea.study, sea.out)
    assert provider.requests == [(late, None)]

    (sea.folder / "ais").mkdir()
    for name, content in files.items():
        (sea.folder / "ais" / name.rpartition("/")[2]).write_bytes(content)
    other = run_study(from_folder, sea.out.with_name("from-folder")).folder
    parts = ("store/positions", "image", "scenarios", "results")
    tables = [path.relative_to(other) for part in parts for path in (other / part).rglob("*.parquet")]
    tables = [path for path in tables if path.stem not in ("sources", "trend")]
    assert len(tables) > 30
    for path in tables:
        ours, theirs = (pl.read_parquet((out / path).read_bytes()) for out in (sea.out, other))
        assert_frame_equal(ours, theirs, rel_tol=1e-9, abs_tol=1e-15)


def test_a_broken_file_stops_the_run_unless_it_may_be_skipped_and_is_asked_for_again(sea, provider):
    names = [f"aisdk-2025-03-0{day}.zip" for day in (1, 2, 3, 4)]
    good = {name: zipped(name[6:-4], ships=22) for name in names}
    unreadable = good[names[0]][:200] + bytes(5000) + good[names[0]][5200:]
    provider.files |= good | {names[0]: unreadable, names[1]: good[names[1]][:9000]}
    provider.faults_of[names[2]] = [500] * 5
    use_dma(sea, "first_day = 2025-03-01\nlast_day = 2025-03-04")
    with pytest.raises(InputError, match=r"(?s)aisdk-2025-03-01\.zip.*skip_bad_files"):
        run_study(sea.study, sea.out)
    assert (names[2], None) not in provider.requests

    sea.edit("[schedule]", "[schedule]\nskip_bad_files = true")
    notes = run_study(sea.study, sea.out).notes["text"]
    assert stored(sea.out) == names[3:]
    left_out = notes.filter(notes.str.starts_with("A file was left out"))
    assert [name in note for name, note in zip(names[:3], left_out, strict=True)] == [True] * 3

    provider.files |= good
    assert not run_study(sea.study, sea.out).notes["text"].str.contains("A file was left out").any()
    assert stored(sea.out) == names


def test_a_single_url_keeps_its_archive_and_a_change_to_a_provider_leaves_that(sea, provider):
    provider.files |= {f"aisdk-2025-03-0{day}.zip": zipped(f"2025-03-0{day}") for day in (1, 2)}
    url = f'url = "{provider.url}/aisdk-{{year}}-{{month}}-{{day}}.zip"\nlast_day = 2025-03-01'
    sea.edit('ais = ["ais/*.csv"]', f"{url}\nfirst_day = 2025-03-01\ncheck = false")
    run_study(sea.study, sea.out)
    provider.requests.clear()
    sea.edit(url, f'provider = "dma"\nmirror = "{provider.url}/"\nlast_day = 2025-03-02')
    run_study(sea.study, sea.out)
    assert provider.requests == [("aisdk-2025-03-02.zip", None)]
    assert [path.name for path in (sea.out / "searoom-downloads").iterdir()] == ["aisdk-2025-03-01.zip"]


def test_a_keep_bbox_that_misses_every_file_is_said_before_a_month_is_fetched(sea, provider):
    days = [f"2025-03-{day:02}" for day in range(1, 32)]
    provider.files |= {f"aisdk-{day}.zip": zipped(day, ships=1) for day in days}
    use_dma(sea, "first_day = 2025-03-01\nlast_day = 2025-03-31\nkeep_bbox = [100, 0, 101, 1]")
    with pytest.raises(InputError, match=r"No position lies in bbox.*Check keep_bbox"):
        run_study(sea.study, sea.out)
    assert len(provider.requests) <= 11
