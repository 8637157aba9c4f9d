import os
from dataclasses import replace

import pytest

from pipelines._study.providers import PROVIDERS
from tests.pipelines.schedule.parts import Sea, providing


@pytest.fixture
def sea(tmp_path):
    return Sea(tmp_path / "my [study]")


@pytest.fixture(autouse=True)
def _only_loopback(monkeypatch):
    """No test may reach a proxy, a real archive, or the cloud account of whoever runs it."""
    for name in [name for name in os.environ if name.lower().endswith("_proxy") or name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in {
        "AWS_ENDPOINT_URL": "http://127.0.0.1:0",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "BOTO_CONFIG": os.devnull,
    }.items():
        monkeypatch.setenv(name, value)
    for name, real in PROVIDERS.items():
        monkeypatch.setitem(PROVIDERS, name, replace(real, root="http://127.0.0.1:0"))


@pytest.fixture
def provider(monkeypatch):
    """A server on loopback, which also stands in for the public archives."""
    with providing() as server:
        for name, real in PROVIDERS.items():
            monkeypatch.setitem(PROVIDERS, name, replace(real, root=server.url))
        yield server
