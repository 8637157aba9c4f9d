"""Made-up charts, and measurements on images that do not use the code under test."""

import numpy as np
import polars as pl
import pytest
import shapely

from data_contracts.geometry import angle_between, centre_lines, link_axes
from data_contracts.inputs import Structures
from route_fit._scenario.chart import Chart
from route_fit._scenario.outlines import farm_outlines
from tests.builders import AREA

WEST, EAST = (-30_000, 0), (30_000, 0)
NM = 1852


def chart(planned, existing=None, clearance_m=NM, **more):
    others = [] if existing is None else farm_outlines(Structures.check(existing), AREA, clearance_m)
    return Chart(AREA, farm_outlines(Structures.check(planned), AREA, clearance_m), others, **more)


def lines(image):
    return shapely.MultiLineString([line.ends for line in centre_lines(image).values()])


def hull(structures):
    return shapely.MultiPoint(AREA.to_metres(structures)).convex_hull


def net_arrivals(image):
    """Ships by type that end at each waypoint, less those that begin there."""
    traffic = image.link_traffic.join(image.links.drop("ships_per_year"), on="link_id")
    ends = [
        traffic.select("ship_type", waypoint=f"{end}_waypoint", net=sign * pl.col("ships_per_year"))
        for end, sign in (("to", 1), ("from", -1))
    ]
    sums = pl.concat(ends).group_by("waypoint", "ship_type").sum()
    return {(waypoint, kind): net for waypoint, kind, net in sums.rows() if abs(net) > 0.01}


def assert_sound(before, after, planned, clearance_m=NM):
    """No link is within the clearance, the same ships arrive, and the turns join links that meet."""
    assert lines(after).distance(hull(planned)) >= clearance_m
    assert net_arrivals(after) == pytest.approx(net_arrivals(before))
    ends = {link: (a, b) for link, a, b in after.links["link_id", "from_waypoint", "to_waypoint"].rows()}
    assert all(ends[a][1] == ends[b][0] for a, b, _ in after.turns.rows())
    voyages = [i.links["ships_per_year"].sum() - i.turns["ships_per_year"].sum() for i in (before, after)]
    assert voyages[1] == pytest.approx(voyages[0])


def bends_deg(image):
    course = {link: line.bearing_rad for link, line in centre_lines(image).items()}
    angles = [abs(np.degrees(angle_between(course[a], course[b]))) for a, b, _ in image.turns.rows()]
    return [angle for angle in angles if angle > 1]


def crossings(image, x=0):
    """Northing, direction (1 for east), ships and sigma of each link across a meridian, from the south."""
    ships = dict(image.links["link_id", "ships_per_year"].rows())
    rows = []
    for link, line in centre_lines(image).items():
        if min(line.ends[:, 0]) <= x < max(line.ends[:, 0]):
            along = (x - line.start[0]) / (line.end[0] - line.start[0])
            spreads = image.lateral.filter(link_id=link, kind="normal")["spread_from_m", "spread_to_m"].row(0)
            north = line.start[1] + along * (line.end[1] - line.start[1])
            rows.append((north, np.sign(line.ahead[0]), ships[link], np.interp(along, (0, 1), spreads)))
    return sorted(rows)


def sailed(image, ships=4000):
    """Each link's ships as straight tracks, drawn at random from its lateral table."""
    random, tracks = np.random.default_rng(0), {}
    for link, axis in link_axes(image).items():
        parts = image.lateral.filter(link_id=link)
        own = parts[random.choice(len(parts), ships, p=parts["weight"] / parts["weight"].sum())]
        z = np.where(own["kind"] == "normal", random.normal(size=ships), random.uniform(-1, 1, ships))
        ends = [
            place + np.outer(own[f"centre_{end}_m"] + own[f"spread_{end}_m"] * z, axis.starboard)
            for place, end in ((axis.start, "from"), (axis.end, "to"))
        ]
        tracks[link] = shapely.linestrings(np.stack(ends, axis=1))
    return tracks


def share_within(image, shape, metres):
    """The largest share of any link's ships that come so near to a shape."""
    return max(shapely.dwithin(shape, tracks, metres).mean() for tracks in sailed(image).values())


def northings(image, x=0):
    """Where the ships of the links that span a meridian cross it."""
    gate = shapely.LineString([(x, -60_000), (x, 60_000)])
    tracks = np.concatenate(list(sailed(image, 10_000).values()))
    return shapely.get_coordinates(shapely.intersection(gate, tracks[shapely.intersects(gate, tracks)]))[:, 1]
