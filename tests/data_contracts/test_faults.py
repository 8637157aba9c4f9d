import errno
import os

import polars as pl
import pytest

from data_contracts import InputError, faults
from data_contracts.faults import explaining_disk_faults, retrying


def failing(*codes):
    left = list(codes)

    def read():
        if left:
            raise OSError(code := left.pop(0), os.strerror(code))
        return "read"

    return read


def test_only_a_transient_read_fault_is_tried_again_and_not_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(faults, "_WAITS_S", (0, 0))
    assert retrying(failing(errno.ESTALE, errno.EIO), tmp_path) == "read"
    for codes in ([errno.ESTALE] * 3, [errno.ENOENT]):
        with pytest.raises(OSError, match=os.strerror(codes[0])):
            retrying(failing(*codes), tmp_path)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="It needs Linux's /dev/full.")  # noqa: PTH110
@pytest.mark.parametrize("write", [pl.DataFrame.write_parquet, pl.DataFrame.write_csv])
def test_a_full_disk_is_named_in_whichever_error_a_library_raises(tmp_path, write):
    (tmp_path / "table").symlink_to("/dev/full")
    with (
        pytest.raises(InputError, match="cannot be written: the disk is full"),
        explaining_disk_faults(tmp_path),
        (tmp_path / "table").open("wb", buffering=0) as file,
    ):
        write(pl.DataFrame({"a": range(10_000)}), file)


def test_other_faults_stay_what_they_are(tmp_path):
    for error in (ZeroDivisionError(), PermissionError(errno.EACCES, "Denied", str(tmp_path / "input.csv"))):
        with pytest.raises(type(error)), explaining_disk_faults(tmp_path / "out"):
            raise error
