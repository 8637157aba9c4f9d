# Shared between the packages, and not promised to users.
"""What `pipelines` needs of `route_fit`, beyond its public names."""

from route_fit._counting.tally import Tally, count
from route_fit._from_months import image_of_months
from route_fit._from_tracks import in_months
from route_fit._lateral import HARMONISED_UNIFORM_SHARE, UNIFORM_HALF_WIDTH_SIGMAS
from route_fit._network.given import layout_of_image
from route_fit._scenario.assembly import Surroundings, assemble_scenario
from route_fit._scenario.built_farms import built_farms, farm_passages, of_passing_ships
from route_fit._scenario.distances import BANDS_M
from route_fit._scenario.keys import Distance, Name, Positions, ScenarioKeys
from route_fit._scenario.layout import lay_out
from route_fit._scenario.outlines import Outline, farm_outlines, in_metres, neighbour_m
from route_fit._settings import Settings
from route_fit._tables import scale_notes, with_positions, with_totals

__all__ = [
    "BANDS_M",
    "HARMONISED_UNIFORM_SHARE",
    "UNIFORM_HALF_WIDTH_SIGMAS",
    "Distance",
    "Name",
    "Outline",
    "Positions",
    "ScenarioKeys",
    "Settings",
    "Surroundings",
    "Tally",
    "assemble_scenario",
    "built_farms",
    "count",
    "farm_outlines",
    "farm_passages",
    "image_of_months",
    "in_metres",
    "in_months",
    "lay_out",
    "layout_of_image",
    "neighbour_m",
    "of_passing_ships",
    "scale_notes",
    "with_positions",
    "with_totals",
]
