import os
import threading
from http.server import ThreadingHTTPServer

import pytest

from tests.pipelines.schedule.parts import Provider, Sea


@pytest.fixture
def sea(tmp_path):
    return Sea(tmp_path / "my [study]")


@pytest.fixture
def provider(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    with ThreadingHTTPServer(("127.0.0.1", 0), Provider) as server:
        server.files, server.faults, server.requests = {}, [], []
        server.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()
