"""`searoom init`."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text, rich_help_panel="Site data")


def init(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE_OR_FOLDER...")],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The study file to write, or a folder for it.")
    ] = Path("study.toml"),
    bbox: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="The area. By default it is found in the AIS.")
    ] = None,
    turbines: Annotated[Path | None, _file("The planned structures. The area is laid round them.")] = None,
    outline: Annotated[Path | None, _file("The planned farm's outline, to be filled with turbines.")] = None,
    structures: Annotated[list[Path] | None, _file("Existing structures. May be repeated.")] = None,
    depths: Annotated[list[Path] | None, _file("A grid, contours or depth areas. May be repeated.")] = None,
    land: Annotated[list[Path] | None, _file("Polygons that replace the coastline. May be repeated.")] = None,
    routeing: Annotated[list[Path] | None, _file("Separation schemes and the like. May be repeated.")] = None,
    wind: Annotated[Path | None, _file("A wind rose or a time series.")] = None,
    wind_height: Annotated[
        float | None,
        typer.Option(
            metavar="M", help="The wind's height, if its file does not say.", rich_help_panel="Site data"
        ),
    ] = None,
    current: Annotated[Path | None, _file("A time series of the current.")] = None,
    crs: Annotated[
        str | None,
        typer.Option(
            metavar="EPSG:N", help="For projected files that state none.", rich_help_panel="Site data"
        ),
    ] = None,
) -> None:
    """Write a commented study file for a folder of AIS and any site data, and say what it still lacks."""
    import shlex

    from data_contracts import Area
    from pipelines._cli.terminal import reporting, say, show_notes
    from pipelines._init.site import SiteFiles
    from pipelines._init.study_file import write_study

    site = SiteFiles(
        turbines=turbines,
        outline=outline,
        structures=structures or (),
        depths=depths or (),
        land=land or (),
        routeing=routeing or (),
        wind_rose=wind,
        wind_height_m=wind_height,
        current=current,
        crs=crs,
    )
    with reporting():
        study = write_study(paths, out, site, None if bbox is None else Area.parse(bbox))
    show_notes((None, note.kind, note.text) for note in study.notes)
    say(f"Wrote {study.path}, with bbox {study.choice.area}. {study.choice.reason}")
    if study.lacks:
        say("\nIt runs as it is, but still lacks these inputs. Add them in the file, or with these options.")
        for lack in study.lacks:
            say(f"- {lack.name} ({lack.option}). {lack.effect}\n  Published: {lack.sources}.")
        say("")
    run = ["searoom", "run", str(study.path), "--out", str(study.path.with_name("run"))]
    say(f"{'Look it over' if turbines or outline else 'Add your farm to it'}, then: {shlex.join(run)}")
