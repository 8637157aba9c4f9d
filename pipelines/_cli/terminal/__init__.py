"""What the command line prints: results to standard output; progress, notes and errors to standard error."""

import logging
import re
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.status import Status
from rich.table import Table
from rich.text import Text

from data_contracts import SearoomError
from data_contracts.faults import explaining_disk_faults

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_UNLIMITED_WIDTH = 100_000
_LONGEST_SILENCE_S = 10


def say(text: str, style: str = "", *, to_stderr: bool = False) -> None:
    """Print text as it is, without markup and without breaking its lines."""
    Console(stderr=to_stderr).print(as_text(text, style), soft_wrap=True)


@contextmanager
def failing_clearly() -> Iterator[None]:
    """Turn an expected failure into one message and exit status 1."""
    try:
        with explaining_disk_faults():
            yield
    except BrokenPipeError:  # The reader has seen enough, as `head` does.
        raise
    except (SearoomError, OSError) as error:
        say(f"Error: {error}", "red", to_stderr=True)
        sys.exit(1)


@contextmanager
def reporting() -> Iterator[None]:
    """Show progress while the block runs, and fail clearly."""
    log = logging.getLogger("searoom")
    log.setLevel(logging.DEBUG)
    log.propagate = False  # Prefect's own handlers would print each line again.
    with failing_clearly(), Status("", console=Console(stderr=True)) as status:
        log.addHandler(handler := _Progress(status))
        try:
            yield
        finally:
            log.removeHandler(handler)
            log.setLevel(logging.NOTSET)
            log.propagate = True


def show_notes(notes: Iterable[tuple[str | None, str, str]]) -> None:
    """Print rows of scenario, kind and text."""
    for scenario, kind, text in notes:
        where = f" in {scenario}" if scenario else ""
        say(f"{kind.capitalize()}{where}: {text}", "yellow" if kind == "assumed" else "", to_stderr=True)


def show_rows(headings: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> None:
    """Print a table whose first columns are text and whose others are numbers."""
    table = new_table(headings, text_columns)
    for row in rows:
        table.add_row(*(as_text(str(cell)) for cell in row))
    print_table(table)


class _Progress(logging.Handler):
    """Stages are printed as lines; the steps within one only move the spinner's text.

    A log file has no spinner, so there a step is printed if nothing has been for a while.
    """

    def __init__(self, status: Status) -> None:
        super().__init__()
        self._status, self._printed_at = status, time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        is_silent = time.monotonic() - self._printed_at >= _LONGEST_SILENCE_S
        if record.levelno > logging.DEBUG or (is_silent and not self._status.console.is_terminal):
            self._printed_at = time.monotonic()
            self._status.console.print(as_text(record.getMessage(), "dim"), soft_wrap=True)
        self._status.update(as_text(record.getMessage() if record.levelno == logging.DEBUG else ""))


def as_text(text: str, style: str = "") -> Text:
    """Text with no markup, and no character that a terminal would act on."""
    return Text(_CONTROL.sub("?", text), style)


def new_table(headings: Sequence[str], text_columns: int) -> Table:
    """An empty table whose first columns are text and whose others are numbers."""
    table = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        table.add_column(as_text(heading), justify="left" if index < text_columns else "right")
    return table


def print_table(table: Table) -> None:
    """A table that is too wide runs over the edge; a number is never cut short."""
    Console(width=_UNLIMITED_WIDTH).print(table)
