"""The tables that an analyst types: structures, routes, their ships, the wind, depths and routeing."""

import dataframely as dy
import polars as pl

from data_contracts import _columns as columns
from data_contracts.shapes import with_enclosing_circles
from data_contracts.table import Table

__all__ = [
    "ROUTEING_KINDS",
    "Depths",
    "RouteShips",
    "RouteingMeasures",
    "Routes",
    "Structures",
    "WeibullSectors",
    "WindClasses",
]

# The terms of IMO's General Provisions on Ships' Routeing, and the `fairway` of national rules.
ROUTEING_KINDS = (
    "traffic_lane",
    "separation_zone",
    "separation_line",
    "scheme_boundary",
    "roundabout",
    "precautionary_area",
    "inshore_traffic_zone",
    "deep_water_route",
    "two_way_route",
    "recommended_route",
    "fairway",
    "area_to_be_avoided",
)


class Structures(Table):
    """One row per fixed structure: a polygon if it has `wkt`, a rectangle if it has sides, else a circle."""

    _optional = ("length_m", "width_m", "orientation_deg", "wkt")

    structure_id = dy.String(primary_key=True, description="The name by which results refer to it.")
    lon = columns.lon()
    lat = columns.lat()
    diameter_m = dy.Float64(min_exclusive=0, description="Diameter of it, or of a circle round it, metres.")
    length_m = dy.Float64(min_exclusive=0, nullable=True, description="A rectangle's long side, metres.")
    width_m = dy.Float64(min_exclusive=0, nullable=True, description="A rectangle's short side, metres.")
    orientation_deg = dy.Float64(
        min=-360, max=360, nullable=True, description="Bearing of the long side; north if null."
    )
    wkt = dy.String(nullable=True, description="A polygon as well-known text, in WGS 84 degrees.")

    @dy.rule()
    def has_both_sides_or_none(cls) -> pl.Expr:
        return pl.col("length_m").is_null() == pl.col("width_m").is_null()

    @classmethod
    def check(cls, table: pl.DataFrame, where: object = None) -> pl.DataFrame:
        """As for any table. A rectangle needs no diameter, and a polygon no position either."""
        if "wkt" in table or "width_m" in table:
            table = with_enclosing_circles(table)
        return super().check(table, where)


class Depths(Table):
    """One row per area of known depth. Where areas overlap, the shallowest holds."""

    depth_m = dy.Float64(min=0, description="Least depth in the area, metres; 0 for what dries.")
    wkt = dy.String(description="A polygon as well-known text, in WGS 84 degrees.")


class RouteingMeasures(Table):
    """One row per polygon or line of a ships' routeing measure.

    A traffic lane is a polygon, or its centre line drawn in the direction of the traffic.
    """

    _optional = ("name", "direction_deg", "width_m")

    kind = dy.String(regex=f"^({'|'.join(ROUTEING_KINDS)})$", description="What sort of measure it is.")
    name = dy.String(nullable=True, description="Its name in its file.")
    direction_deg = dy.Float64(
        min=0,
        max_exclusive=360,
        nullable=True,
        description="Where a traffic lane's ships are bound, true; for a line, from its start to its end.",
    )
    width_m = dy.Float64(
        min_exclusive=0,
        nullable=True,
        description="Width of a lane that is given as its centre line, metres.",
    )
    wkt = dy.String(description="A polygon or a line as well-known text, in WGS 84 degrees.")


class Routes(Table):
    """One row per waypoint of a typed route, in sailing order."""

    route = dy.String(description="The route's name.")
    lon = columns.lon()
    lat = columns.lat()
    # A narrower lane is a figure in miles or kilometres.
    sigma_m = dy.Float64(min=10, description="Standard deviation across the route, metres.")
    offset_m = dy.Float64(description="Centre, metres to starboard of each direction's own heading.")
    uniform_share = dy.Float64(min=0, max=1, description="Share spread evenly over six standard deviations.")


class LimitedRoutes(Routes):
    """`Routes`, in which a lane may be a truncated Gaussian."""

    _optional = ("limit_sigmas",)

    limit_sigmas = dy.Float64(
        min=0.5, max=6, nullable=True, description="No ship is more sigmas off the centre; null for no limit."
    )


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


class WindClasses(Table):
    """One row per sector and speed class of a wind rose."""

    sector_centre_deg_from = dy.Float64(min=0, max=360, description="Where the wind comes from, true.")
    speed_from_kn = dy.Float64(min=0, description="Lower edge of the class, knots.")
    speed_to_kn = dy.Float64(min_exclusive=0, nullable=True, description="Upper edge; empty for none.")
    frequency_pct = dy.Float64(min=0, description="Share of the time, per cent.")
