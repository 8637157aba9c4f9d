"""The tables of a traffic image that keep single ships: their off-route tracks, passages and stops."""

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts._image_tables import PARTICULARS, mean_draught_m, mean_dwt, mean_estimated_share, mean_gt
from data_contracts.table import Table


def _scale() -> dy.Float64:
    return dy.Float64(min=0, description="How many ships this one stands for, by `scale` and growth.")


class OffRoute(Table):
    """One row per segment of track, about 400 m long, of a ship under way on no link, in sailing order.

    `density` says how many such ships there are of each class. This says where and which way they sail.
    """

    _optional = (*PARTICULARS, "let_in")

    mmsi = columns.mmsi()
    day = dy.Date(description="The UTC day on which it was sailed.")
    stretch = dy.Int64(description="Segments that follow each other without a break share this number.")
    lon_from = columns.lon("Start")
    lat_from = columns.lat("Start")
    lon_to = columns.lon("End")
    lat_to = columns.lat("End")
    ship_type = columns.ship_type()
    size_class = columns.size_class()
    service = dy.Bool(description="True for a project vessel, which serves a wind farm.")
    let_in = dy.Bool(nullable=True, description="True for a small craft that a scenario lets into a farm.")
    mean_ships = dy.Float64(min=0, description="Time-average number of ships that it stands for.")
    scale = _scale()
    speed_kn = columns.speed_kn()
    length_m = columns.length_m()
    beam_m = columns.beam_m()
    draught_m = mean_draught_m()
    gt = mean_gt()
    dwt = mean_dwt()
    estimated_share = mean_estimated_share()


class LinkShips(Table):
    """One row per observed link and ship on it. With it, no ship is counted as colliding with itself."""

    link_id = columns.link_id()
    mmsi = columns.mmsi()
    ship_type = columns.ship_type()
    size_class = columns.size_class()
    passages = dy.Float64(min=0, description="Observed passages. A part counts as its share of the link.")
    scale = _scale()


class Stops(Table):
    """One row per ship and place where it lay still for five minutes or more in all. Not scaled."""

    mmsi = columns.mmsi()
    lon = columns.lon()
    lat = columns.lat()
    hours = dy.Float64(min=0, description="Hours for which it lay there.")


class TrackMiles(Table):
    """One row per square of 250 m that passing ships sailed in, on a link or not, as observed. Not scaled."""

    lon = columns.lon("Square's centre")
    lat = columns.lat("Square's centre")
    nm = dy.Float64(min=0, description="Nautical miles sailed, without those of project and service vessels.")
