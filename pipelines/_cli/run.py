"""`searoom run`."""

from typing import Annotated

import typer

from pipelines._cli.options import Dask, RunFolder, StudyFile


def run(
    study: StudyFile,
    out: RunFolder,
    backfill: Annotated[
        str | None, typer.Option(metavar="FROM:TO", help="Download these months, such as 2025-01:2025-06.")
    ] = None,
    dask: Dask = None,
    notes: Annotated[
        bool, typer.Option("--notes", help="Print every note, not only those that can decide the result.")
    ] = False,
) -> None:
    """Run a study, from its traffic to its report. Stages whose inputs are unchanged are skipped."""
    from pipelines._cli.launch import launch
    from pipelines._cli.terminal import reporting
    from pipelines._cli.terminal.result import show_result

    with reporting():
        result = launch(study, out, backfill=backfill, dask=dask)
    show_result(result, all_notes=notes)
