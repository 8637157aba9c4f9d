"""The tables of a traffic image that say where its ships are: network, grid and anchorages."""

import dataframely as dy
import polars as pl

from data_contracts import _columns as columns
from data_contracts.table import Table

# Sums may be this far out, so that an image typed to a few digits is accepted.
ROUNDING = 1e-3


class Waypoints(Table):
    """One row per place where links begin or end."""

    waypoint_id = dy.Int64(primary_key=True, description="A waypoint.")
    lon = columns.lon()
    lat = columns.lat()


class Links(Table):
    """One row per straight link, in one direction."""

    _optional = ("route", "passages", "moved_from")

    link_id = columns.link_id(key=True)
    from_waypoint = dy.Int64(description="Where it begins.")
    to_waypoint = dy.Int64(description="Where it ends.")
    lon_from = columns.lon("Start")
    lat_from = columns.lat("Start")
    lon_to = columns.lon("End")
    lat_to = columns.lat("End")
    ships_per_year = columns.ships_per_year()
    route = dy.String(nullable=True, description="The typed route that it belongs to.")
    passages = dy.Int64(min=0, nullable=True, description="Observed passages, whole or part, behind its fit.")
    moved_from = dy.Int64(nullable=True, description="The link that it replaces, if it was rerouted.")

    @dy.rule()
    def has_length(cls) -> pl.Expr:
        return (pl.col("lon_from") != pl.col("lon_to")) | (pl.col("lat_from") != pl.col("lat_to"))


class Legs(Table):
    """One row per straight, one-way link of an analyst's own network. Ends within 100 m are one waypoint."""

    _optional = ("link_id", "from_waypoint", "to_waypoint", "route", "sigma_m")

    lon_from = columns.lon("Start")
    lat_from = columns.lat("Start")
    lon_to = columns.lon("End")
    lat_to = columns.lat("End")
    link_id = dy.Int64(nullable=True, description="The id that the link is to have.")
    from_waypoint = dy.Int64(nullable=True, description="The id that its start is to have.")
    to_waypoint = dy.Int64(nullable=True, description="The id that its end is to have.")
    route = dy.String(nullable=True, description="The name of its route.")
    sigma_m = dy.Float64(min=10, nullable=True, description="Its width, if too few ships show one.")


class Lateral(Table):
    """One row per mixture component of a link. Centre and spread vary linearly along the link."""

    link_id = columns.link_id()
    kind = dy.String(regex="^(normal|uniform)$", description="`normal` or `uniform`.")
    weight = dy.Float64(min=0, max=1, description="Share of the link's ships.")
    centre_from_m = dy.Float64(description="Centre at the start, metres to starboard of the link.")
    centre_to_m = dy.Float64(description="Centre at the end, metres to starboard of the link.")
    spread_from_m = dy.Float64(min_exclusive=0, description="Standard deviation or half-width at the start.")
    spread_to_m = dy.Float64(min_exclusive=0, description="Standard deviation or half-width at the end.")

    @dy.rule()
    def weights_sum_to_one(cls) -> pl.Expr:
        return (pl.col("weight").sum().over("link_id") - 1).abs() <= ROUNDING


def mean_draught_m() -> dy.Float64:
    return dy.Float64(min_exclusive=0, nullable=True, description="Mean draught, metres.")


def mean_gt() -> dy.Float64:
    return dy.Float64(min=0, nullable=True, description="Mean gross tonnage.")


def mean_dwt() -> dy.Float64:
    return dy.Float64(min=0, nullable=True, description="Mean deadweight, tonnes.")


def _speed_sd_kn() -> dy.Float64:
    return dy.Float64(min=0, nullable=True, description="Standard deviation of the speed, knots.")


def mean_estimated_share() -> dy.Float64:
    return dy.Float64(min=0, max=1, nullable=True, description="Share whose tonnage is an estimate.")


PARTICULARS = ("draught_m", "gt", "dwt", "estimated_share")


class LinkTraffic(Table):
    """One row per link and ship class."""

    _optional = (*PARTICULARS, "speed_sd_kn")

    link_id = columns.link_id(key=True)
    ship_type = columns.ship_type(key=True)
    size_class = columns.size_class(key=True)
    ships_per_year = columns.ships_per_year()
    speed_kn = columns.speed_kn()
    length_m = columns.length_m()
    beam_m = columns.beam_m()
    draught_m = mean_draught_m()
    gt = mean_gt()
    dwt = mean_dwt()
    speed_sd_kn = _speed_sd_kn()
    estimated_share = mean_estimated_share()


class Turns(Table):
    """One row per pair of consecutive links."""

    from_link = dy.Int64(primary_key=True, description="The link that ships arrive on.")
    to_link = dy.Int64(primary_key=True, description="The link that they leave on.")
    ships_per_year = columns.ships_per_year()


class Density(Table):
    """One row per grid cell and ship class, for the traffic that is on no link."""

    _optional = ("length_m", "beam_m", *PARTICULARS, "speed_sd_kn", "service")

    lon = columns.lon("Cell centre")
    lat = columns.lat("Cell centre")
    cell_size_m = dy.Float64(min_exclusive=0, description="Side of the square, in the area's projection.")
    ship_type = columns.ship_type()
    size_class = columns.size_class()
    underway = dy.Bool(description="False for ships that lie still.")
    mean_ships = dy.Float64(min=0, description="Time-average number of ships in the cell.")
    speed_kn = dy.Float64(min=0, description="Time-average speed, knots.")
    length_m = columns.length_m(nullable=True)
    beam_m = columns.beam_m(nullable=True)
    draught_m = mean_draught_m()
    gt = mean_gt()
    dwt = mean_dwt()
    speed_sd_kn = _speed_sd_kn()
    estimated_share = mean_estimated_share()
    service = dy.Bool(nullable=True, description="True for project vessels, which serve a wind farm.")


def _anchorage_id() -> dy.Int64:
    return dy.Int64(primary_key=True, description="An anchorage.")


class Anchorages(Table):
    """One row per place where ships lie at anchor. They are also in the grid, as ships that lie still."""

    _optional = ("swing_radius_m", "visits")

    anchorage_id = _anchorage_id()
    lon = columns.lon("Mean position")
    lat = columns.lat("Mean position")
    bearing_deg = dy.Float64(min=0, max=180, description="Direction of the long axis, true.")
    sigma_long_m = dy.Float64(min_exclusive=0, description="Standard deviation of position along that axis.")
    sigma_short_m = dy.Float64(min_exclusive=0, description="Standard deviation of position across it.")
    occupancy = dy.Float64(min=0, max=1, description="Share of the time with at least one ship.")
    mean_ships = dy.Float64(min=0, description="Time-average number of ships, empty hours included.")
    swing_radius_m = dy.Float64(min=0, nullable=True, description="How far a ship moves about its anchor.")
    visits = dy.Int64(min=0, nullable=True, description="Observed stays behind these figures.")


class AnchorageTraffic(Table):
    """One row per anchorage and ship class."""

    _optional = PARTICULARS

    anchorage_id = _anchorage_id()
    ship_type = columns.ship_type(key=True)
    size_class = columns.size_class(key=True)
    mean_ships = dy.Float64(min=0, description="Time-average number of ships, empty hours included.")
    length_m = columns.length_m()
    beam_m = columns.beam_m()
    draught_m = mean_draught_m()
    gt = mean_gt()
    dwt = mean_dwt()
    estimated_share = mean_estimated_share()


class AnchorageSwing(Table):
    """One row per anchorage and sector of heading. An anchorage without rows has unknown headings."""

    anchorage_id = _anchorage_id()
    heading_deg = dy.Float64(primary_key=True, min=0, max_exclusive=360, description="Sector centre, true.")
    share = dy.Float64(min=0, max=1, description="Share of the time at anchor.")

    @dy.rule()
    def shares_sum_to_one(cls) -> pl.Expr:
        return (pl.col("share").sum().over("anchorage_id") - 1).abs() <= ROUNDING


class LinkOrigins(Table):
    """One row per link of a scenario and observed link whose ships it carries, if not its own."""

    link_id = columns.link_id(key=True)
    origin_link = dy.Int64(primary_key=True, description="A link of the observed image.")
    share = dy.Float64(min=0, max=1, description="Share of the link's ships that come from it.")
