"""`searoom init`."""

from pathlib import Path
from typing import Annotated

import typer


def init(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE_OR_FOLDER...")],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The study file to write, or a folder for it.")
    ] = Path("study.toml"),
    turbines: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The planned structures. The area is laid round them.")
    ] = None,
    bbox: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="The area. By default it is found in the AIS.")
    ] = None,
) -> None:
    """Write a commented study file for a folder of AIS."""
    import shlex

    from data_contracts import Area
    from pipelines._cli.terminal import reporting, say
    from pipelines._init.study_file import write_study

    with reporting():
        study, choice = write_study(paths, out, turbines, None if bbox is None else Area.parse(bbox))
    say(f"Wrote {study}, with bbox {choice.area}. {choice.reason}")
    edit = "Look it over" if turbines else "Add your farm to it"
    say(f"{edit}, then: {shlex.join(['searoom', 'run', str(study), '--out', str(study.with_name('run'))])}")
