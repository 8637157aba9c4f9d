import hashlib
import io
import zipfile
from datetime import date

import numpy as np
import pytest

from data_contracts import InputError
from pipelines._run.download import Download, download
from pipelines._run.faults import TransientError
from pipelines._run.provider import fetch_new
from pipelines._stages.each import in_turn
from pipelines._study.months import Months
from pipelines._study.schedule import DownloadKeys

BODY = np.random.default_rng(0).bytes(40_000)


@pytest.fixture
def file(provider, tmp_path):
    provider.files |= {"a.csv": BODY, "a.sum": f"{hashlib.sha256(BODY).hexdigest()}  a.csv".encode()}
    return Download(f"{provider.url}/a.csv?key=secret", None, tmp_path / "a.csv", retry_wait_s=0)


def test_a_download_outlasts_failures_and_goes_on_where_it_was_cut(provider, file):
    provider.faults += [503, "cut", 429, "cut", 500]
    assert download(file) is None
    assert file.path.read_bytes() == BODY
    assert [asked for _, asked in provider.requests] == [
        None,
        None,
        *["bytes=10000-"] * 2,
        *["bytes=20000-"] * 2,
    ]
    assert list(file.path.parent.iterdir()) == [file.path]


def test_a_server_that_keeps_failing_is_a_transient_fault_and_the_next_run_resumes(provider, file):
    provider.faults += ["cut", *[503] * 4]
    with pytest.raises(TransientError, match=r"a\.csv could not be downloaded \(HTTP 503\)") as caught:
        download(file)
    assert "secret" not in str(caught.value)
    assert not file.path.exists()
    download(file)
    assert provider.requests[-1] == ("a.csv", "bytes=10000-")
    assert file.path.read_bytes() == BODY


def test_a_file_that_changed_on_the_server_is_not_spliced(provider, file):
    provider.faults += ["cut", *[503] * 4]
    with pytest.raises(TransientError):
        download(file)
    provider.files["a.csv"] = BODY[::-1]
    download(file)
    assert file.path.read_bytes() == BODY[::-1]


def test_a_server_that_cannot_resume_sends_it_all_again(provider, file):
    provider.faults += ["cut", "no ranges"]
    download(file)
    assert file.path.read_bytes() == BODY


def test_wrong_bytes_are_caught_by_the_published_checksum(provider, file):
    provider.faults += [None, "garbled"]
    download(Download(file.url, f"{provider.url}/a.sum", file.path, 0))
    assert file.path.read_bytes() == BODY
    assert len(provider.requests) == 4


def test_a_zip_that_the_provider_is_still_uploading_is_not_taken(provider, tmp_path):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", BODY)
    provider.files["a.zip"] = buffer.getvalue()[:30_000]
    with pytest.raises(TransientError, match="not a whole zip"):
        download(Download(f"{provider.url}/a.zip", None, tmp_path / "a.zip", 0))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fault", "answer"), [(404, "HTTP 404"), (403, "HTTP 403"), ("page", "a web page in its place")]
)
def test_a_file_that_is_not_published_is_no_error(provider, file, fault, answer):
    provider.faults.append(fault)
    assert download(file) == answer
    assert not file.path.exists()


def test_a_refusal_is_not_tried_again(provider, file):
    provider.faults.append(401)
    with pytest.raises(InputError, match="HTTP 401"):
        download(file)
    assert len(provider.requests) == 1


def test_only_days_that_have_ended_and_are_not_stored_are_fetched_and_only_late_ones_noted(
    provider, tmp_path
):
    provider.files |= {f"ais-2025-01-{day}.csv": BODY for day in ("01", "03")}
    keys = DownloadKeys(
        url=provider.url + "/ais-{year}-{month}-{day}.csv", first_day=date(2025, 1, 1), patience_days=2
    )
    files, (note,) = fetch_new(keys, tmp_path, {"ais-2025-01-01.csv"}, in_turn, today=date(2025, 1, 6))
    assert [name[-6:-4] for name, _ in provider.requests] == ["02", "03", "04", "05"]
    assert files == [tmp_path / "ais-2025-01-03.csv"]
    assert "1 file: ais-2025-01-02.csv (HTTP 404)." in note.text


def test_a_backfill_takes_its_months_and_files_of_one_name_stay_apart(provider, tmp_path):
    provider.files |= {f"2024/{month}/ais.csv": BODY for month in ("10", "11", "12")}
    keys = DownloadKeys(url=provider.url + "/{year}/{month}/ais.csv", first_day=date(2025, 1, 1))
    files, notes = fetch_new(
        keys, tmp_path, (), in_turn, today=date(2025, 3, 1), backfill=Months.parse("2024-11:2024-12")
    )
    assert ([file.name for file in files], notes) == (["2024-11-ais.csv", "2024-12-ais.csv"], [])


def test_an_address_that_gives_nothing_at_all_is_an_error(provider, tmp_path):
    keys = DownloadKeys(url=provider.url + "/{year}-{month}.csv", first_day=date(2025, 1, 1))
    with pytest.raises(InputError, match=r"no file for these dates: 2025-01\.csv \(HTTP 404\)"):
        fetch_new(keys, tmp_path, (), in_turn, today=date(2025, 2, 2))
