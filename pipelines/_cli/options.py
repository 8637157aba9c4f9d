"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

RunFolder = Annotated[
    Path, typer.Option(metavar="DIR", help="The run folder, for the results and the report.")
]
Store = Annotated[Path, typer.Option(metavar="DIR", help="The AIS store.")]
StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.toml")]
Dask = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A Dask scheduler, whose workers share this file system."),
]
