"""The main routes as tables. They follow from the logbook alone, so another layout finds them ready."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import polars as pl

from route_fit._survey.logbook import Logbook
from route_fit._survey.main_routes import Corridor, main_routes
from route_fit._survey.passages import Passages

_FLEETS = pl.Schema(
    {
        "route": pl.Int64,
        "forward_share": pl.Float64,
        "ships": pl.Int64,
        "main_type": pl.String,
        "main_type_share": pl.Float64,
    }
)
_LINES = ("centre", "port", "starboard")
_POINTS = pl.Schema({"route": pl.Int64} | {f"{line}_{axis}": pl.Float64 for line in _LINES for axis in "xy"})


@dataclass(frozen=True, eq=False)
class MainRoutes:
    """`fleets` has a row for each route, and `points` its corridor.

    `passages` are the rows of `Passages`, and `membership` shares them among the routes. `stretch_passages`
    has the `passage` of each of the logbook's stretches.
    """

    fleets: pl.DataFrame
    points: pl.DataFrame
    passages: pl.DataFrame
    membership: pl.DataFrame
    stretch_passages: pl.DataFrame

    @classmethod
    def of(cls, log: Logbook, days: Sequence[date]) -> Self:
        passages = Passages.of(log, days)
        routes, membership = main_routes(passages)
        fleets, points = [], []
        for number, route in enumerate(routes, 1):
            ships = passages.rows[route.members]
            main_type, count = Counter(ships["ship_type"].sort()).most_common(1)[0]
            fleets.append(
                (number, route.forward_share, ships["mmsi"].n_unique(), main_type, count / len(ships))
            )
            lines = zip(route.centre, route.port, route.starboard, strict=True)
            points += [(number, *centre, *port, *starboard) for centre, port, starboard in lines]
        return cls(
            pl.DataFrame(fleets, _FLEETS, orient="row"),
            pl.DataFrame(points, _POINTS, orient="row"),
            passages.rows,
            membership,
            pl.DataFrame({"passage": passages.of_stretch}),
        )

    def corridor(self, route: int) -> Corridor:
        points = self.points.filter(route=route)
        return Corridor(*(points[f"{line}_x", f"{line}_y"].to_numpy() for line in _LINES))
