"""`searoom screen`."""

from pathlib import Path
from typing import Annotated

import typer


def screen(
    run: Annotated[Path, typer.Argument(metavar="RUN_DIR", help="The folder of a finished run.")],
    to: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .parquet, .tif, .gpkg or .png.")],
    bbox: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="Screen only this part of the area.")
    ] = None,
    cell_m: Annotated[float, typer.Option(min=50, max=50_000, help="Metres between the places.")] = 500.0,
    diameter_m: Annotated[
        float, typer.Option(min=0.1, max=100, help="The turbine's width at the water.")
    ] = 10.0,
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this of the study's methods. May be repeated."),
    ] = None,
    study: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The study file, if it has moved.")
    ] = None,
) -> None:
    """Map the allisions that one turbine would add at each place, in today's traffic."""
    import numpy as np

    from data_contracts import Area
    from pipelines._cli.terminal import reporting, say
    from pipelines._siting.screen import screen_run

    with reporting():
        part = Area.parse(bbox) if bbox else None
        found = screen_run(
            run, to, study=study, bbox=part, cell_m=cell_m, diameter_m=diameter_m, methods=method or []
        )
    for name in found.per_year:
        median, most = np.nanquantile(found.total(name), [0.5, 1])
        say(f"{name}: half of the places add under {median:.2g} allisions a year, and the worst {most:.2g}.")
    say(str(to))
