from pathlib import Path

import pytest

from data_contracts.publish import finish_publishing, publishing
from tests.builders import snapshot

OLD = {"a": b"old", "b": b"old", "gone/c": b"old"}
NEW = {"a": b"new", "b": b"new"}


def publish(folder, files, remove=(), then=lambda: None):
    with publishing(folder) as draft:
        for name, content in files.items():
            (draft.folder / name).parent.mkdir(exist_ok=True)
            (draft.folder / name).write_bytes(content)
        draft.remove += map(Path, remove)
        then()


def test_a_failure_before_the_commit_changes_nothing(tmp_path):
    publish(tmp_path, OLD)
    with pytest.raises(ZeroDivisionError):
        publish(tmp_path, NEW, ["gone/c"], then=lambda: 1 / 0)
    assert snapshot(tmp_path) == OLD


def test_an_interrupted_commit_is_finished_by_the_next_reader(tmp_path, monkeypatch):
    publish(tmp_path, OLD)
    replace = Path.replace

    def dies_at_b(source, target):
        if source.name == "b":
            raise KeyboardInterrupt
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", dies_at_b)
        with pytest.raises(KeyboardInterrupt):
            publish(tmp_path, NEW, ["gone/c"])
    assert (tmp_path / "b").read_bytes() == b"old"
    finish_publishing(tmp_path)
    assert snapshot(tmp_path) == NEW
    assert not (tmp_path / "gone").exists()
