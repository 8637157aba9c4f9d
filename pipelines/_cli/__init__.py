"""The `searoom` command. Each command imports what it needs, so that `--help` answers at once."""

import atexit
import gc
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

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


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Options that come before a command."""
    # The libraries make a million lasting objects, and searching them for garbage takes most of a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


# Each is the function of its name in the module of its name.
_COMMANDS = (
    "demo",
    "init",
    "run",
    "ingest",
    "status",
    "image",
    "check",
    "sql",
    "export",
    "parameters",
    "serve",
)
for _name in _COMMANDS:
    if find_spec(f"{__name__}.{_name}"):
        app.command()(getattr(import_module(f"{__name__}.{_name}"), _name))
