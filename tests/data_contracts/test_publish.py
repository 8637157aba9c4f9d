from pathlib import Path
from unittest.mock import Mock

import pytest

from data_contracts import InputError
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


def hold(patch, name, times=1000):
    """As Windows treats a file that another program has open: it cannot be replaced, moved or deleted."""
    refusals = iter(range(times))

    def guarded(change):
        def change_unless_held(*paths, **options):
            if name in map(Path, paths) and next(refusals, None) is not None:
                raise PermissionError(13, "Access is denied")
            return change(*paths, **options)

        return change_unless_held

    for function in ("replace", "rename", "unlink"):
        patch.setattr(Path, function, guarded(getattr(Path, function)))
    patch.setattr("data_contracts.publish._WAITS_S", (0, 0))


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("held", OLD)
def test_a_file_that_is_open_elsewhere_leaves_all_as_it_was(tmp_path, monkeypatch, held, has_links):
    publish(tmp_path, OLD)
    new = NEW | {"added/d": b"new"}
    with monkeypatch.context() as patch:
        hold(patch, tmp_path / held)
        if not has_links:
            patch.setattr("os.link", Mock(side_effect=OSError))
        with pytest.raises(InputError, match=f"{Path(held).name} cannot be replaced.*Excel"):
            publish(tmp_path, new, ["gone/c"])
    finish_publishing(tmp_path)
    assert snapshot(tmp_path) == OLD
    assert not (tmp_path / "added").exists()
    publish(tmp_path, new, ["gone/c"])
    assert snapshot(tmp_path) == new


def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    publish(tmp_path, OLD)
    hold(monkeypatch, tmp_path / "b", times=2)
    publish(tmp_path, NEW, ["gone/c"])
    assert snapshot(tmp_path) == NEW
