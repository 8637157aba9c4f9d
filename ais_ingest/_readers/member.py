"""One table, log, workbook or set of layers within a source file."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass(frozen=True)
class Member:
    """It can be opened any number of times, and `scratch` is its own, until the next member is asked for.

    A workbook, a GeoPackage and a shapefile also have a `path`, and one member for each sheet or layer, whose
    name is the `part`. A member `may_be_other` than AIS, and is then passed over.
    """

    name: str | None
    head: bytes
    open: Opener
    is_packed: bool
    scratch: Path | None = None
    path: Path | None = None
    part: str | None = None
    may_be_other: bool = False
