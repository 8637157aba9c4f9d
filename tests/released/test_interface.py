"""A program written against a release must find every name, argument, option and key that it used."""

from pathlib import Path

import pytest

from tests.released.interface import promises


@pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("interface-*.txt")), ids=lambda p: p.stem
)
def test_nothing_that_was_released_is_lost(release):
    released = set(release.read_text(encoding="utf-8").splitlines())
    assert {"name risk_core.assess", "command run --out", "key traffic.scale"} <= released
    assert sorted(released - set(promises())) == []
