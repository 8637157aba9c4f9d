# Shared between the packages, and not promised to users.
"""What a stage noticed in its input or assumed in its place. Notes travel with the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Note:
    """One plain sentence or two for the analyst."""

    kind: Literal["noticed", "assumed"]
    text: str


def counted(number: float, noun: str) -> str:
    """A number with its noun: 1 file, 1,200 files, 2.5 days."""
    shown = f"{number:,.0f}" if number % 1 == 0 else f"{number:.4g}"
    return f"{shown} {noun}{'' if number == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    """As in a sentence: a, b and c."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def some_ships(mmsi: Sequence[int], most: int = 6) -> str:
    """The first few ships by number: MMSI 219000001, 219000002 and 3 more."""
    more = f" and {len(mmsi) - most} more" if len(mmsi) > most else ""
    return f"MMSI {', '.join(map(str, mmsi[:most]))}{more}"
