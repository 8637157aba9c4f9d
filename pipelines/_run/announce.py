"""What a run tells Prefect: its name, its log lines, its summary, and that a result has changed."""

import hashlib
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prefect.artifacts import create_markdown_artifact
from prefect.context import FlowRunContext, TaskRunContext
from prefect.events import emit_event
from prefect.logging import get_run_logger
from prefect.logging.handlers import APILogHandler

from pipelines._run.result import RunResult
from pipelines._run.summary import markdown_summary

CHANGED_EVENT = "searoom.result.changed"
_NAMED_WORDS = 8


def study_key(name: str, out: Path) -> str:
    """A name that Prefect accepts anywhere. Studies of one name with different folders stay apart."""
    words = re.findall(r"[a-z0-9]+", name.lower())
    return "-".join([*words[:_NAMED_WORDS], hashlib.sha256(os.fsencode(out.resolve())).hexdigest()[:6]])


@contextmanager
def logging_to_prefect() -> Iterator[None]:
    """Show searoom's log lines on the pages of the flow or task run that they come from."""
    log = logging.getLogger("searoom")
    if any(isinstance(handler, APILogHandler) for handler in log.handlers):
        yield
        return
    handler, level = APILogHandler(logging.INFO), log.level
    handler.addFilter(lambda _: bool(FlowRunContext.get() or TaskRunContext.get()))
    log.addHandler(handler)
    log.setLevel(min(log.getEffectiveLevel(), logging.INFO))
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def announce(result: RunResult) -> None:
    """Publish the summary, and emit an event if a return period or a verdict has changed notably."""
    key = study_key(result.name, result.folder)
    for line in result.news:
        get_run_logger().info("Since the last run: %s", line)
    create_markdown_artifact(markdown_summary(result), key=f"searoom-summary-{key}")
    changed = result.trend.filter("notable")
    if changed.is_empty():
        return
    emit_event(
        CHANGED_EVENT,
        {
            "prefect.resource.id": f"searoom.study.{key}",
            "prefect.resource.name": result.name,
            # A label, since an automation's trigger cannot match on the payload.
            "searoom.verdict-changed": str(changed["verdict"].is_not_null().any()).lower(),
        },
        payload={
            "text": "\n".join(changed["text"]),
            "report": str(result.report.absolute()),
            "last_day": str(changed["last_day"][0]),
            "changes": changed["scenario", "method", "figure", "value", "unit", "verdict", "text"].to_dicts(),
        },
    )
