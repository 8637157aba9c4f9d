# Shared between the packages, and not promised to users.
"""How a stage spreads its work: one call for each file, month or scenario."""

import logging
from collections.abc import Callable, Sequence
from typing import Any

# The function is at module level, the items can be pickled and have a `label`, and results keep their order.
RunEach = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


def in_turn(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    """One after another, in this process."""
    results = []
    for number, item in enumerate(items, 1):
        logging.getLogger("searoom").debug("%s (%d of %d)", item.label, number, len(items))
        results.append(function(item))
    return results
