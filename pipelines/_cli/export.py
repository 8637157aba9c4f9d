"""`searoom export`."""

import signal
import sys
from pathlib import Path
from typing import Annotated

import typer


def export(
    source: Annotated[
        Path,
        typer.Argument(metavar="IMAGE_DIR", help="An image, a run folder, or an IWRAP or OMRAT model."),
    ],
    to: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help="Ends in .duckdb, .gpkg, .parquet, .csv, .xlsx, .omrat, or .xml for IWRAP."
        ),
    ],
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="A run's scenario, with its structures.")
    ] = None,
    cut: Annotated[
        bool,
        typer.Option(
            "--cut", help="For IWRAP and OMRAT: cut legs where they cross, and where their lanes shift."
        ),
    ] = False,
) -> None:
    """Write a traffic image for another program. What the format cannot hold is reported."""
    from pipelines._cli.terminal import failing_clearly, say
    from pipelines._exchange.export import export_image

    # Being told to stop then unwinds as Ctrl-C does, so that the half-written files are removed.
    earlier = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with failing_clearly():
            written = export_image(source, to, scenario, cut=cut)
    finally:
        signal.signal(signal.SIGTERM, earlier)
    for loss in written.losses:
        say(f"Not kept: {loss}", "yellow", to_stderr=True)
    say("\n".join(map(str, written.files)))
