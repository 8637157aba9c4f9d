# Shared between the packages, and not promised to users.
"""The errors that searoom raises on purpose. Each message can be shown to a user as it is."""

from collections.abc import Iterable
from difflib import get_close_matches


class SearoomError(Exception):
    """Base of every deliberate error."""


class InputError(SearoomError):
    """A file, key or argument from the user cannot be used."""


class ContractError(SearoomError):
    """A table does not hold what its contract promises."""


class FormatVersionError(SearoomError):
    """Stored data has a format that this release does not know."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    known = list(known)
    nearest = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(known)}."


def first_line(error: Exception) -> str:
    """The gist of a library's error, to quote in one of ours."""
    return str(error).partition("\n")[0]
