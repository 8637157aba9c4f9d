"""An inbox and exports on an S3 server, on loopback."""

import re
import uuid
from contextlib import closing

import boto3
import duckdb
import pytest
from moto.server import ThreadedMotoServer

from data_contracts import InputError
from data_contracts.faults import TransientError
from pipelines import connect, run_study
from pipelines._run.inbox import Inbox
from pipelines._run.s3 import Storage
from pipelines._run.transfer import Download
from pipelines._study.schedule import DownloadKeys
from tests.builders import snapshot

pytestmark = pytest.mark.server


@pytest.fixture(scope="module")
def endpoint():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


class Bucket:
    def __init__(self, client):
        self.client, self.name = client, f"test-{uuid.uuid4().hex}"
        self.url = f"s3://{self.name}"
        client.create_bucket(Bucket=self.name)

    def put(self, key, content):
        self.client.put_object(Bucket=self.name, Key=key, Body=content)

    def get(self, key):
        return self.client.get_object(Bucket=self.name, Key=key)["Body"].read()


@pytest.fixture
def bucket(endpoint, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "test")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "test-secret")
    with closing(boto3.Session().client("s3")) as client:
        yield Bucket(client)


@pytest.fixture
def storage():
    with closing(Storage()) as storage:
        yield storage


def positions(out):
    with connect(out) as connection:
        return connection.sql("SELECT count(*) FROM positions").fetchall()[0][0]


@pytest.mark.usefixtures("blank_report")
def test_a_study_reads_each_object_once_takes_a_correction_and_exports(sea, bucket, tmp_path, caplog):
    def run():
        caplog.clear()
        with caplog.at_level("INFO", "searoom"):
            run_study(sea.study, sea.out)
        return re.findall(r"Downloaded s3://[^/]+/(\S+)", caplog.text)

    for month in (1, 2):
        bucket.put(f"in/{month}/ais.csv", sea.add(month).read_bytes())
    sea.edit('["ais/*.csv"]', f'["{bucket.url}/in"]\ncheck = false')
    sea.edit("[schedule]", f'[[export]]\nto = "{bucket.url}/out/traffic.duckdb"\n[schedule]')
    assert run() == ["in/1/ais.csv", "in/2/ais.csv"]
    assert positions(sea.out) == 80 * 110
    assert not list((sea.out / "searoom-downloads").glob("*.csv"))

    bucket.client.delete_object(Bucket=bucket.name, Key="in/1/ais.csv")
    assert run() == []
    bucket.put("in/2/ais.csv", sea.add(2, ships=30).read_bytes())
    assert run() == ["in/2/ais.csv"]
    assert positions(sea.out) == 70 * 110
    (tmp_path / "fetched.duckdb").write_bytes(bucket.get("out/traffic.duckdb"))
    query = "SELECT link_id, ships_per_year FROM links ORDER BY 1"
    with duckdb.connect(tmp_path / "fetched.duckdb") as exported, connect(sea.out) as own:
        assert exported.sql(query).fetchall() == own.sql(query).fetchall() != []

    before = snapshot(sea.out / "results")
    sea.edit(f"{bucket.url}/out", "s3://no-such-bucket")
    with pytest.raises(InputError, match=r"traffic\.duckdb cannot be written \(NoSuchBucket"):
        run()
    assert snapshot(sea.out / "results") == before


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("in", ["in/a.csv", "in/x/[b] c.csv"]),
        ("in/", ["in/a.csv", "in/x/[b] c.csv"]),
        ("", ["in/a.csv", "in/x/[b] c.csv", "inbox/d.csv"]),
        ("in/x/[b] c.csv", ["in/x/[b] c.csv"]),
        ("in/**/*.csv", ["in/a.csv", "in/x/[b] c.csv"]),
        ("in/log.*", ["in/log.20250101"]),
    ],
)
def test_an_inbox_is_a_folder_an_object_or_a_pattern(bucket, storage, tmp_path, address, expected):
    for key in ("in/a.csv", "in/x/[b] c.csv", "in/README.txt", "in/.a.csv", "in/log.20250101", "inbox/d.csv"):
        bucket.put(key, key.encode())
    inbox = Inbox(DownloadKeys(inbox=f"{bucket.url}/{address}"), tmp_path, (), storage)
    assert [file.read_text() for file in inbox.arrivals()] == expected
    assert ["in/log.20250101" in note.text for note in inbox.conclude()] == [True] * ("." not in address)


def test_a_missing_object_is_not_published_and_a_wrong_address_is_an_error(bucket, storage, tmp_path):
    assert storage.download(Download(f"{bucket.url}/a.csv", None, tmp_path / "a.csv", 0)) == "no such object"
    with pytest.raises(InputError, match="NoSuchBucket"):
        storage.download(Download("s3://no-such-bucket/a.csv", None, tmp_path / "a.csv", 0))
    inbox = Inbox(DownloadKeys(inbox=f"{bucket.url}/typo"), tmp_path, (), storage)
    assert not list(inbox.arrivals())
    with pytest.raises(InputError, match="No AIS file matches"):
        inbox.conclude()


def test_missing_keys_are_named(endpoint, storage, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
    with pytest.raises(InputError, match="AWS_ACCESS_KEY_ID"):
        storage.objects("bucket", "")


def test_a_busy_server_is_a_transient_fault(bucket, provider, storage, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", provider.url)
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    provider.faults.append(503)
    with pytest.raises(TransientError, match="HTTP 503"):
        storage.objects(bucket.name, "")


def test_the_extra_is_named_where_it_is_missing(storage, monkeypatch):
    monkeypatch.setattr("pipelines._run.s3.find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"pip install '\.\[s3\]'"):
        storage.objects("bucket", "")
