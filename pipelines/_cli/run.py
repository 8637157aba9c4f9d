"""`searoom run`."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines._cli.options import RunFolder


def run(study: Annotated[Path, typer.Argument(metavar="STUDY.toml")], out: RunFolder) -> None:
    """Run a study, from its traffic to its report. Stages whose inputs are unchanged are skipped."""
    from pipelines._run.launch import launch
    from pipelines._terminal import reporting, say, show_comparison, show_notes

    with reporting():
        result = launch(study, out)
    show_notes(result.notes.rows())
    say(f"\n{result.name}", "bold")
    say(f"{result.description}\n".lstrip())
    show_comparison(result.totals)
    say(f"\nReport: {result.report}")
