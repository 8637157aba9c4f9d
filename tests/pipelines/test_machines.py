"""Windows, full and read-only disks, and a network file system that is away for a moment."""

import errno
import os
import sys
from pathlib import Path

import pytest

from data_contracts import InputError, faults
from pipelines import run_study
from tests.builders import searoom, searoom_process, snapshot
from tests.data_contracts.test_publish import hold


@pytest.mark.usefixtures("blank_report")
@pytest.mark.parametrize(
    ("settings", "printed"),
    [
        ({"PYTHONIOENCODING": "cp1252"}, "\\u0141eba"),
        ({"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}, "Łeba"),
    ],
    ids=["a chosen code page", "the system's code page"],
)
def test_redirected_output_takes_any_name(study, out, settings, printed):
    study.write_text(study.read_text().replace('"after"', '"Łeba"'), encoding="utf-8")
    run_study(study, out)
    query = "SELECT DISTINCT scenario FROM totals"
    result = searoom_process("sql", "--store", out, query, env=os.environ | settings, encoding="utf-8")
    assert result.returncode == 0, result.stderr
    assert printed in result.stdout


def refuse(patch, name, action):
    """Have `action` happen in place of opening a file of that name."""
    usual = Path.open
    patch.setattr(
        Path,
        "open",
        lambda path, *how, **more: usual(action(path) if path.name == name else path, *how, **more),
    )


def failing(code):
    def fail(path):
        raise OSError(code, os.strerror(code), str(path))

    return fail


@pytest.mark.skipif(sys.platform != "linux", reason="It needs /dev/full.")
def test_an_open_workbook_and_a_full_or_read_only_disk_leave_the_last_run_whole(
    study, edit, out, monkeypatch
):
    run_study(study, out)
    before = snapshot(out)
    edit('name = "Test"', 'name = "Other"')

    def assert_fails(message):
        result = searoom("run", study, "--out", out)
        monkeypatch.undo()
        assert result.exit_code == 1
        assert message in result.stderr.splitlines()[-1]
        assert snapshot(out) == before

    hold(monkeypatch, out / "report" / "tables.xlsx")
    assert_fails("tables.xlsx cannot be replaced (Access is denied). If it is open in another program")
    for name in ("totals.parquet", "tables.xlsx"):
        refuse(monkeypatch, name, lambda path: Path("/dev/full") if ".searoom-draft" in path.parts else path)
        assert_fails(f"{out} cannot be written: the disk is full")
    for code, message in ((errno.EROFS, "the disk is read-only"), (errno.EACCES, "you have no permission")):
        monkeypatch.setattr(Path, "mkdir", lambda path, code=code, **_: failing(code)(path))
        assert_fails(f"{out} cannot be written: {message}")


@pytest.mark.usefixtures("blank_report")
def test_a_read_fault_on_a_network_file_system_is_tried_again(ais_study, out, monkeypatch):
    monkeypatch.setattr(faults, "_WAITS_S", (0, 0, 0))
    with monkeypatch.context() as patch:
        refuse(patch, "day.csv", failing(errno.ESTALE))
        with pytest.raises(InputError, match="cannot be read just now"):
            run_study(ais_study, out)
    left = [failing(errno.ESTALE), failing(errno.EIO)]
    refuse(monkeypatch, "day.csv", lambda path: left.pop()(path) if left else path)
    assert run_study(ais_study, out).notes["text"].str.contains("Of 3,300 rows").any()
    assert not left


@pytest.mark.parametrize("scale", ["1e300", "1e-300"])
def test_a_scale_that_cannot_be_meant_is_one_message(study, edit, out, scale):
    edit("[traffic]", f"[traffic]\nscale = {scale}")
    result = searoom("run", study, "--out", out)
    assert result.exit_code == 1
    assert "'traffic.scale': scale must be above zero, from 0.000001 to 1,000,000" in result.stderr


@pytest.mark.usefixtures("blank_report")
@pytest.mark.parametrize("scale", [1e6, 1e-6])
def test_the_widest_scales_give_finite_frequencies(study, edit, out, scale):
    edit("[traffic]", f"[traffic]\nscale = {scale}")
    assert 0 < run_study(study, out).totals["per_year"].sum() < float("inf")
