"""What an ingest has to say about a file, and one line for all the files of which it says the same."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import polars as pl

from data_contracts.notes import counted

_MAX_CHARS = 60


class FileNote(NamedTuple):
    """A row of the store's `file_notes`. The text follows the file's name and a colon."""

    kind: Literal["warning", "converted", "unused"]
    text: str


def grouped(notes: pl.DataFrame, files: pl.DataFrame) -> Iterator[tuple[str, str]]:
    """The kind of each distinct note on these files, and its text behind their names. Warnings come first."""
    named = notes.join(files["file_id", "name"], on="file_id").sort(
        pl.col("kind") != "warning", "name", "text"
    )
    for kind, text, names in named.group_by("kind", "text", maintain_order=True).agg("name").rows():
        more = f" and {counted(len(names) - 1, 'more file')}" if len(names) > 1 else ""
        yield kind, f"{names[0]}{more}: {text}"


def listed(words: Iterable[str], most: int) -> str:
    """Some of a user's words, quoted, and how many more there are."""
    words = list(words)
    shown = ", ".join(quoted(word) for word in words[:most])
    return shown + (f" and {len(words) - most:,} more" if len(words) > most else "")


def quoted(word: str) -> str:
    """A user's word, of a length and with characters that can be shown."""
    plain = "".join(char if char.isprintable() else " " for char in word[:_MAX_CHARS])
    return f"'{plain}{'...' if len(word) > _MAX_CHARS else ''}'"
