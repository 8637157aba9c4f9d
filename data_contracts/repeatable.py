# Shared between the packages, and not promised to users.
"""The same input gives the same last digits."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SWITCH = "POLARS_NO_PARTITION"
_lock = threading.Lock()
_users: list[None] = []


@contextmanager
def repeatable_sums() -> Iterator[None]:
    """Have polars add up a group in one order, for as long as a decorated function runs.

    Its only switch for that is an environment variable. That is taken back when the last such function
    returns, so the user's own queries keep their speed.
    """
    with _lock:
        is_ours = bool(_users) or _SWITCH not in os.environ
        if is_ours:
            os.environ.setdefault(_SWITCH, "1")
            _users.append(None)
    try:
        yield
    finally:
        with _lock:
            if is_ours:
                _users.pop()
                if not _users:
                    os.environ.pop(_SWITCH, None)
