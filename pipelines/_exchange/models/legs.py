"""A network of two-way legs, as other risk models have it, and its traffic image."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import polars as pl
import shapely

from data_contracts import Area, InputError, Note, TrafficImage
from data_contracts.image import Density, Turns
from data_contracts.notes import counted
from data_contracts.ships import size_class, with_assumed_sizes
from data_contracts.units import YEAR_DAYS
from route_fit.internal import scale_notes, with_positions, with_totals

# Counts of neighbouring legs never agree exactly.
_SURPLUS_TO_MENTION = 1.1
# A model gives one speed for a class. Its ships are taken to differ by this share, as in the `iwrap` method.
USUAL_SPEED_SD_SHARE = 0.1


class Component(NamedTuple):
    """A component of a lateral distribution, in metres to starboard of the ships' own heading."""

    kind: Literal["normal", "uniform"]
    weight: float
    centre_m: float
    spread_m: float


class Ships(NamedTuple):
    """Ships of one class. None is a value that the file does not give."""

    ship_type: str
    length_m: float
    ships_per_year: float
    speed_kn: float | None
    beam_m: float | None
    draught_m: float | None


@dataclass(frozen=True)
class Flow:
    """One direction of a leg, with ships. `leg`, `start` and `end` are the file's own keys."""

    leg: str
    name: str
    start: str
    end: str
    lateral: list[Component]
    ships: list[Ships]

    def __post_init__(self) -> None:
        if not self.lateral:
            raise InputError(f"leg '{self.name}' has ships but no lateral distribution. Give it one.")
        if min(part.spread_m for part in self.lateral) <= 0:
            raise InputError(f"leg '{self.name}' has a lateral distribution of no width. Correct it.")

    @property
    def ships_per_year(self) -> float:
        return sum(ships.ships_per_year for ships in self.ships)


@dataclass
class LegModel:
    """What a reader found in a file. Positions are (lon, lat)."""

    waypoints: dict[str, tuple[float, float]] = field(default_factory=dict)
    flows: list[Flow] = field(default_factory=list)
    # By waypoint and the leg that ships arrive on: the share that leaves on each other leg.
    shares: dict[tuple[str, str], dict[str, float]] = field(default_factory=dict)
    structures: list[tuple[str, shapely.Geometry]] = field(default_factory=list)
    depths: list[tuple[float, shapely.Geometry]] = field(default_factory=list)
    # The file's settings, by their names among the parameters of the `iwrap` method.
    parameters: dict[str, float] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)


def image_of_legs(model: LegModel, area: Area, scale: float) -> TrafficImage:
    """One link a flow, numbered in the file's order. The image's notes are only those of this step."""
    flows = dict(enumerate(model.flows, 1))
    used = dict.fromkeys(key for flow in model.flows for key in (flow.start, flow.end))
    ids = {key: number for number, key in enumerate(used, 1)}
    waypoints = pl.DataFrame(
        [(ids[key], *model.waypoints[key]) for key in used], ["waypoint_id", "lon", "lat"], orient="row"
    )
    links = pl.DataFrame(
        [(link, ids[flow.start], ids[flow.end], flow.name) for link, flow in flows.items()],
        ["link_id", "from_waypoint", "to_waypoint", "route"],
        orient="row",
    )
    traffic, traffic_notes = _link_traffic(flows, scale)
    turns = _turns(flows, model, scale)
    return TrafficImage(
        area=area,
        observed_days=YEAR_DAYS,
        scale=scale,
        waypoints=waypoints,
        links=with_totals(with_positions(links, waypoints), traffic),
        lateral=_lateral(flows),
        link_traffic=traffic,
        turns=turns,
        density=Density.create_empty(),
        notes=(
            Note("assumed", "The traffic is that of the model's legs; there is none between them."),
            *traffic_notes,
            *_surplus(flows, turns, scale),
            *_keeping_left(model.flows),
            *scale_notes(scale),
        ),
    )


def _lateral(flows: dict[int, Flow]) -> pl.DataFrame:
    parts = pl.DataFrame(
        [{"link_id": link, **part._asdict()} for link, f in flows.items() for part in f.lateral]
    )
    return parts.with_columns(
        pl.col("weight") / pl.sum("weight").over("link_id"),
        centre_from_m="centre_m",
        centre_to_m="centre_m",
        spread_from_m="spread_m",
        spread_to_m="spread_m",
    )


def _link_traffic(flows: dict[int, Flow], scale: float) -> tuple[pl.DataFrame, list[Note]]:
    ships = pl.DataFrame(
        [(link, *ships) for link, flow in flows.items() for ships in flow.ships],
        {"link_id": pl.Int64, "ship_type": pl.String, **dict.fromkeys(Ships._fields[1:], pl.Float64)},
        orient="row",
    )
    if ships["speed_kn"].is_null().all():
        raise InputError("no ship has a speed. Give the speeds in the program that made the file.")
    count, speed = pl.col("ships_per_year"), pl.col("speed_kn")
    remedies = {
        "speed_kn": "speed. They take the mean of their type, or of all ships",
        "beam_m": "beam. It is estimated from type and length",
        "draught_m": "draught. It is estimated from type and length",
    }
    lacking = ships.select(count.filter(pl.col(name).is_null()).sum().alias(name) for name in remedies)
    notes = [
        Note(
            "assumed", f"{100 * number / ships['ships_per_year'].sum():.3g} % of the passages have no {text}."
        )
        for number, text in zip(lacking.row(0), remedies.values(), strict=True)
        if number
    ]
    mean_speed = ((speed * count).sum() / count.filter(speed.is_not_null()).sum()).fill_nan(None)
    ships = ships.with_columns(pl.coalesce(speed, mean_speed.over("ship_type"), mean_speed))
    harmonic = count.sum() / (count / speed).sum()  # This mean keeps the ship-hours.
    # Several of the model's classes may be one of ours, and their speeds are what makes ships overtake.
    between = (count * (speed - (count * speed).sum() / count.sum()) ** 2).sum() / count.sum()
    classes = with_assumed_sizes(ships).group_by("link_id", "ship_type", size_class(pl.col("length_m")))
    traffic = classes.agg(
        (pl.col("length_m", "beam_m", "draught_m", "gt", "dwt") * count).sum() / count.sum(),
        count.sum() * scale,
        speed_kn=harmonic,
        speed_sd_kn=pl.when(speed.n_unique() > 1).then(
            (between + (USUAL_SPEED_SD_SHARE * harmonic) ** 2).sqrt()
        ),
    )
    return traffic.with_columns(estimated_share=1.0).sort("link_id", "ship_type", "size_class"), notes


def _turns(flows: dict[int, Flow], model: LegModel, scale: float) -> pl.DataFrame:
    leaving = {(flow.start, flow.leg): link for link, flow in flows.items()}
    rows = [
        (link, leaving[flow.end, leg], flow.ships_per_year * share * scale)
        for link, flow in flows.items()
        for leg, share in model.shares.get((flow.end, flow.leg), {}).items()
        if share > 0 and (flow.end, leg) in leaving
    ]
    return pl.DataFrame(sorted(rows), Turns.create_empty().schema, orient="row")


def _surplus(flows: dict[int, Flow], turns: pl.DataFrame, scale: float) -> list[Note]:
    arriving = turns.group_by("to_link").agg(pl.sum("ships_per_year") / scale).sort("to_link").rows()
    names = [flows[link].name for link, n in arriving if n > _SURPLUS_TO_MENTION * flows[link].ships_per_year]
    text = f"The model turns more ships onto {some(names)} than sail there. Its counts and shares are kept."
    return [Note("noticed", text)] if names else []


def _keeping_left(flows: list[Flow]) -> list[Note]:
    """Ships keep right, so opposite lanes that pass starboard to starboard suggest a wrong sign."""
    centres: dict[tuple[str, str], list[float]] = defaultdict(list)
    for flow in flows:
        weight = sum(part.weight for part in flow.lateral)
        centres[flow.leg, flow.name].append(
            sum(part.weight * part.centre_m for part in flow.lateral) / weight
        )
    two_way = {leg: sum(pair) for leg, pair in centres.items() if len(pair) == 2}
    left = [name for (_, name), apart_m in two_way.items() if apart_m < 0]
    text = (
        f"Ships keep to the left on {len(left)} of {counted(len(two_way), 'two-way leg')}: {some(left)}. "
        "Check that the model's directions or offsets are not reversed."
    )
    return [Note("noticed", text)] if 2 * len(left) > len(two_way) else []


def some(names: list[str], most: int = 5) -> str:
    """The first few different names, quoted."""
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(f"'{name}'" for name in names[:most]) + more
