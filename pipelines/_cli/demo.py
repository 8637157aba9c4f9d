"""`searoom demo`."""

from pathlib import Path

from pipelines._cli.options import RunFolder
from pipelines._cli.run import run


def demo(out: RunFolder = Path("searoom-demo")) -> None:
    """Assess Horns Rev 2 on simulated AIS. The study file is left as a template."""
    from pipelines._cli.terminal import reporting, say
    from pipelines._demo import write_demo

    with reporting():
        study = write_demo(out)
    run(study, out)
    say(f"Study file: {study}")
