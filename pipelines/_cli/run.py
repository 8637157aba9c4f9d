"""`searoom run`."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines._cli.options import RunFolder


def run(study: Annotated[Path, typer.Argument(metavar="STUDY.toml")], out: RunFolder) -> None:
    """Run a study, from its traffic to its report. Stages whose inputs are unchanged are skipped."""
    from pipelines._run.launch import launch
    from pipelines._terminal import reporting, show_result

    with reporting():
        result = launch(study, out)
    show_result(result)
