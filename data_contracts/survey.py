"""The result tables of the traffic survey. They count what the AIS shows, before any scale factor."""

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts._columns import amount
from data_contracts.table import Table

__all__ = [
    "TABLES",
    "GateCrossings",
    "Gates",
    "MainRouteLines",
    "MainRoutes",
    "PassingDistances",
    "RouteDeviations",
    "RouteLinks",
    "SurveyActivity",
    "SurveyDays",
    "SurveyDensity",
    "SurveyDistributions",
    "SurveyOutlines",
]

# Named by their months, which holds in both hemispheres.
SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")


def _route() -> dy.Int64:
    return dy.Int64(min=1, description="The main route's number, from the busiest down.")


def _site() -> dy.String:
    return dy.String(description="The site. A planned one has the name of the first scenario that plans it.")


class _AtGate(Table):
    gate = dy.String(description="The gate's name.")
    direction = dy.String(description="The side to which ships cross it, such as `north-east`.")
    ship_type = columns.ship_type()


class Gates(_AtGate):
    """One row per gate, direction and ship type that has a passage."""

    passages = columns.count("Crossings by ships under way, as observed.")
    ships = columns.count("Different ships among them.")
    speed_kn = amount("Their mean speed, knots.")


class GateCrossings(_AtGate):
    """One row per crossing of a gate by a ship under way."""

    mmsi = columns.mmsi()
    time_utc = columns.utc("When it crossed.")
    along_m = amount("Where it crossed, in metres from the gate's first point.")
    speed_kn = amount("Its speed between the reports on either side, knots.")


class _InZone(Table):
    site = dy.String(nullable=True, description="The site; null for the whole area.")
    zone = dy.String(
        regex="^(site|buffer|area)$", description="`site`, `buffer` (the site with its buffer) or `area`."
    )


class SurveyDays(_InZone):
    """One row per zone, observed day and ship type, also where no ship came."""

    day = dy.Date(description="The UTC day.")
    season = dy.String(description=f"One of {', '.join(SEASONS)}.")
    hours = amount("Hours of the day that were observed.")
    ship_type = columns.ship_type()
    ships = columns.count("Different ships that were in the zone that day, under way or lying at sea.")


class SurveyActivity(_InZone):
    """One row per zone and activity."""

    activity = dy.String(regex="^(fishing|lying)$", description="`fishing`, or `lying` still at sea.")
    ship_hours = amount("Ship-hours observed.")
    ships = columns.count("Different ships.")


class SurveyDistributions(Table):
    """One row per class of length, draught or speed and ship type, within the buffers or else the area."""

    quantity = dy.String(regex="^(length_m|draught_m|speed_kn)$", description="What is classed.")
    low = amount("Lower edge of the class, included; null for ships that do not report it.", nullable=True)
    high = amount("Upper edge; null for the last class too.", nullable=True)
    ship_type = columns.ship_type()
    ship_days = columns.count("Ships, each counted once for each day on which it was under way there.")


class SurveyDensity(Table):
    """One row per cell and ship type that was seen in it."""

    lon = columns.lon("Cell centre")
    lat = columns.lat("Cell centre")
    cell_size_m = dy.Float64(min_exclusive=0, description="Side of the square, in the area's projection.")
    ship_type = columns.ship_type()
    sailed_nm = amount("Nautical miles sailed.")
    fishing_hours = amount("Ship-hours of fishing.")
    lying_hours = amount("Ship-hours of lying still at sea.")


class SurveyOutlines(_InZone):
    """One row per corner of a site or of its buffer."""

    ring = dy.Int64(min=0, description="The outline's number within the zone.")
    lon = columns.lon()
    lat = columns.lat()


class PassingDistances(Table):
    """One row per site, band of distance and ship type: passages by their closest approach to the site."""

    site = _site()
    from_m = amount("Inner edge of the band. Both edges are 0 for passages that enter the site.")
    to_m = amount("Outer edge of the band, included.")
    ship_type = columns.ship_type()
    passages = columns.count("Passages, as observed.")


class MainRoutes(Table):
    """One row per main route: passages that take much the same way through the area, in either direction."""

    route = _route()
    name = dy.String(description="Its number and its ends, as the report calls it.")
    passages = amount("Passages, as observed. A part of a passage counts by its share of the length.")
    forward_share = dy.Float64(min=0, max=1, description="Share of them that sail from its first point.")
    ships = columns.count("Different ships that sailed all of it.")
    main_type = columns.ship_type()
    main_type_share = dy.Float64(min=0, max=1, description="That type's share of the whole passages.")
    length_nm = amount("Length of its centre line within the area, nautical miles.")
    width_m = amount("Median width of the corridor that holds 90 % of its passages, metres.")
    nearest_site = dy.String(nullable=True, description="The site nearest to its corridor; null if none.")
    clear_m = amount("From the corridor's edge to that site, metres; 0 if they overlap.", nullable=True)


class MainRouteLines(Table):
    """One row per main route and point of its centre line, in order, with the edges of its 90 % corridor."""

    route = _route()
    lon = columns.lon("Centre line")
    lat = columns.lat("Centre line")
    lon_port = columns.lon("Port edge")
    lat_port = columns.lat("Port edge")
    lon_starboard = columns.lon("Starboard edge")
    lat_starboard = columns.lat("Starboard edge")


class RouteLinks(Table):
    """One row per observed link and main route whose ships sail on it."""

    link_id = columns.link_id()
    route = _route()
    share = dy.Float64(min=0, max=1, description="The route's share of the link's passages.")


class RouteDeviations(Table):
    """One row per scenario, detour and main route whose ships take that detour."""

    scenario = dy.String(description="The scenario's name.")
    detour = dy.Int64(min=1, description="As in the detours.")
    route = _route()
    share = dy.Float64(min=0, max=1, description="The route's share of the detour's ships.")
    ships_per_year = amount("Its ships on the detour, with the scale factor and the scenario's growth.")
    extra_nm = dy.Float64(description="Extra distance for one ship, nautical miles.")
    extra_share = dy.Float64(description="That over the route's length within the area.")


TABLES: dict[str, type[Table]] = {
    "gates": Gates,
    "gate_crossings": GateCrossings,
    "survey_days": SurveyDays,
    "survey_activity": SurveyActivity,
    "survey_distributions": SurveyDistributions,
    "survey_density": SurveyDensity,
    "survey_outlines": SurveyOutlines,
    "passing_distances": PassingDistances,
    "main_routes": MainRoutes,
    "main_route_lines": MainRouteLines,
    "route_links": RouteLinks,
    "route_deviations": RouteDeviations,
}
