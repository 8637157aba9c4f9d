"""`searoom status`."""

from pathlib import Path
from typing import Annotated

import typer


def status(
    store: Annotated[Path, typer.Option(metavar="DIR", help="An AIS store, or a run folder that has one.")],
    everything: Annotated[bool, typer.Option("--all", help="List every day, outage, file and note.")] = False,
) -> None:
    """Show a store's coverage, outages, rejects and fleet."""
    from ais_ingest import store_status
    from pipelines._cli.terminal import failing_clearly
    from pipelines._cli.terminal.status import show_status

    with failing_clearly():
        in_run = store / "store"
        show_status(store_status(in_run if in_run.is_dir() else store), everything=everything)
