"""Write the report's files."""

from pathlib import Path

from pipelines._folder import REPORT
from pipelines._outcome import Outcome
from pipelines._report.page import render_report


def write_report(outcome: Outcome, out: Path) -> None:
    """Write the page into a run folder, and any other files under its `REPORT_FILES`."""
    (out / REPORT).write_text(render_report(outcome, outcome.store), encoding="utf-8")
