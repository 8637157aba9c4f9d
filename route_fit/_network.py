"""A network of directed links in projected metres, and the samples that sail on each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from data_contracts._geometry import Axis, angle_between
from data_contracts._units import Floats, Ints
from route_fit._lateral import Component, fit_core
from route_fit._samples import Samples

OFF_LINK = -1
# Steering and collision avoidance leave at least this much scatter about a link's course.
_MIN_COURSE_SD_RAD = np.radians(5)
_MAX_COURSE_SD_RAD = np.radians(12)


@dataclass(frozen=True, eq=False)
class Network:
    """Waypoint positions, and for each link the indices of its first and last waypoint."""

    waypoints: Floats
    ends: Ints

    @cached_property
    def axes(self) -> list[Axis]:
        return [Axis(self.waypoints[start], self.waypoints[end]) for start, end in self.ends]

    @staticmethod
    def of_paths(paths: list[Floats]) -> "Network":
        """Unconnected chains of links."""
        waypoints = np.concatenate([np.empty((0, 2)), *paths])
        starts = np.setdiff1d(np.arange(len(waypoints)), np.cumsum([len(path) for path in paths]) - 1)
        return Network(waypoints, np.column_stack([starts, starts + 1]))


@dataclass(frozen=True, eq=False)
class Lane:
    """The traffic on one link: its samples, how many whole passages they make, and how they lie."""

    axis: Axis
    members: Ints
    passages: float
    normal: Component
    course_sd_rad: float

    @property
    def centre_line(self) -> Axis:
        return self.axis.shifted(*self.normal.centre_m)


def measure(axis: Axis, samples: Samples, members: Ints) -> tuple[Floats, Floats, Floats]:
    """For each member: how far along the link it is (0 to 1), its offset, and its share of a passage."""
    along_m, offset_m = axis.locate(samples.xy[members])
    progress_m = np.maximum(samples.chord[members] @ axis.ahead, 1e-3)
    return np.clip(along_m / axis.length_m, 0, 1), offset_m, progress_m / axis.length_m


def fit_lane(axis: Axis, samples: Samples, members: Ints) -> Lane:
    """Describe the traffic that the given samples make on a link."""
    along, offset_m, weight = measure(axis, samples, members)
    normal = fit_core(along, offset_m, weight)
    course = angle_between(samples.bearing_rad[members], axis.shifted(*normal.centre_m).bearing_rad)
    course_sd = np.clip(np.sqrt(np.mean(course**2)), _MIN_COURSE_SD_RAD, _MAX_COURSE_SD_RAD)
    return Lane(axis, members, float(weight.sum()), normal, float(course_sd))


def members_by_link(link_of: Ints, links: int) -> list[Ints]:
    """The indices of the samples on each link."""
    order = np.argsort(link_of, kind="stable")
    return np.split(order, np.searchsorted(link_of[order], np.arange(links + 1)))[1:-1]
