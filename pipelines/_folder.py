"""Where a run folder keeps what."""

import re
from pathlib import Path

from data_contracts.image import TABLES

MANIFEST = "run.json"
PARTS = tuple(map(Path, ("store", "image", "scenarios", "results", "report.html")))
STORE, IMAGE, SCENARIOS, RESULTS, REPORT = PARTS
FREQUENCIES = "frequencies.parquet"
IMAGE_FILES = ("image.json", *(f"{name}.parquet" for name in TABLES))
SCENARIO_FILES = (FREQUENCIES, *(f"{IMAGE}/{name}" for name in IMAGE_FILES))
RESULT_TABLES = ("frequencies", "totals", "structures", "notes")

_UNSAFE = re.compile(
    r'[\x00-\x1f%/\\:*?"<>|]|^[. ]|[. ]$|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)).', re.IGNORECASE
)


def scenario_folder(name: str) -> Path:
    """A scenario's folder. Characters that some file system would act on are percent-encoded."""
    return SCENARIOS / _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", name)
