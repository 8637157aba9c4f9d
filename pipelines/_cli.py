"""The `searoom` command. Each command imports what it needs, so that `--help` answers at once."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    help="From raw AIS to ship accident frequencies, before and after a wind farm is built.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_RunFolder = Annotated[
    Path, typer.Option(metavar="DIR", help="The run folder, for the results and the report.")
]
_Store = Annotated[Path, typer.Option(metavar="DIR", help="The AIS store.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"searoom {version('searoom')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Options that come before a command."""


@app.command()
def demo(out: _RunFolder = Path("searoom-demo")) -> None:
    """Assess Horns Rev 2 on simulated AIS, and leave the study file as a template."""
    from pipelines._demo import write_demo
    from pipelines._terminal import reporting, say

    with reporting():
        study = write_demo(out)
    run(study, out)
    say(f"Study file: {study}")


@app.command()
def run(study: Annotated[Path, typer.Argument(metavar="STUDY.toml")], out: _RunFolder) -> None:
    """Run a study, from its traffic to its report. Stages whose inputs are unchanged are skipped."""
    from pipelines._launch import launch
    from pipelines._terminal import reporting, say, show_comparison, show_notes

    with reporting():
        result = launch(study, out)
    show_notes(result.notes.rows())
    say(f"\n{result.name}", "bold")
    say(f"{result.description}\n".lstrip())
    show_comparison(result.totals)
    say(f"\nReport: {result.report}")


@app.command()
def ingest(paths: Annotated[list[Path], typer.Argument(metavar="FILE_OR_FOLDER...")], store: _Store) -> None:
    """Add AIS files to a store."""
    import ais_ingest
    from pipelines._terminal import reporting, say, show_rows

    with reporting():
        result = ais_ingest.ingest(paths, store)
    if len(result.added):
        files = result.added["name", "speed_unit", "rows_read", "rows_kept"].rows()
        rows = (
            (name, unit, f"{read:,}", f"{kept:,}", f"{read - kept:,}") for name, unit, read, kept in files
        )
        show_rows(("File", "Speeds in", "Rows read", "Kept", "Rejected"), rows, text_columns=2)
    say(
        f"Files: {len(result.added)} read, {len(result.removed)} replaced, "
        f"{result.unchanged} already in the store, {len(result.failures)} failed."
    )
    for failure in result.failures:
        say(f"Error: {failure}", "red", to_stderr=True)
    raise typer.Exit(1 if result.failures else 0)


@app.command()
def image(
    store: _Store,
    bbox: Annotated[str, typer.Option(metavar="W,S,E,N", help="The area, in degrees.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The image folder.")],
    scale: Annotated[float, typer.Option(help="Multiplies all traffic: 3.33 for 30 % of the ships.")] = 1.0,
    cell_size_m: Annotated[float, typer.Option(min=100, help="Side of a grid cell, in metres.")] = 4000.0,
) -> None:
    """Build the traffic image of an area from a store."""
    from ais_ingest import read_tracks
    from data_contracts import Area
    from data_contracts._publish import publishing
    from pipelines._terminal import reporting, say, show_notes
    from route_fit import image_from_tracks

    with reporting():
        area = Area.parse(bbox)
        built = image_from_tracks(read_tracks(store, area), area, scale=scale, cell_size_m=cell_size_m)
        with publishing(out) as draft:
            built.write(draft.folder)
    show_notes((None, note.kind, note.text) for note in built.notes)
    say(f"{len(built.links)} links and {built.density['lon', 'lat'].n_unique()} grid cells in {out}")


@app.command()
def sql(
    query: Annotated[str, typer.Argument(metavar='"SELECT ..."')],
    store: Annotated[Path, typer.Option(metavar="DIR", help="A store, an image or a run folder.")],
    csv: Annotated[bool, typer.Option("--csv", help="Print all rows, as CSV.")] = False,
) -> None:
    """Query a store, an image or a run folder with DuckDB. SHOW TABLES lists the views."""
    from pipelines._query import connect
    from pipelines._sql_output import print_query
    from pipelines._terminal import failing_clearly

    with failing_clearly(), connect(store) as connection:
        print_query(connection, query, as_csv=csv)
