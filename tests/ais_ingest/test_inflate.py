import io
import zipfile

import numpy as np
import pytest

from ais_ingest._readers.archives import DAMAGE
from ais_ingest._readers.inflate import open_member


def zipped(content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("day.csv", content)
    archive = zipfile.ZipFile(file)
    return archive, archive.getinfo("day.csv")


DIGITS = np.random.default_rng(0).integers(48, 58, 300_000, np.uint8).tobytes()


@pytest.mark.parametrize("content", [b"", b"x", DIGITS, bytes(9 << 20)], ids=len)
@pytest.mark.parametrize("size", [1000, 1 << 24])
def test_a_member_is_unpacked_whole_in_reads_of_any_size(content, size):
    with open_member(*zipped(content)) as stream:
        assert b"".join(iter(lambda: stream.read(size), b"")) == content


@pytest.mark.parametrize(
    ("field", "change"), [("CRC", 1), ("file_size", 1), ("file_size", -1000), ("compress_size", -1000)]
)
def test_a_member_that_is_not_what_the_zip_states_is_damaged(field, change):
    archive, entry = zipped(DIGITS)
    setattr(entry, field, getattr(entry, field) + change)
    with pytest.raises(DAMAGE), open_member(archive, entry) as stream:
        stream.read()


def test_an_empty_member_may_have_no_packed_bytes():
    archive, entry = zipped(b"")
    entry.compress_size = 0
    with open_member(archive, entry) as stream:
        assert stream.read() == b""
