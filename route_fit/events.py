# Shared between the packages, and not promised to users.
"""What `pipelines` needs to find encounters and ships adrift in tracks."""

from route_fit._events.adrift import hours_watched, spells_adrift
from route_fit._events.drifts import SHORTEST_S
from route_fit._events.encounters import encounters_of
from route_fit._events.search import SITUATIONS
from route_fit._events.shifted import ALL, shifted_passes
from route_fit._events.sightings import MARGIN_S, Sightings
from route_fit._events.steps import steps_of
from route_fit._events.surroundings import Surroundings

__all__ = [
    "ALL",
    "MARGIN_S",
    "SHORTEST_S",
    "SITUATIONS",
    "Sightings",
    "Surroundings",
    "encounters_of",
    "hours_watched",
    "shifted_passes",
    "spells_adrift",
    "steps_of",
]
