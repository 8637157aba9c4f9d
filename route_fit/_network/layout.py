"""A finished network, ready for traffic to be counted on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
import shapely

from data_contracts import Area, Note
from data_contracts.geometry import Axis
from data_contracts.units import Floats
from route_fit._network.draft import Draft
from route_fit._network.lanes import Lane
from route_fit._tables import with_positions
from route_fit._tracks.samples import sea_of

# A link that ends this near the edge of the area ends at it.
_AT_EDGE_M = 1500.0


@dataclass(frozen=True, eq=False)
class Layout:
    """`waypoints` and `links` are the image's tables without traffic. `lanes` go with the rows of `links`."""

    area: Area
    waypoints: pl.DataFrame
    links: pl.DataFrame
    lanes: list[Lane]
    is_given: bool
    notes: tuple[Note, ...] = ()

    @cached_property
    def seen_m(self) -> Floats:
        """How much of each link lies in the area. Only that part can have ships counted on it."""
        lengths_m = np.array([lane.axis.length_m for lane in self.lanes])
        if not self.is_given or not self.lanes:
            return lengths_m
        lines = shapely.linestrings([lane.centre_line.ends for lane in self.lanes])
        outside = shapely.length(shapely.difference(lines, sea_of(self.area)))
        share = 1 - outside / shapely.length(lines)
        return np.where((outside > _AT_EDGE_M) | (share < 0.01), lengths_m * share, lengths_m)


def axes_of(links: pl.DataFrame, area: Area) -> list[Axis]:
    """The line of each row."""
    return list(
        map(Axis, area.to_metres(links, "lon_from", "lat_from"), area.to_metres(links, "lon_to", "lat_to"))
    )


def layout_of(draft: Draft, area: Area) -> Layout:
    """Number the links along their routes, the busiest route first."""
    order = _along_routes(draft)
    used = list(dict.fromkeys(waypoint for link in order for waypoint in draft.ends[link]))
    number = {waypoint: index for index, waypoint in enumerate(used, 1)}
    waypoints = area.to_degrees(np.array([draft.places[waypoint] for waypoint in used]).reshape(-1, 2))
    waypoints = waypoints.with_columns(waypoint_id=pl.int_range(1, pl.len() + 1))
    links = pl.DataFrame(
        [(index, *(number[end] for end in draft.ends[link]), None) for index, link in enumerate(order, 1)],
        {"link_id": pl.Int64, "from_waypoint": pl.Int64, "to_waypoint": pl.Int64, "route": pl.String},
        orient="row",
    )
    return Layout(
        area, waypoints, with_positions(links, waypoints), [draft.lane(link) for link in order], False
    )


def _along_routes(draft: Draft) -> list[int]:
    left = dict.fromkeys(sorted(draft.ends, key=lambda link: -draft.lane(link).passages))
    order: list[int] = []
    while left:
        route = [next(iter(left))]
        del left[route[0]]
        for side, tip in ((0, 0), (1, -1)):
            while onward := [x for x in left if draft.ends[x][1 - side] == draft.ends[route[tip]][side]]:
                route.insert(side * len(route), onward[0])
                del left[onward[0]]
        order += route
    return order
