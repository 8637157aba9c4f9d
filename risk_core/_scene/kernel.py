"""How the loops that do not vectorise are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., object])
# For a literal 0, numba would compile each function that takes it a second time.
ZERO = cast(int, np.int64(0))


def kernel(function: _Function) -> _Function:
    """Compile it once for an installation. Without checks for division by zero, loops can be vectorised."""
    return cast(_Function, numba.njit(cache=True, error_model="numpy")(function))


def inner_kernel(function: _Function) -> _Function:
    """The same for one that makes no arrays: counting references would take most of its time."""
    options: dict[str, Any] = {"cache": True, "error_model": "numpy", "_nrt": False}
    return cast(_Function, numba.njit(**options)(function))
