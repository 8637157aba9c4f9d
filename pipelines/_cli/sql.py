"""`searoom sql`."""

from pathlib import Path
from typing import Annotated

import typer


def sql(
    query: Annotated[str, typer.Argument(metavar='"SELECT ..."')],
    store: Annotated[Path, typer.Option(metavar="DIR", help="A store, an image or a run folder.")],
    csv: Annotated[bool, typer.Option("--csv", help="Print all rows, as CSV.")] = False,
) -> None:
    """Query a store, an image or a run folder with DuckDB. SHOW TABLES lists the views."""
    from pipelines._cli.terminal import failing_clearly
    from pipelines._cli.terminal.query import print_query
    from pipelines._exchange.query import connect

    with failing_clearly(), connect(store) as connection:
        print_query(connection, query, as_csv=csv)
