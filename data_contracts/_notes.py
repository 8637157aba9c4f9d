"""What a stage noticed in its input or assumed in its place. Notes travel with the result."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Note:
    """One plain sentence or two for the analyst."""

    kind: Literal["noticed", "assumed"]
    text: str
