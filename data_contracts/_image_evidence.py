"""The tables of a traffic image that say what was observed, and how well the fits follow it."""

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts.table import Table


class Passages(Table):
    """One row per observed stay of a ship on a link."""

    link_id = columns.link_id()
    mmsi = columns.mmsi()
    start_utc = columns.utc("When it came onto the link.")
    end_utc = columns.utc("When it left the link.")
    share = dy.Float64(min=0, description="Distance made good over the link's length: 1 for a whole passage.")
    along = dy.Float64(min=0, max=1, description="The middle of the stay, as a share of the link's length.")
    offset_m = dy.Float64(description="Its offset there, metres to starboard of the link.")
    speed_kn = columns.speed_kn()
    ship_type = columns.ship_type()
    size_class = columns.size_class()
    previous_link = dy.Int64(
        nullable=True, description="The link that it turned from; null if it joined here."
    )
    next_link = dy.Int64(
        nullable=True, description="The link that it turned to; null if it left the network."
    )


def _interval(end: str, of: str) -> dy.Float64:
    return dy.Float64(nullable=True, description=f"{end} end of the 95 % confidence interval of the {of}.")


class LinkFits(Table):
    """One row per link with observed ships: how well its lateral distribution is known, at mid-link."""

    link_id = columns.link_id(key=True)
    law = dy.String(description="The distribution in words, such as `2 normal + uniform`.")
    passages = dy.Float64(min=0, description="Sample size. A part passage counts as its share of the link.")
    ships = columns.count("Different ships among them.")
    centre_m = dy.Float64(description="Mean of the Gaussian part, metres to starboard of the link.")
    centre_low_m = _interval("Lower", "centre")
    centre_high_m = _interval("Upper", "centre")
    sigma_m = dy.Float64(min_exclusive=0, description="Standard deviation of the Gaussian part.")
    sigma_low_m = _interval("Lower", "standard deviation")
    sigma_high_m = _interval("Upper", "standard deviation")
    uniform_share = dy.Float64(min=0, max=1, description="Weight of the uniform part.")
    uniform_share_low = _interval("Lower", "uniform share")
    uniform_share_high = _interval("Upper", "uniform share")
    bank_port_m = dy.Float64(
        nullable=True, description="Offset at which the distribution is cut off to port."
    )
    bank_starboard_m = dy.Float64(nullable=True, description="Offset at which it is cut off to starboard.")
    anderson_darling = dy.Float64(
        nullable=True, description="Misfit, weighted to the tails. Under 1 is good."
    )
    tail_observed = dy.Float64(
        min=0, description="Passages in the distribution's outer 2.5 % on either side."
    )
    tail_expected = dy.Float64(min=0, description="Passages that the distribution puts there.")


class LinkHistograms(Table):
    """One row per link and bin of offset. Offsets are carried to mid-link along the lane's taper."""

    link_id = columns.link_id(key=True)
    offset_from_m = dy.Float64(primary_key=True, description="Port edge, metres to starboard of the link.")
    offset_to_m = dy.Float64(description="Starboard edge.")
    observed = dy.Float64(min=0, description="Passages in the bin.")
    fitted = dy.Float64(min=0, description="Passages that the lateral distribution puts in it.")


class DailyTraffic(Table):
    """One row per observed UTC day and link, and one for the grid's ships under way. Not scaled."""

    day = dy.Date(description="The UTC day.")
    link_id = dy.Int64(nullable=True, description="A link, or null for the grid.")
    hours = dy.Float64(min=0, description="Hours for which the area was observed on that day.")
    passages = dy.Float64(min=0, nullable=True, description="Passages of the link; null for the grid.")
    ship_hours = dy.Float64(min=0, description="Hours that ships sailed there.")


class DailyCells(Table):
    """One row per UTC day and grid cell in which ships were under way. Not scaled."""

    day = dy.Date(description="The UTC day.")
    lon = columns.lon("Cell centre")
    lat = columns.lat("Cell centre")
    ship_hours = dy.Float64(min=0, description="Hours that ships sailed there.")
