"""How the links follow each other: where ships go straight on, and where they must turn."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from data_contracts import TrafficImage
from data_contracts.geometry import angle_between
from risk_core._scene.lanes import Lane

# Less than this is rounding: a straight line cut in two in degrees has such a kink.
_KINK_RAD = np.radians(1.0)
# A kink this many times smaller than one just ahead is no part of the same arc.
_ARC_RATIO = 3.0
# Ships that turn further than this go back the way they came: they have called somewhere, and miss no turn.
_REVERSAL_RAD = np.radians(160)
# Ships that came by a rarer way than this are taken to come fresh to a link.
_RAREST_SHARE = 0.01


class LinkGraph:
    """Links go by their place in `lanes`. `onward[a]` and `inward[b]` hold shares of that link's ships."""

    def __init__(self, image: TrafficImage, lanes: Sequence[Lane], bend_deg: float, arc_m: float) -> None:
        self._lanes, self._bend_rad, self._arc_m = lanes, np.radians(bend_deg), arc_m
        self._ends: list[tuple[int, int]] = image.links["from_waypoint", "to_waypoint"].rows()
        index = {lane.link_id: place for place, lane in enumerate(lanes)}
        onward: dict[int, dict[int, float]] = defaultdict(dict)
        inward: dict[int, dict[int, float]] = defaultdict(dict)
        for a, b, ships in sorted(image.turns["from_link", "to_link", "ships_per_year"].rows()):
            if ships > 0:
                onward[index[a]][index[b]] = inward[index[b]][index[a]] = ships
        totals = image.links["ships_per_year"].to_list()
        self.onward, self.inward = (
            [
                {other: n / max(total, sum(turns[link].values())) for other, n in turns[link].items()}
                for link, total in enumerate(totals)
            ]
            for turns in (onward, inward)
        )
        self._begun = {
            (a, b): self._is_bend(a, b) * (1 - self._in_bend(a, np.sign(self.change_rad(a, b)), arc_m))
            for a, exits in enumerate(self.onward)
            for b in exits
        }

    def change_rad(self, a: int, b: int) -> float:
        """The turn to starboard from one link's course to another's."""
        return float(angle_between(self._lanes[b].course_rad, self._lanes[a].course_rad))

    def begins_bend(self, a: int, b: int) -> float:
        """The share of the ships from a to b that begin a bend there. An arc of short links is one bend."""
        return self._begun[a, b]

    def turning_share(self, a: int) -> float:
        """The share of a link's ships that begin a bend at its end which they could miss."""
        exits = self.onward[a].items()
        return sum(
            share * self._begun[a, b] for b, share in exits if abs(self.change_rad(a, b)) < _REVERSAL_RAD
        )

    def approaches(self, link: int) -> Iterator[tuple[float, tuple[int, ...]]]:
        """Shares of a link's ships, each with the links that they have sailed since they began a bend."""
        paths: list[tuple[float, tuple[int, ...]]] = [(1.0, (link,))]
        while paths:
            share, path = paths.pop()
            rest = share
            for a, part in self.inward[path[0]].items():
                carried = share * part * (1 - self._begun[a, path[0]])
                if carried >= _RAREST_SHARE and a not in path:
                    paths.append((carried, (a, *path)))
                    rest -= carried
            if rest > 1e-12:
                yield rest, path[:-1]

    def arrivals(self) -> Iterator[tuple[int, int, bool]]:
        """The pairs of links that end within an arc's length of each other, and whether at one waypoint."""
        ends = np.array([lane.axis.end for lane in self._lanes]).reshape(-1, 2)
        for a, b in sorted(KDTree(ends).query_pairs(self._arc_m + 1)):
            yield a, b, self._ends[a][1] == self._ends[b][1]

    def waypoints_in_line(self, link: int) -> set[int]:
        """Its own waypoints, and those that its ships pass going straight on or round an arc, either way."""
        found = set(self._ends[link])
        for turns in (self.onward, self.inward):
            seen, open_ends = {link}, [(link, 0.0)]
            while open_ends:
                here, since_kink_m = open_ends.pop()
                for other in turns[here].keys() - seen:
                    sailed_m = since_kink_m
                    if sailed_m or abs(self.change_rad(here, other)) >= _KINK_RAD:
                        sailed_m += self._lanes[other].axis.length_m
                    if not sailed_m or (sailed_m < self._arc_m and len(turns[here]) == 1):
                        seen.add(other)
                        found.update(self._ends[other])
                        open_ends.append((other, sailed_m))
        return found

    def _is_bend(self, a: int, b: int) -> bool:
        """Whether the course changes enough, here or in an arc that goes on from here."""
        own, here, sailed_m = self.change_rad(a, b), b, 0.0
        while abs(own) >= min(_KINK_RAD, self._bend_rad):
            if np.sign(own) * self.change_rad(a, here) > self._bend_rad or abs(own) > self._bend_rad:
                return True
            sailed_m, exits = sailed_m + self._lanes[here].axis.length_m, self.onward[here]
            if sailed_m >= self._arc_m or not exits:
                break
            last, here = here, max(exits, key=exits.__getitem__)
            if abs(self.change_rad(last, here)) > _ARC_RATIO * abs(own):
                break
        return False

    def _in_bend(self, link: int, sense: float, within_m: float) -> float:
        """The share of its ships that have turned the same way in a bend, so shortly before its end."""
        within_m -= self._lanes[link].axis.length_m
        if within_m <= 0:
            return 0.0
        return sum(
            share
            * (
                sense * self.change_rad(a, link) > 0
                if self._is_bend(a, link)
                else self._in_bend(a, sense, within_m)
            )
            for a, share in self.inward[link].items()
        )
