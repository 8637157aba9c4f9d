"""Where a run folder keeps what."""

import re
from pathlib import Path

MANIFEST = "run.json"
PARTS = tuple(map(Path, ("store", "image", "scenarios", "results", "report.html", "report")))
STORE, IMAGE, SCENARIOS, RESULTS, REPORT, REPORT_FILES = PARTS
RESULT_TABLES = ("frequencies", "totals", "structures", "notes")

_UNSAFE = re.compile(
    r'[\x00-\x1f%/\\:*?"<>|]|^[. ]|[. ]$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)).', re.IGNORECASE
)


def scenario_folder(name: str) -> Path:
    """A scenario's folder. Characters that some file system would act on are percent-encoded."""
    return SCENARIOS / _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", name)
