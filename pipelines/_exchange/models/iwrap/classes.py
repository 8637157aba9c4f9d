"""IWRAP Mk2's ship types and length classes, and ours."""

from data_contracts.ships import COARSE_TYPE_OF

# In the order in which a model lists them. `cargo` and `tanker` have the commonest type of their kind.
SHIP_TYPE_OF = {
    "Crude oil tanker": "oil_tanker",
    "Oil products tanker": "tanker",
    "Chemical tanker": "chemical_tanker",
    "Gas tanker": "gas_tanker",
    "Container ship": "container",
    "General cargo ship": "cargo",
    "Bulk carrier": "bulk",
    "Ro-Ro cargo ship": "roro",
    "Passenger ship": "passenger",
    "Fast ferry": "high_speed",
    "Support ship": "service",
    "Fishing ship": "fishing",
    "Pleasure boat": "pleasure",
    "Other ship": "other",
}
_NAME_OF = {ours: theirs for theirs, ours in SHIP_TYPE_OF.items()}
IWRAP_TYPE_OF = {
    ours: _NAME_OF.get(ours) or _NAME_OF.get(coarse, "Other ship") for ours, coarse in COARSE_TYPE_OF.items()
}

CLASS_WIDTH_M = 25
# IWRAP is reported to put a class that it does not know in the place of its first.
LONGEST_M = 350
