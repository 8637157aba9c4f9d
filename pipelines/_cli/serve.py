"""`searoom serve`."""

from typing import Annotated

import typer

from pipelines._cli.options import Dask, RunFolder, StudyFile


def serve(
    study: StudyFile,
    out: RunFolder,
    now: Annotated[bool, typer.Option("--now", help="Also start a run at once.")] = False,
    port: Annotated[
        int, typer.Option(min=1, max=65535, help="For the local server, if none is configured.")
    ] = 4200,
    dask: Dask = None,
) -> None:
    """Run a study on its schedule, as a Prefect deployment. Starts a local server if none is configured."""
    import signal

    from pipelines._cli.deployment import serve as serve_study
    from pipelines._cli.terminal import reporting

    # A service manager's stop is then as orderly as Ctrl-C, and takes the local server down too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with reporting():
        serve_study(study, out, now=now, port=port, dask=dask)
