# Shared between the packages, and not promised to users.
"""What `pipelines` needs of `route_fit`, beyond its public names."""

from route_fit._counting.assemble import assemble
from route_fit._counting.tally import Tally, count
from route_fit._from_tracks import in_months, months_note, period_names
from route_fit._lateral import HARMONISED_UNIFORM_SHARE, UNIFORM_HALF_WIDTH_SIGMAS
from route_fit._network.given import layout_of_image
from route_fit._scenario.balance import Balance
from route_fit._scenario.chart import Chart
from route_fit._scenario.grid import clear_grid
from route_fit._scenario.growth import Growth, grow
from route_fit._scenario.layout import lay_out
from route_fit._scenario.line import COMPASS_RAD
from route_fit._scenario.outlines import Outline, farm_outlines, neighbour_m
from route_fit._scenario.rerouting import no_detours, reroute_links
from route_fit._scenario.rerouting.orders import Order
from route_fit._scenario.service import Service, add_service
from route_fit._settings import Settings
from route_fit._tables import scale_notes, with_positions, with_totals

__all__ = [
    "COMPASS_RAD",
    "HARMONISED_UNIFORM_SHARE",
    "UNIFORM_HALF_WIDTH_SIGMAS",
    "Balance",
    "Chart",
    "Growth",
    "Order",
    "Outline",
    "Service",
    "Settings",
    "Tally",
    "add_service",
    "assemble",
    "clear_grid",
    "count",
    "farm_outlines",
    "grow",
    "in_months",
    "lay_out",
    "layout_of_image",
    "months_note",
    "neighbour_m",
    "no_detours",
    "period_names",
    "reroute_links",
    "scale_notes",
    "with_positions",
    "with_totals",
]
