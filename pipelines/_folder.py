"""Where a run folder keeps what."""

import re
from datetime import date
from pathlib import Path

MANIFEST = "run.json"
STORE, IMAGE, SCENARIOS, RESULTS = map(Path, ("store", "image", "scenarios", "results"))
REPORT, REPORT_FILES = Path("report.html"), Path("report")
NETWORK, MONTHS, SIGHTINGS = map(Path, ("network", "months", "sightings"))
PARTS = (
    STORE,
    IMAGE,
    SCENARIOS,
    RESULTS,
    REPORT,
    REPORT_FILES,
    NETWORK,
    MONTHS,
    SIGHTINGS,
    Path("views.sql"),
)
DOWNLOADS = Path("searoom-downloads")
# Not among `OURS`, since users may keep exports of their own there.
EXPORTS = Path("exports")
OURS = (*PARTS, DOWNLOADS, Path(MANIFEST))

_UNSAFE = re.compile(
    r'[\x00-\x1f%/\\:*?"<>|]|^[. ]|[. ]$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)).', re.IGNORECASE
)


def scenario_folder(name: str) -> Path:
    """A scenario's folder. Characters that some file system would act on are percent-encoded."""
    return SCENARIOS / _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", name)


def month_folder(month: date) -> Path:
    """Where a scheduled study keeps a month's tally."""
    return MONTHS / f"{month:%Y-%m}"
