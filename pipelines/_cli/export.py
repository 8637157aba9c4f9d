"""`searoom export`."""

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
            metavar="FILE", help="Ends in .duckdb, .gpkg, .parquet, .csv, .xlsx, or .xml for IWRAP."
        ),
    ],
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="A run's scenario, with its structures.")
    ] = None,
    cut: Annotated[
        bool,
        typer.Option("--cut", help="For IWRAP: cut links where they cross, and where their law changes."),
    ] = False,
) -> None:
    """Write a traffic image for another program. What the format cannot hold is reported."""
    from pipelines._cli.terminal import failing_clearly, say
    from pipelines._exchange.export import export_image

    with failing_clearly():
        written = export_image(source, to, scenario, cut=cut)
    for loss in written.losses:
        say(f"Not kept: {loss}", "yellow", to_stderr=True)
    say("\n".join(map(str, written.files)))
