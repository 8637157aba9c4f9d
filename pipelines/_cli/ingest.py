"""`searoom ingest`."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines._cli.options import Store


def ingest(paths: Annotated[list[Path], typer.Argument(metavar="FILE_OR_FOLDER...")], store: Store) -> None:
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
