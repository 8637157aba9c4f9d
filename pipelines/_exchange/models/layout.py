"""A traffic image as the two-way legs that IWRAP and OMRAT calculate with."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import polars as pl

from data_contracts import InputError, TrafficImage
from data_contracts.geometry import angle_between, centre_lines
from pipelines._exchange.models.cuts import cut_links, cut_two_way_links
from pipelines._exchange.models.legs import Component
from pipelines._exchange.models.pairing import pair_links

# IWRAP drops the ships that lie outside a leg's width.
_SIGMAS_IN_WIDTH = 6
_STRAIGHT_RAD = math.radians(1)


@dataclass
class Leg:
    """Its links: the first from waypoint `first` to waypoint `last`, and the one back if there is one."""

    first: int
    last: int
    links: list[int]

    @property
    def name(self) -> str:
        return "LINK_" + "_".join(map(str, self.links))

    def link_into(self, waypoint: int) -> int | None:
        return self.links[0] if waypoint == self.last else (*self.links, None)[1]

    def link_out_of(self, waypoint: int) -> int | None:
        return self.link_into(self.first + self.last - waypoint)


class Share(NamedTuple):
    """The `fraction` of the ships that arrive at a waypoint on one leg which leave it on another."""

    arriving: Leg
    leaving: Leg
    fraction: float


def lay_out(image: TrafficImage, *, cut: bool) -> "LegLayout":
    """Pair the opposite links. With `cut`, also cut legs where they cross and where their lanes shift."""
    if not image.links["ships_per_year"].sum():
        raise InputError("The image has no ships on links, and this format holds no grid. Use another one.")
    paired = pair_links(image)
    if cut:
        return LegLayout(cut_links(paired, are_pieces=paired is not image))
    return LegLayout(image if paired is image else cut_two_way_links(paired))


@dataclass(frozen=True, eq=False)
class LegLayout:
    """An image whose opposite links between the same two waypoints are taken as one leg."""

    image: TrafficImage

    @cached_property
    def legs(self) -> list[Leg]:
        legs = []
        unpaired: dict[tuple[int, int], list[Leg]] = defaultdict(list)
        links = self.image.links.sort("link_id")
        for link, start, end in links["link_id", "from_waypoint", "to_waypoint"].rows():
            if unpaired[end, start]:
                unpaired[end, start].pop(0).links.append(link)
            else:
                legs.append(Leg(start, end, [link]))
                unpaired[start, end].append(legs[-1])
        return legs

    @cached_property
    def legs_at(self) -> dict[int, list[Leg]]:
        """By waypoint, in the order of their ids."""
        found = defaultdict(list)
        for leg in self.legs:
            found[leg.first].append(leg)
            found[leg.last].append(leg)
        return dict(sorted(found.items()))

    @cached_property
    def positions(self) -> dict[int, tuple[float, float]]:
        return {key: (lon, lat) for key, lon, lat in self.image.waypoints["waypoint_id", "lon", "lat"].rows()}

    @cached_property
    def route_names(self) -> dict[int, str]:
        return dict(self.image.links["link_id", "route"].drop_nulls().rows())

    @cached_property
    def lateral(self) -> dict[int, list[Component]]:
        """Each link's lateral distribution at mid-link."""
        middles = (pl.mean_horizontal(f"{of}_from_m", f"{of}_to_m").alias(of) for of in ("centre", "spread"))
        found = defaultdict(list)
        for link, *component in self.image.lateral.select("link_id", "kind", "weight", *middles).rows():
            found[link].append(Component(*component))
        return found

    def width_m(self, leg: Leg) -> int:
        """Wide enough for all of its ships, in whole hundreds of metres."""
        reach_m = max(
            abs(part.centre_m) + part.spread_m * (_SIGMAS_IN_WIDTH if part.kind == "normal" else 1)
            for link in leg.links
            for part in self.lateral[link]
        )
        return 100 * math.ceil(2 * reach_m / 100)

    def can_miss_turn(self, leg: Leg, waypoint: int) -> bool:
        """Where no ship changes course, as at the edge of the area, none can miss a turn."""
        return leg.link_into(waypoint) in self._before_bends

    def shares(self, waypoint: int) -> list[Share]:
        """One for each ordered pair of legs. Those from a leg add up to one, unless its ships end here."""
        legs, found = self.legs_at[waypoint], []
        for a, b in permutations(legs, 2):
            if (link := a.link_into(waypoint)) is None:
                fraction = 1 / (len(legs) - 1)
            else:
                ships = self._turns.get((link, b.link_out_of(waypoint)), 0)
                fraction = ships and ships / self.turning[link]
            found.append(Share(a, b, fraction))
        return found

    @cached_property
    def turning(self) -> dict[int, float]:
        """By link, the ships a year that go on to another leg of the waypoint at which it ends."""
        found: dict[int, float] = defaultdict(float)
        for waypoint, legs in self.legs_at.items():
            for a, b in permutations(legs, 2):
                if (link := a.link_into(waypoint)) is not None:
                    found[link] += self._turns.get((link, b.link_out_of(waypoint)), 0)
        return found

    @cached_property
    def _turns(self) -> dict[tuple[int, int | None], float]:
        return {(a, b): ships for a, b, ships in self.image.turns.rows()}

    @cached_property
    def _before_bends(self) -> set[int]:
        course = {link: line.bearing_rad for link, line in centre_lines(self.image).items()}
        return {
            a
            for a, b, ships in self.image.turns.rows()
            if ships and abs(angle_between(course[a], course[b])) > _STRAIGHT_RAD
        }
