"""`searoom setback`."""

from pathlib import Path
from typing import Annotated

import typer


def setback(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="A study file with criteria.")],
    scenario: Annotated[str, typer.Option(metavar="NAME", help="The scenario whose turbines may go.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for turbines.csv and the curve.")],
    mitigation: Annotated[
        str | None, typer.Option(metavar="NAME", help="Judge the layouts with this set of measures.")
    ] = None,
    run: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The study's run folder, so that its image is used again."),
    ] = None,
) -> None:
    """Find the fewest turbines to give up so that the criteria are met, rerouting for each layout."""
    from data_contracts import InputError
    from data_contracts.decision import NO_MITIGATION, VERDICTS
    from data_contracts.notes import counted
    from pipelines._cli.terminal import reporting, say
    from pipelines._siting.setback import set_back

    with reporting():
        found = set_back(study, scenario, out, mitigation=mitigation or NO_MITIGATION, run=run)
        if found.best is None:
            last = next(iter(found.curves.values()))[-1]
            raise InputError(
                f"No layout was found that meets the criteria. With one turbine left, the verdict is "
                f"'{VERDICTS[last.verdict]}'. `searoom run` shows which criterion decides, and "
                f"{out / 'setback.png'} has the curve."
            )
    lost, kept = len(found.best.given_up), len(found.planned) - len(found.best.given_up)
    say(f"The criteria are met with {counted(kept, 'structure')}: {counted(lost, 'turbine')} given up.")
    say(f"{out / 'turbines.csv'}\n{out / 'setback.png'}")
