"""An image's links as legs that can be cut, loaded and unloaded."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl
import shapely

from data_contracts import TrafficImage
from data_contracts.geometry import Axis
from data_contracts.ships import with_assumed_sizes
from data_contracts.units import KNOT_MS, Floats
from route_fit._scenario.rerouting.distribution import LateralDistribution
from route_fit._tracks.fleet import CLASS

# Ships a year by the observed link that they come from, as an array over the ship classes.
Load = dict[int, Floats]


@dataclass(frozen=True, eq=False)
class Node:
    """A waypoint. A new one has no id yet."""

    xy: Floats
    waypoint_id: int | None = None


@dataclass(eq=False)
class Leg:
    """A straight piece of lane: the part `span` of an observed link, or a new one with no `link_id`."""

    start: Node
    end: Node
    offset_m: Floats
    distribution: LateralDistribution
    load: Load = field(default_factory=dict)
    link_id: int | None = None
    span: tuple[float, float] = (0.0, 1.0)
    has_own_distribution: bool = False
    depth_m: float = 0.0
    _counted: tuple[Load | None, float] = field(default=(None, 0.0), init=False, repr=False)

    @cached_property
    def axis(self) -> Axis:
        return Axis(self.start.xy, self.end.xy)

    @cached_property
    def centre(self) -> Axis:
        return self.axis.shifted(*self.offset_m)

    @cached_property
    def ahead(self) -> Floats:
        return self.centre.ahead

    @cached_property
    def shape(self) -> shapely.LineString:
        return shapely.LineString(self.centre.ends)

    @property
    def ships(self) -> float:
        """Its ships a year. A load is replaced and never changed, so the sum is kept until then."""
        if self._counted[0] is not self.load:
            self._counted = self.load, total(self.load)
        return self._counted[1]

    def cut(self, shares: list[float]) -> list["Leg"]:
        """Its pieces, when it is cut at these shares of its length."""
        inner = [Node(self.start.xy + share * (self.end.xy - self.start.xy)) for share in shares]
        ends, spans = pairwise([self.start, *inner, self.end]), pairwise([0.0, *shares, 1.0])
        first, last = self.span
        return [
            replace(
                self,
                start=start,
                end=end,
                offset_m=np.interp(span, (0, 1), self.offset_m),
                distribution=self.distribution.between(*span),
                load=dict(self.load),
                span=(
                    first + span[0] * (last - first),
                    first + span[1] * (last - first) if span[1] < 1 else last,
                ),
            )
            for (start, end), span in zip(ends, spans, strict=True)
        ]


def total(load: Load) -> float:
    return float(sum(ships.sum() for ships in load.values()))


class LegNetwork:
    """The legs and turns of an image. `cuts` gives the shares of its length at which to cut a link."""

    def __init__(self, image: TrafficImage, cuts: Callable[[Leg], list[float]]) -> None:
        self.image = image
        self.classes = image.link_traffic.select(CLASS).unique().sort(CLASS).with_row_index("class")
        traffic = with_assumed_sizes(image.link_traffic).join(self.classes, on=CLASS, maintain_order="left")
        self._ships = self._by_link(traffic, pl.col("ships_per_year"))
        self._hours_per_m = self._by_link(traffic, 1 / (pl.col("speed_kn") * KNOT_MS * 3600))
        self.draught_m = self._by_link(traffic, pl.col("draught_m"))
        self.route_names: dict[int | None, str | None] = dict(image.links["link_id", "route"].iter_rows())
        self.whole = self._whole_links()
        self.parts = {link: leg.cut(cuts(leg)) for link, leg in self.whole.items()}
        self.legs = [leg for parts in self.parts.values() for leg in parts]
        self.turns: dict[tuple[Leg, Leg], float] = defaultdict(float)
        for a, b, ships in image.turns.sort("from_link", "to_link").iter_rows():
            self.turns[self.parts[a][-1], self.parts[b][0]] = ships
        for parts in self.parts.values():
            self.turns.update({pair: pair[0].ships for pair in pairwise(parts)})
        self._nodes: dict[tuple[float, ...], Node] = {}
        self._exchanged: dict[Leg, list[Leg]] = {}

    def exchange(self, pieces: Mapping[Leg, list[Leg]]) -> None:
        """Put some legs' pieces in their place."""
        self._exchanged |= pieces
        self.legs = self.now(self.legs)
        self.parts = {link: self.now(parts) for link, parts in self.parts.items()}
        turns = {}
        for (a, b), ships in self.turns.items():
            last, first = self.now([a])[-1], self.now([b])[0]
            fewer = [new.ships / old.ships for new, old in ((last, a), (first, b)) if new is not old]
            turns[last, first] = ships * min([1.0, *fewer])
        within = {(a, b): min(a.ships, b.ships) for own in pieces.values() for a, b in pairwise(own)}
        self.turns = defaultdict(float, turns | within)

    def now(self, legs: list[Leg]) -> list[Leg]:
        """The legs, or what they have been exchanged for."""
        return [
            piece
            for leg in legs
            for piece in (self.now(self._exchanged[leg]) if leg in self._exchanged else [leg])
        ]

    def names_of(self, legs: Iterable[Leg]) -> tuple[str, ...]:
        """The routes that some legs belong to. In an analyst's network, ships pass between routes."""
        return tuple(dict.fromkeys(name for leg in legs if (name := self.route_names.get(leg.link_id))))

    def node_at(self, xy: Floats) -> Node:
        """A new waypoint, which all detours through that place share."""
        return self._nodes.setdefault(tuple(xy.round()), Node(xy))

    def hours_per_m(self, load: Load) -> float:
        """Ship-hours a year for each metre that these ships sail."""
        return float(sum(ships @ self._hours_per_m[link] for link, ships in load.items()))

    def _by_link(self, traffic: pl.DataFrame, value: pl.Expr) -> dict[int, Floats]:
        rows = {link: row for row, link in enumerate(self.image.links["link_id"])}
        values = np.zeros((len(rows), len(self.classes)))
        values[[rows[link] for link in traffic["link_id"]], traffic["class"].to_numpy()] = (
            traffic.select(value).to_series().to_numpy()
        )
        return dict(zip(rows, values, strict=True))

    def _whole_links(self) -> dict[int, Leg]:
        image = self.image
        places = zip(image.waypoints["waypoint_id"], image.area.to_metres(image.waypoints), strict=True)
        nodes = {waypoint: Node(xy, waypoint) for waypoint, xy in places}
        owner, is_normal = image.lateral["link_id"].to_numpy(), (image.lateral["kind"] == "normal").to_numpy()
        numbers = image.lateral[
            "weight", "centre_from_m", "centre_to_m", "spread_from_m", "spread_to_m"
        ].to_numpy()
        legs = {}
        for link, start, end in image.links["link_id", "from_waypoint", "to_waypoint"].sort("link_id").rows():
            own = numbers[owner == link]
            offset_m = own[:, 0] @ own[:, 1:3]
            distribution = LateralDistribution.of(
                is_normal[owner == link], own[:, 0], own[:, 1:3] - offset_m, own[:, 3:]
            )
            legs[link] = Leg(
                nodes[start], nodes[end], offset_m, distribution, {link: self._ships[link]}, link
            )
        return legs
