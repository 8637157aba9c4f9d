"""What the other packages share: table contracts, the study area, ship classes, units and errors.

The contracts are in the public modules, such as `store`, `image`, `inputs` and `results`. Each has `check`,
`read` and `write`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from data_contracts._errors import ContractError, FormatVersionError, InputError, SearoomError
from data_contracts._notes import Note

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
    "Area": "_area",
    "SHIP_TYPES": "_ships",
    "SIZE_CLASSES": "_ships",
    "TrackSet": "store",
    "TrafficImage": "image",
}

if TYPE_CHECKING:
    from data_contracts._area import Area
    from data_contracts._ships import SHIP_TYPES, SIZE_CLASSES
    from data_contracts.image import TrafficImage
    from data_contracts.store import TrackSet
else:

    def __getattr__(name: str) -> object:
        """Import the table libraries on first use, so that a query starts without them."""
        if name not in _HOMES:
            raise AttributeError(f"module 'data_contracts' has no attribute {name!r}")
        return getattr(import_module(f"data_contracts.{_HOMES[name]}"), name)
