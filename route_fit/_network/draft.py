"""A network that is being edited."""

import math
from bisect import insort
from collections import Counter
from collections.abc import Iterable
from itertools import count

import numpy as np

from data_contracts.geometry import Axis
from data_contracts.kernels import kernel
from data_contracts.units import Floats, Ints
from route_fit._network.lanes import OFF_LINK, Lane, fit_lane
from route_fit._tracks.samples import Samples

# Changes smaller than these leave a lane as it was fitted, so a settled part of the network costs nothing.
_REFIT_SHARE, _STILL_M = 0.02, 40.0


class Draft:
    """A network with the samples on each link. Only lanes that an edit touched are refitted, when read."""

    def __init__(self, samples: Samples, ring: Floats) -> None:
        self.samples, self.ring = samples, ring
        self.places: list[Floats] = []
        self.ends: dict[int, tuple[int, int]] = {}
        self.members: dict[int, Ints] = {}
        # For each waypoint, the links that start there and those that end there, by rising id.
        self._links_at: list[tuple[list[int], list[int]]] = []
        self._lanes: dict[int, Lane] = {}
        self._changed: Counter[int] = Counter()
        self._ids = count()

    def lane(self, link: int) -> Lane:
        if link not in self._lanes:
            self._lanes[link] = self.trial(*self.ends[link], self.members[link])
        return self._lanes[link]

    def trial(self, start: int, end: int, members: Ints) -> Lane:
        """The lane that a link would have."""
        loose = not self.arriving(start), not self.leaving(end)
        return fit_lane(Axis(self.places[start], self.places[end]), self.samples, members, loose, self.ring)

    def arriving(self, waypoint: int) -> list[int]:
        return self._links_at[waypoint][1].copy()

    def leaving(self, waypoint: int) -> list[int]:
        return self._links_at[waypoint][0].copy()

    def at(self, waypoint: int) -> list[tuple[int, int]]:
        """The links at a waypoint, each with its side: 0 if it starts there and 1 if it ends there."""
        return [(link, side) for side, links in enumerate(self._links_at[waypoint]) for link in links]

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
        self._links_at.append(([], []))
        return len(self.places) - 1

    def add(self, start: int, end: int, members: Ints) -> None:
        """Add a link, or add to the one that is there. Without length or ships it is no link."""
        if twins := [link for link in self.leaving(start) if self.ends[link][1] == end]:
            self.give(twins[0], members)
        elif len(members) and (self.places[start] != self.places[end]).any():
            link = next(self._ids)
            self._connect(link, (start, end))
            self.members[link] = members

    def remove(self, link: int) -> Ints:
        """Take a link out, and return its samples."""
        self._forget([link])
        self._disconnect(link)
        del self.ends[link]
        return self.members.pop(link)

    def give(self, link: int, members: Ints) -> None:
        """Add samples to a link's own."""
        self.fill(link, np.sort(np.concatenate([self.members[link], members])))

    def fill(self, link: int, members: Ints) -> None:
        """Replace a link's samples."""
        if not len(members):
            self.remove(link)
            return
        self._changed[link] += _differing(members, self.members[link])
        self.members[link] = members
        if self._changed[link] > _REFIT_SHARE * len(members):
            self._forget([link])

    def move(self, waypoint: int, place: Floats) -> None:
        """Move a waypoint, unless that would shrink one of its links to little or turn it round."""
        if math.dist(place.tolist(), self.places[waypoint].tolist()) < _STILL_M:
            return
        touched = self.at(waypoint)
        for link, side in touched:
            other = self.places[self.ends[link][1 - side]]
            was = self.places[waypoint] - other
            if (place - other) @ was < was @ was / 3:
                return
        self.places[waypoint] = place
        self._forget(link for link, _ in touched)

    def merge(self, waypoints: tuple[int, int], place: Floats) -> None:
        """Make one waypoint of two. A link between them goes."""
        new = self.add_waypoint(place)
        for link in sorted({link for waypoint in waypoints for link, _ in self.at(waypoint)}):
            start, end = (new if waypoint in waypoints else waypoint for waypoint in self.ends[link])
            if start == end or (start, end) in self.ends.values():
                self.add(start, end, self.remove(link))
            else:
                self._connect(link, (start, end))
                self._forget([link])

    def detach(self, waypoint: int, links: list[int]) -> None:
        """Give these links a copy of the waypoint."""
        self._forget(link for link, _ in self.at(waypoint))
        copy = self.add_waypoint(self.places[waypoint])
        for link in links:
            start, end = (copy if own == waypoint else own for own in self.ends[link])
            self._connect(link, (start, end))

    def split(self, link: int, place: Floats) -> int:
        """Cut a link in two at a new waypoint, which is returned."""
        axis, (start, end) = self.lane(link).axis, self.ends[link]
        members, middle = self.remove(link), self.add_waypoint(place)
        beyond = axis.locate(self.samples.xy[members])[0] > axis.locate(place)[0]
        self.add(start, middle, members[~beyond])
        self.add(middle, end, members[beyond])
        return middle

    def _connect(self, link: int, ends: tuple[int, int]) -> None:
        self._disconnect(link)
        self.ends[link] = ends
        for side, waypoint in enumerate(ends):
            insort(self._links_at[waypoint][side], link)

    def _disconnect(self, link: int) -> None:
        for side, waypoint in enumerate(self.ends.get(link, ())):
            self._links_at[waypoint][side].remove(link)

    def _forget(self, links: Iterable[int]) -> None:
        for link in links:
            self._lanes.pop(link, None)
            self._changed.pop(link, None)


@kernel(fast_math=True)
def _differing(a: Ints, b: Ints) -> int:
    """How many numbers are in only one of two ordered sets."""
    i = j = shared = 0
    while i < len(a) and j < len(b):
        shared += a[i] == b[j]
        i, j = i + (a[i] <= b[j]), j + (b[j] <= a[i])
    return len(a) + len(b) - 2 * shared
