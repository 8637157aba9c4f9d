"""What earlier releases stored must open whole.

Each `format-N.zip` is a run folder of simulated AIS, with its store and image, as the release of that format
wrote it. Never write one again. For a new format, add one: `python -m tests.released.test_released`.
"""

import json
import shutil
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from ais_ingest import ingest, read_tracks
from data_contracts import FormatVersionError, TrafficImage
from data_contracts.manifest import IMAGE_VERSION, RUN_VERSION, STORE_VERSION
from pipelines import connect, run_study
from tests.builders import AREA
from tests.pipelines.schedule.parts import Sea

HERE = Path(__file__).parent
NEWEST = HERE / f"format-{max(STORE_VERSION, IMAGE_VERSION, RUN_VERSION)}.zip"


def contents(folder):
    """Each view's columns and number of rows."""
    with connect(folder) as connection:
        views = {name: connection.table(f'"{name}"') for (name,) in connection.sql("SHOW TABLES").fetchall()}
        return {name: {"columns": view.columns, "rows": len(view)} for name, view in views.items()}


@pytest.fixture(params=sorted({NEWEST, *HERE.glob("format-*.zip")}), ids=lambda path: path.stem)
def released(request, tmp_path):
    shutil.unpack_archive(request.param, tmp_path)
    return tmp_path


def test_every_table_opens_with_its_columns_and_rows(released):
    now = contents(released / "out")
    for name, then in json.loads((released / "contents.json").read_text()).items():
        assert now[name]["rows"] == then["rows"], name
        assert set(now[name]["columns"]) >= set(then["columns"]), name
    image = TrafficImage.read(released / "out" / "image")
    assert image.links["ships_per_year"].max() == pytest.approx(12 * 365.25 / image.observed_days, rel=0.05)


def test_the_store_takes_more_ais_and_the_study_runs_on(released):
    store, before = released / "out" / "store", TrafficImage.read(released / "out" / "image")
    assert len(read_tracks(store, AREA).vessels) == 12
    assert not ingest([Sea(released / "more").add(2, ships=12)], store).failures
    assert len(read_tracks(store, AREA).vessels) == 24
    run_study(released / "study" / "study.toml", released / "out")
    after = TrafficImage.read(released / "out" / "image")
    assert after.observed_days == pytest.approx(2 * before.observed_days, rel=0.05)


@pytest.mark.parametrize("manifest", ["store/store.json", "image/image.json", "run.json"])
def test_a_newer_format_is_refused(released, manifest):
    path = released / "out" / manifest
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 999}))
    with pytest.raises(FormatVersionError, match="Upgrade searoom"):
        connect(path.parent)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, zipfile.ZipFile(NEWEST, "x", zipfile.ZIP_DEFLATED) as archive:
        sea = Sea(Path(scratch, "study"))
        month = sea.add(1, ships=12)
        run_study(sea.study, sea.out)
        month.unlink()
        shutil.rmtree(sea.out / "report")
        (sea.out / "report.html").unlink()
        archive.writestr("contents.json", json.dumps(contents(sea.out)))
        for path in sorted(Path(scratch).rglob("*")):
            archive.write(path, path.relative_to(scratch))
