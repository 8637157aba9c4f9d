# Shared between the packages, and not promised to users.
"""Let a package import its public names on first use, so that a quick command need not wait for them."""

import sys
from collections.abc import Callable
from importlib import import_module


def on_first_use(package: str, homes: dict[str, str]) -> Callable[[str], object]:
    """A module's `__getattr__`, given the submodule that each name is defined in.

    The module also gets a `__dir__`, so that tab completion offers the names before they are loaded.
    """
    names = vars(sys.modules[package])
    names["__dir__"] = lambda: sorted({*homes, *names.get("__all__", ())})

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(
            import_module(f"{package}.{homes[name]}" if "__path__" in names else homes[name]), name
        )

    return find
