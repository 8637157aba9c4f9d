# Shared between the packages, and not promised to users.
"""Compile the loops that numpy cannot do, with a cache that follows the source.

numba renews a cached function only when its own file changes, although the compiled code also holds the
kernels and constants that it imports. So each module's kernels are cached in a folder that is named after a
digest of all three. Constants must stand above a module's first kernel, where the digest is taken.
"""

import atexit
import hashlib
import logging
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumType
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., object])
# For a literal 0, numba would compile each function that takes it a second time.
ZERO = cast(int, np.int64(0))
_PACKAGES = Path(__file__).parents[1]
_choosing_folder = threading.Lock()
_modules: set[str] = set()


class _SaysWhy(event.Listener):
    """The first run after an install would otherwise seem to hang."""

    has_said = False

    def on_start(self, started: Any) -> None:
        if not self.has_said and getattr(started.data["dispatcher"], "__module__", None) in _modules:
            self.has_said = True
            logging.getLogger("searoom").info("Compiling as it goes, which is needed once after an install")

    def on_end(self, ended: Any) -> None:
        """Nothing is left to say."""


event.register("numba:compile", _SaysWhy())  # type: ignore[no-untyped-call]


@overload
def kernel(function: _Function, /) -> _Function: ...
@overload
def kernel(
    *, allocates: bool = True, inline: bool = False, fast_math: bool = False
) -> Callable[[_Function], _Function]: ...
def kernel(
    function: Callable[..., object] | None = None,
    /,
    *,
    allocates: bool = True,
    inline: bool = False,
    fast_math: bool = False,
) -> object:
    """Compile a function on its first call. Division by zero is not checked, so that loops can be vectorised.

    `allocates=False` is for one that makes no arrays: counting references would take most of its time.
    `inline` is for a step within another kernel, whose cache then holds it. `fast_math` lets sums be taken in
    any order; infinities still hold.
    """
    if function is None:
        return partial(kernel, allocates=allocates, inline=inline, fast_math=fast_math)
    options: dict[str, Any] = {"error_model": "numpy", "nogil": True, "forceinline": inline}
    options["no_cfunc_wrapper"] = True  # No kernel is passed as a value, and this takes time to compile.
    options |= {} if allocates else {"_nrt": False}
    options |= {"fastmath": {"reassoc", "arcp", "nsz"}} if fast_math else {}
    folder = _cache_folder(function.__module__)
    _modules.add(function.__module__)
    # numba reads the setting as it decorates. The user's own functions must not see it.
    with _choosing_folder:
        settings: Any = numba.config
        users, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
        try:
            return numba.njit(cache=not inline, **options)(function)
        finally:
            settings.CACHE_DIR = users


@cache
def _digest(module: str) -> str:
    """Of a module's source, and of the kernels and constants that it has by now."""
    digest = hashlib.sha256(Path(__file__).read_bytes() + _source(module))
    for name, value in sorted(vars(sys.modules[module]).items()):
        if not name.startswith("__") and (content := _content(value, module)):
            digest.update(name.encode() + content)
    return digest.hexdigest()[:16]


def _content(value: object, module: str) -> bytes:
    """What compiled code can hold of a value."""
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}".encode() + value.tobytes()
    if isinstance(value, tuple):
        return b"(" + b",".join(_content(part, module) for part in value) + b")"
    if isinstance(value, EnumType):
        return repr(dict(value.__members__)).encode()
    if isinstance(value, int | float | str | bytes | np.generic | np.dtype):
        return repr(value).encode()
    if isinstance(value, type):
        return repr(getattr(value, "_fields", "")).encode()
    # A kernel or an intrinsic: an object of numba's that wraps a function from elsewhere.
    home = getattr(value, "__module__", module)
    if type(value).__module__.startswith("numba.") and home != module and not home.startswith("numba"):
        return _digest(home).encode()
    return b""


def _source(module: str) -> bytes:
    return Path(sys.modules[module].__file__ or "").read_bytes()


@cache
def _cache_folder(module: str) -> Path:
    """Where the module's kernels are kept. Those of its earlier sources are deleted."""
    folder = _cache_root() / module / _digest(module)
    for old in folder.parent.glob("*"):
        if old != folder:
            shutil.rmtree(old, ignore_errors=True)
    return folder


@cache
def _cache_root() -> Path:
    """The first folder that can be written to, or else one that lasts as long as this process."""
    for folder in _lasting_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    folder = Path(tempfile.mkdtemp(prefix="searoom-kernels-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _lasting_folders() -> Iterator[Path]:
    installation = hashlib.sha256(os.fsencode(_PACKAGES)).hexdigest()[:12]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "searoom", installation)
    yield Path(__file__).parent / "__pycache__" / "kernels"
    with suppress(RuntimeError):  # There is no home.
        user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        yield Path(user, "searoom", installation)
    if hasattr(os, "getuid"):
        # A cache is code that will be run, so nobody else may be able to write there.
        own = Path(tempfile.gettempdir(), f"searoom-{os.getuid()}")
        with suppress(OSError):
            own.mkdir(mode=0o700, exist_ok=True)
            if own.lstat().st_uid == os.getuid() and not own.lstat().st_mode & 0o077:
                yield own / installation
