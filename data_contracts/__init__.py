"""What the other packages share: table contracts, the study area, ship classes, units and errors.

The contracts are in `store`, `image`, `inputs` and `results`. Each has `check`, `read` and `write`.
"""

from data_contracts._area import Area
from data_contracts._errors import ContractError, FormatVersionError, InputError, SearoomError
from data_contracts._notes import Note
from data_contracts._ships import SHIP_TYPES, SIZE_CLASSES
from data_contracts.image import TrafficImage
from data_contracts.store import TrackSet

__all__ = [
    "SHIP_TYPES",
    "SIZE_CLASSES",
    "Area",
    "ContractError",
    "FormatVersionError",
    "InputError",
    "Note",
    "SearoomError",
    "TrackSet",
    "TrafficImage",
]
