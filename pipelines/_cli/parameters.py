"""`searoom parameters`."""

from pathlib import Path
from typing import Annotated

import typer


def parameters(
    methods: Annotated[list[str] | None, typer.Argument(metavar="[METHOD]...", show_default=False)] = None,
    study: Annotated[
        Path | None, typer.Option(metavar="STUDY.toml", help="Show this study's values.")
    ] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print a table, as CSV.")] = False,
) -> None:
    """List the methods' parameters, with units and sources. They are ready to paste into a study file."""
    from data_contracts import InputError
    from data_contracts.errors import suggest
    from pipelines._cli.terminal import failing_clearly
    from pipelines._study.parameters import COMMON, as_study_text, parameter_table
    from pipelines._study.risk import Parameters
    from pipelines._study.study import load_study
    from risk_core import METHODS

    with failing_clearly():
        known = (*METHODS, *COMMON)
        if unknown := [name for name in methods or () if name not in known]:
            raise InputError(f"'{unknown[0]}' is not a method. {suggest(unknown[0], known)}")
        keys = load_study(study) if study else None
        table = parameter_table(
            methods or ((*keys.methods, *COMMON) if keys else known),
            keys.parameters if keys else Parameters(),
        )
    typer.echo(table.write_csv() if csv else as_study_text(table), nl=False)
