"""How the loops that numpy cannot do are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])
# Unchecked division and sums in any order let a loop work on several numbers at once. Infinities still hold.
_OPTIONS: dict[str, Any] = {"cache": True, "error_model": "numpy", "fastmath": {"reassoc", "arcp", "nsz"}}


def kernel(function: _Function) -> _Function:
    """Compile it once for an installation."""
    return cast(_Function, numba.njit(**_OPTIONS)(function))
