"""The `searoom` command. Each command imports what it needs, so that `--help` answers at once."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from pipelines._cli import (
    check,
    demo,
    export,
    image,
    ingest,
    init,
    parameters,
    run,
    screen,
    serve,
    setback,
    sql,
    status,
)

app = typer.Typer(
    help="From raw AIS to ship accident frequencies, before and after a wind farm is built.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"searoom {version('searoom')}")
        raise typer.Exit


def _let_any_name_be_printed() -> None:
    """Windows gives redirected output a code page, such as cp1252, that lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING", "").partition(":")[0]
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="backslashreplace")


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Options that come before a command."""
    _let_any_name_be_printed()
    # The libraries make a million lasting objects, and searching them for garbage takes most of a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # The matrices are small, and the threads of the linear algebra would only spin between them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


for _command in (
    demo.demo,
    init.init,
    run.run,
    screen.screen,
    setback.setback,
    ingest.ingest,
    status.status,
    image.image,
    check.check,
    sql.sql,
    export.export,
    parameters.parameters,
    serve.serve,
):
    app.command()(_command)
