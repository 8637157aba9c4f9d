"""The traffic on a link, and a network of such lanes that is being edited."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
import shapely

from data_contracts._geometry import Axis, angle_between
from data_contracts._units import Bools, Floats, Ints
from route_fit._lateral.gaussian import fit_core, fit_normal
from route_fit._lateral.law import Component
from route_fit._tracks.samples import Samples

OFF_LINK = -1
# Steering and collision avoidance leave at least this much scatter about a link's course.
_MIN_COURSE_SD_RAD, USUAL_COURSE_SD_RAD, _MAX_COURSE_SD_RAD = np.radians([5, 7, 12])
# Fewer passages do not show a bulk, and more samples do not show it better.
_MIN_CORE_PASSAGES, _MAX_FIT_SAMPLES = 25, 8000
# Where the data end at a slant, one side of a lane is missing for about this many sigmas.
_RAGGED_SIGMAS, _MAX_RAGGED_SHARE = 2.0, 0.25
# At the edge of the area a lane is whole where it lies inside out to this many sigmas.
_WHOLE_SIGMAS, _STATIONS, _MIN_WHOLE_SHARE = 2.5, np.linspace(0, 1, 41), 0.3


@dataclass(frozen=True, eq=False)
class Lane:
    """How ships lie on a link. `loose` says for each end whether no other link goes on from it."""

    axis: Axis
    normal: Component
    loose: tuple[bool, bool]
    sea: shapely.Polygon
    course_sd_rad: float = USUAL_COURSE_SD_RAD
    passages: float = 0.0

    @cached_property
    def centre_line(self) -> Axis:
        return self.axis.shifted(*self.normal.centre_m)

    @cached_property
    def sigma_m(self) -> float:
        return float(self.normal.spread_m.mean())

    @cached_property
    def whole(self) -> tuple[float, float]:
        """The stretch, from 0 to 1, in which all of the lane's width is seen. Only that shows its shape."""
        ragged = np.minimum(_RAGGED_SIGMAS * self.normal.spread_m / self.axis.length_m, _MAX_RAGGED_SHARE)
        reach_m = _WHOLE_SIGMAS * self.normal.spread_m
        sides = np.array([self.centre_line.shifted(*(side * reach_m)).ends for side in (-1, 1)])
        places = sides[:, :1] + _STATIONS[:, None] * np.diff(sides, axis=1)
        inside = _STATIONS[shapely.contains_xy(self.sea, places[..., 0], places[..., 1]).all(axis=0)]
        if not len(inside):
            return 0.5, 0.5
        return float(max(inside[0], ragged[0] * self.loose[0])), float(
            min(inside[-1], 1 - ragged[1] * self.loose[1])
        )

    def is_whole_at(self, along: Floats) -> Bools:
        """Everywhere, if too little of the lane is whole to fit it on."""
        first, last = self.whole
        return (along >= first) & (along <= last) | (last - first < _MIN_WHOLE_SHARE)


def measure(axis: Axis, samples: Samples, members: Ints) -> tuple[Floats, Floats, Floats]:
    """For each member: how far along the link it is (0 to 1), its offset, and its share of a passage."""
    along_m, offset_m = axis.locate(samples.xy.take(members, axis=0))
    progress_m = np.maximum(samples.chord.take(members, axis=0) @ axis.ahead, 1e-3)
    return np.clip(along_m / axis.length_m, 0, 1), offset_m, progress_m / axis.length_m


def fit_lane(
    axis: Axis, samples: Samples, members: Ints, loose: tuple[bool, bool], sea: shapely.Polygon
) -> Lane:
    """Describe the traffic that the given samples make on a link."""
    stride = len(members) // _MAX_FIT_SAMPLES + 1
    some = members[::stride]
    along, offset_m, weight = measure(axis, samples, some)
    passages = float(weight.sum()) * len(members) / len(some)
    fit = fit_core if passages >= _MIN_CORE_PASSAGES else fit_normal
    normal = fit(along, offset_m, weight)
    if _MIN_WHOLE_SHARE < (whole := Lane(axis, normal, loose, sea).is_whole_at(along)).mean() < 1:
        normal = fit(along, offset_m, weight * whole)
    course = angle_between(samples.bearing_rad[some], axis.shifted(*normal.centre_m).bearing_rad)
    course_sd = np.clip(np.sqrt(np.mean(course**2)), _MIN_COURSE_SD_RAD, _MAX_COURSE_SD_RAD)
    return Lane(axis, normal, loose, sea, float(course_sd), passages)


def members_by_link(link_of: Ints, links: int) -> list[Ints]:
    """The indices of the samples on each link."""
    order = np.argsort(link_of.astype(np.min_scalar_type(-links - 1)), kind="stable")
    return np.split(order, np.searchsorted(link_of[order], np.arange(links + 1)))[1:-1]


class Draft:
    """A network with the samples on each link. Only lanes that an edit touched are refitted, when read."""

    def __init__(self, samples: Samples, sea: shapely.Polygon) -> None:
        self.samples, self.sea = samples, sea
        self.places: list[Floats] = []
        self.ends: dict[int, tuple[int, int]] = {}
        self.members: dict[int, Ints] = {}
        self._lanes: dict[int, Lane] = {}
        self._ids = count()

    def lane(self, link: int) -> Lane:
        if link not in self._lanes:
            self._lanes[link] = self.trial(*self.ends[link], self.members[link])
        return self._lanes[link]

    def trial(self, start: int, end: int, members: Ints) -> Lane:
        """The lane that a link would have."""
        loose = not self.arriving(start), not self.leaving(end)
        return fit_lane(Axis(self.places[start], self.places[end]), self.samples, members, loose, self.sea)

    def arriving(self, waypoint: int) -> list[int]:
        return [link for link, (_, end) in self.ends.items() if end == waypoint]

    def leaving(self, waypoint: int) -> list[int]:
        return [link for link, (start, _) in self.ends.items() if start == waypoint]

    def at(self, waypoint: int) -> list[tuple[int, int]]:
        """The links at a waypoint, each with its side: 0 if it starts there and 1 if it ends there."""
        return [(link, 0) for link in self.leaving(waypoint)] + [
            (link, 1) for link in self.arriving(waypoint)
        ]

    def waypoints(self) -> list[int]:
        """Those in use."""
        return sorted({waypoint for ends in self.ends.values() for waypoint in ends})

    def link_of(self) -> Ints:
        """Each sample's link."""
        link_of = np.full(len(self.samples), OFF_LINK)
        for link, members in self.members.items():
            link_of[members] = link
        return link_of

    def add_waypoint(self, place: Floats) -> int:
        self.places.append(place)
        return len(self.places) - 1

    def add(self, start: int, end: int, members: Ints) -> None:
        """Add a link, or add to the one that is there. Without length or ships it is no link."""
        if twins := [link for link, ends in self.ends.items() if ends == (start, end)]:
            self.give(twins[0], members)
        elif len(members) and (self.places[start] != self.places[end]).any():
            link = next(self._ids)
            self.ends[link], self.members[link] = (start, end), members

    def remove(self, link: int) -> Ints:
        """Take a link out, and return its samples."""
        self._forget([link])
        del self.ends[link]
        return self.members.pop(link)

    def give(self, link: int, members: Ints) -> None:
        """Add samples to a link's own."""
        self.fill(link, np.sort(np.concatenate([self.members[link], members])))

    def fill(self, link: int, members: Ints) -> None:
        """Replace a link's samples."""
        if not len(members):
            self.remove(link)
        elif not np.array_equal(members, self.members[link]):
            self.members[link] = members
            self._forget([link])

    def move(self, waypoint: int, place: Floats) -> None:
        """Move a waypoint, unless that would shrink one of its links to little or turn it round."""
        touched = self.at(waypoint)
        for link, side in touched:
            other = self.places[self.ends[link][1 - side]]
            was = self.places[waypoint] - other
            if (place - other) @ was < was @ was / 3:
                return
        if np.hypot(*(place - self.places[waypoint])) > 1:
            self.places[waypoint] = place
            self._forget(link for link, _ in touched)

    def merge(self, waypoints: tuple[int, int], place: Floats) -> None:
        """Make one waypoint of two. A link between them goes."""
        new = self.add_waypoint(place)
        for link in [link for link, ends in self.ends.items() if set(ends) & set(waypoints)]:
            start, end = (new if waypoint in waypoints else waypoint for waypoint in self.ends[link])
            if start == end or (start, end) in self.ends.values():
                self.add(start, end, self.remove(link))
            else:
                self.ends[link] = start, end
                self._forget([link])

    def detach(self, waypoint: int, links: list[int]) -> None:
        """Give these links a copy of the waypoint."""
        self._forget(link for link, _ in self.at(waypoint))
        copy = self.add_waypoint(self.places[waypoint])
        for link in links:
            start, end = (copy if own == waypoint else own for own in self.ends[link])
            self.ends[link] = start, end

    def split(self, link: int, place: Floats) -> int:
        """Cut a link in two at a new waypoint, which is returned."""
        axis, (start, end) = self.lane(link).axis, self.ends[link]
        members, middle = self.remove(link), self.add_waypoint(place)
        beyond = axis.locate(self.samples.xy[members])[0] > axis.locate(place)[0]
        self.add(start, middle, members[~beyond])
        self.add(middle, end, members[beyond])
        return middle

    def _forget(self, links: Iterable[int]) -> None:
        for link in links:
            self._lanes.pop(link, None)
