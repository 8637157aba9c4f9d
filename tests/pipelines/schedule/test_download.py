import hashlib
import io
import ssl
import zipfile
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime
from unittest.mock import Mock

import numpy as np
import pytest
import trustme

from data_contracts import InputError
from data_contracts.faults import TransientError
from pipelines._run.download import download
from pipelines._run.provider import DatedFiles
from pipelines._run.s3 import Storage
from pipelines._run.transfer import Download
from pipelines._study.months import Months
from pipelines._study.schedule import DownloadKeys
from tests.pipelines.schedule.parts import providing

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
    ("fault", "answer"), [(404, "HTTP 404"), (410, "HTTP 410"), ("page", "a web page in its place")]
)
def test_a_file_that_is_not_published_is_no_error(provider, file, fault, answer):
    provider.faults.append(fault)
    assert download(file) == answer
    assert not file.path.exists()


@pytest.mark.parametrize("status", [401, 403])
def test_a_refusal_is_a_fault_and_is_not_tried_again(provider, file, status):
    provider.faults.append(status)
    with pytest.raises(InputError, match=f"HTTP {status}"):
        download(file)
    assert len(provider.requests) == 1


def test_403_means_missing_only_where_the_study_says_so(provider, file):
    provider.faults.append(403)
    assert download(replace(file, forbidden_is_missing=True)) == "HTTP 403"


def test_the_pause_that_a_server_asks_for_is_kept(provider, file):
    in_two_minutes = format_datetime(datetime.now(UTC) + timedelta(minutes=2), usegmt=True)
    provider.faults += [(429, "17"), (503, in_two_minutes), (429, "soon")]
    stop = Mock(**{"wait.return_value": False, "is_set.return_value": False})
    download(replace(file, retry_wait_s=1, stop=stop))
    assert [call.args[0] for call in stop.wait.mock_calls] == [17, pytest.approx(120, abs=30), 4]


def test_a_pause_of_a_day_ends_the_run(provider, file):
    provider.faults.append((429, "86400"))
    with pytest.raises(TransientError, match="a pause of 86,400 s"):
        download(file)
    assert len(provider.requests) == 1


def test_a_certificate_is_checked_against_the_systems_and_its_failure_is_named(tmp_path, monkeypatch):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "company.pem")
    with providing(tls) as server:
        server.files["a.csv"] = BODY
        file = Download(f"{server.url}/a.csv?key=secret", None, tmp_path / "a.csv", 0)
        with pytest.raises(InputError, match=r"certificate of 127\.0\.0\.1 is not trusted") as caught:
            download(file)
        assert "secret" not in str(caught.value)
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "company.pem"))
        download(file)
    assert file.path.read_bytes() == BODY


def fetch(folder, today, stored=(), backfill=None, **keys):
    """The names of what arrives, or why it does not, and the notes."""
    keys = DownloadKeys(**{"first_day": date(2025, 1, 1), "retry_wait_s": 0} | keys)
    source = DatedFiles(keys, folder, stored, Storage(), today, backfill and Months.parse(backfill))
    arrived = [getattr(each, "name", str(each)) for each in source.arrivals()]
    return arrived, [note.text for note in source.conclude()]


def test_only_days_that_have_ended_and_are_not_stored_are_fetched_and_only_late_ones_noted(
    provider, tmp_path
):
    provider.files |= {f"ais-2025-01-{day}.csv": BODY for day in ("01", "03")}
    url = provider.url + "/ais-{year}-{month}-{day}.csv"
    files, (note,) = fetch(tmp_path, date(2025, 1, 6), {"ais-2025-01-01.csv"}, url=url, patience_days=2)
    assert [name[-6:-4] for name, _ in provider.requests] == ["02", "03", "04", "05"]
    assert files == ["ais-2025-01-03.csv"]
    assert "1 file: ais-2025-01-02.csv (HTTP 404)." in note


def test_a_backfill_takes_its_months_and_files_of_one_name_stay_apart(provider, tmp_path):
    provider.files |= {f"2024/{month}/ais.csv": BODY for month in ("10", "11", "12")}
    url = provider.url + "/{year}/{month}/ais.csv"
    found = fetch(tmp_path, date(2025, 3, 1), backfill="2024-11:2024-12", url=url)
    assert found == (["2024-11-ais.csv", "2024-12-ais.csv"], [])


def test_an_address_or_a_backfill_that_gives_nothing_at_all_is_an_error(provider, tmp_path):
    url, today = provider.url + "/{year}-{month}.csv", date(2025, 2, 2)
    with pytest.raises(InputError, match=r"no file for these dates: 2025-01\.csv \(HTTP 404\)"):
        fetch(tmp_path, today, url=url)
    for months, reason in (("2024-07:2024-12", r"2024-07\.csv \(HTTP 404\)"), ("2031-01", "none is due")):
        with pytest.raises(InputError, match=f"backfill of {months} found no file: {reason}"):
            fetch(tmp_path, today, {"2025-01.csv"}, months, url=url)
    assert fetch(tmp_path, today, {"2025-01.csv"}, "2025-01", url=url) == ([], [])


def test_a_list_is_tried_in_order_for_each_day_and_a_months_file_stands_for_its_days(provider, tmp_path):
    provider.files |= dict.fromkeys(
        ("2025-01.csv", "2025-01-31.csv", "2025-02-28.csv", "2025-03-01.csv"), BODY
    )
    url = [provider.url + "/{year}-{month}.csv", provider.url + "/{year}-{month}-{day}.csv"]
    files, (note,) = fetch(tmp_path, date(2025, 3, 2), url=url, patience_days=0)
    assert files == ["2025-01.csv", "2025-02-28.csv", "2025-03-01.csv"]
    assert [name for name, _ in provider.requests if len(name) == 11] == ["2025-01.csv", "2025-02.csv"]
    assert "27 files: 2025-02-01.csv" in note


def test_a_fault_at_one_address_counts_only_if_no_other_has_the_file(provider, tmp_path):
    provider.files |= {f"2025-01-0{day}.csv": BODY for day in (1, 2)}
    with providing() as refusing:
        refusing.faults += [403] * 9
        url = [server.url + "/{year}-{month}-{day}.csv" for server in (refusing, provider)]
        assert fetch(tmp_path, date(2025, 1, 3), url=url)[0] == list(provider.files)
        assert len(refusing.requests) == 1
        with pytest.raises(InputError, match=r"2025-01-03\.csv \(HTTP 403\)"):
            fetch(tmp_path, date(2025, 1, 4), url=url)


def test_a_server_that_fails_on_every_file_is_not_asked_for_a_year_of_them(provider, tmp_path):
    provider.faults += [500] * 100
    with pytest.raises(TransientError, match="failed on 3 files in a row"):
        fetch(tmp_path, date(2026, 1, 1), url=provider.url + "/{year}-{month}-{day}.csv")
    assert len(provider.requests) == 15


def test_marinecadastre_is_found_by_its_name_and_may_be_months_late(provider, tmp_path):
    provider.files["csv2025/ais-2025-06-30.csv.zst"] = BODY
    found = fetch(tmp_path, date(2025, 8, 15), provider="marinecadastre", first_day=date(2025, 6, 30))
    assert found == (["ais-2025-06-30.csv.zst"], [])
