"""The tables that an analyst types: structures, routes, their ships, and the wind."""

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts._table import Table

__all__ = ["RouteShips", "Routes", "Structures", "WeibullSectors"]


class Structures(Table):
    """One row per round fixed structure."""

    structure_id = dy.String(primary_key=True, description="The name by which results refer to it.")
    lon = columns.lon()
    lat = columns.lat()
    diameter_m = dy.Float64(min_exclusive=0, description="Diameter at the waterline, metres.")


class Routes(Table):
    """One row per waypoint of a typed route, in sailing order."""

    route = dy.String(description="The route's name.")
    lon = columns.lon()
    lat = columns.lat()
    # A narrower lane is a figure in miles or kilometres.
    sigma_m = dy.Float64(min=10, description="Standard deviation across the route, metres.")
    offset_m = dy.Float64(description="Centre, metres to starboard of each direction's own heading.")
    uniform_share = dy.Float64(min=0, max=1, description="Share spread evenly over six standard deviations.")


class RouteShips(Table):
    """One row per typed route, direction and kind of ship."""

    route = dy.String(description="The route's name.")
    direction = dy.String(
        regex="^(forward|reverse|both)$", description="`forward`, `reverse`, or `both` for an even split."
    )
    ship_type = columns.ship_type()
    length_m = columns.length_m()
    beam_m = columns.beam_m()
    speed_kn = columns.speed_kn()
    ships_per_year = columns.ships_per_year()


class WeibullSectors(Table):
    """One row per sector of a wind rose."""

    sector_centre_deg_from = dy.Float64(min=0, max=360, description="Where the wind comes from, true.")
    frequency_pct = dy.Float64(min=0, description="Share of the time, per cent.")
    weibull_a_ms = dy.Float64(min_exclusive=0, description="Scale of the wind speed, metres a second.")
    weibull_k = dy.Float64(min_exclusive=0, description="Shape of the wind speed.")
