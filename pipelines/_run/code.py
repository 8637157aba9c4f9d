"""Digests of searoom's own source, so that a part of a run is made again when the code that makes it changes.

The version number would not do, since it stands still in a checkout that is being edited or pulled.
"""

import hashlib
from enum import Enum
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("data_contracts", "ais_ingest", "route_fit", "risk_core", "pipelines")
_SUFFIXES = (".py", ".html", ".js", ".css", ".jinja", ".toml", ".json", ".csv", ".xml")

_FRONT_ENDS = tuple(f"pipelines/{name}" for name in ("_cli/", "_demo/", "_init/", "_siting/", "flows.py"))
_DRAWING = ("pipelines/_report/", "pipelines/_workbook.py")
_LATER_STAGES = ("scenario", "risk", "decision", "trend", "sites", "explanation")
_ASSESSING = ("risk_core/", *(f"pipelines/_stages/{stage}" for stage in _LATER_STAGES))


class Code(Enum):
    """The code of a kind of part, given by the paths that it leaves out. A new file thus counts for all."""

    TRAFFIC = (*_FRONT_ENDS, *_DRAWING, *_ASSESSING)
    RESULTS = (*_FRONT_ENDS, *_DRAWING)
    REPORT = _FRONT_ENDS
    ALL = ()


def code_digest(code: Code = Code.ALL) -> str:
    """Changes whenever one of the source files does."""
    kept = [entry for entry in _checksums(_ROOT) if not entry[0].startswith(code.value)]
    return hashlib.sha256(repr(kept).encode()).hexdigest()


@cache
def _checksums(root: Path) -> list[tuple[str, str]]:
    files = (path for name in _PACKAGES for path in (root / name).rglob("*") if path.suffix in _SUFFIXES)
    return sorted(
        (path.relative_to(root).as_posix(), hashlib.sha256(path.read_bytes()).hexdigest()) for path in files
    )
