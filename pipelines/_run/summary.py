"""A run's summary as Markdown, for Prefect's artifact."""

import re

from pipelines._run.result import RunResult


def markdown_summary(result: RunResult) -> str:
    """The totals, what changed, and the notes."""
    lines = [
        f"# {_text(result.name)}",
        "",
        "| Scenario | Method | Accident | Per year | Change |",
        "|---|---|---|--:|--:|",
    ]
    for *names, per_year, change in result.totals[
        "scenario", "method", "accident", "per_year", "change_per_year"
    ].rows():
        lines.append(f"| {' | '.join(map(_text, names))} | {per_year:.3g} | {change:+.3g} |")
    for heading, items in (("Since the last run", result.news), ("Notes", result.notes["text"].to_list())):
        if items:
            lines += ["", f"## {heading}", "", *(f"- {_text(item)}" for item in items)]
    return "\n".join([*lines, "", f"Report: {_text(str(result.report))}"])


def _text(text: str) -> str:
    """Users' text with nothing that Markdown would act on."""
    return re.sub(r"[\\`*_\[\]<>|#!&~:]", lambda mark: f"\\{mark[0]}", " ".join(text.split()))
