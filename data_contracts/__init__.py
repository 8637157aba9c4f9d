"""What the other packages share: table contracts, the study area, ship classes, units and errors.

The contracts are in the public modules, such as `store`, `image`, `inputs` and `results`. Each has `check`,
`read` and `write`.
"""

from typing import TYPE_CHECKING

from data_contracts.errors import ContractError, FormatVersionError, InputError, SearoomError
from data_contracts.lazy import on_first_use
from data_contracts.notes import Note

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

_HOMES = {
    "Area": "area",
    "SHIP_TYPES": "ships",
    "SIZE_CLASSES": "ships",
    "TrackSet": "store",
    "TrafficImage": "image",
}

if TYPE_CHECKING:
    from data_contracts.area import Area
    from data_contracts.image import TrafficImage
    from data_contracts.ships import SHIP_TYPES, SIZE_CLASSES
    from data_contracts.store import TrackSet
else:
    # So that a query starts without the table libraries.
    __getattr__ = on_first_use(__name__, _HOMES)
