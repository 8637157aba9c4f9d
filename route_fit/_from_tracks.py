"""A traffic image from observed tracks."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from data_contracts import Area, InputError, Note, TrackSet, TrafficImage
from data_contracts._notes import counted
from data_contracts._ships import ASSUMED_LENGTH_M, size_class, with_assumed_sizes
from data_contracts._units import KNOT_MS, YEAR_DAYS, Bools, Ints
from data_contracts.image import Lateral
from route_fit._find import find_network
from route_fit._lateral import fit_mixture
from route_fit._network import OFF_LINK, Lane, Network, measure
from route_fit._passages import list_changes, list_passages
from route_fit._samples import Samples, sample_tracks
from route_fit._tables import lateral_row, mean_sizes, scale_notes, with_positions, with_totals

_CLASS = ("ship_type", "size_class")
# A fishing vessel slower than this is at work, however straight its tow.
_TOWING_MS = 5 * KNOT_MS
_MIN_PASSAGES = 5
_FEW_DAYS = 28


def image_from_tracks(
    tracks: TrackSet, area: Area, *, scale: float = 1.0, cell_size_m: float = 4000.0
) -> TrafficImage:
    """Find the links in the tracks, and put all other traffic on a grid.

    `scale` multiplies all traffic: 1 / 0.3 for data that holds 30 % of the ships. The default cell is
    that of MARIN 2025, section 3.2.
    """
    for name, value in (("scale", scale), ("cell_size_m", cell_size_m)):
        if not 0 < value < math.inf:
            raise InputError(f"{name} must be above zero, not {value}.")
    ships = tracks.vessels.select("mmsi", "ship_type", "length_m", "beam_m", size_class(pl.col("length_m")))
    ships = with_assumed_sizes(ships.with_columns(no_beam=pl.col("beam_m").is_null()))
    moving, still = sample_tracks(tracks.points, area)
    if not len(moving):
        raise InputError(
            f"No ship sails in bbox {area}: its positions form no track. Use more AIS or more area."
        )

    working = _is_fishing(moving, ships)
    sailing = moving.only(~working)
    network, lanes, link_of = find_network(sailing, _MIN_PASSAGES)
    off_link = working.copy()
    off_link[~working] = link_of == OFF_LINK

    per_year = scale * YEAR_DAYS / tracks.observed_days
    passages = list_passages(sailing, link_of)
    waypoints = area.to_degrees(network.waypoints).with_row_index("waypoint_id", 1).cast({"waypoint_id": int})
    link_traffic = _link_traffic(lanes, sailing, ships, per_year)
    grid = [(moving.only(off_link), True), (still, False)]
    image = TrafficImage(
        area=area,
        observed_days=tracks.observed_days,
        scale=scale,
        waypoints=waypoints,
        links=with_totals(with_positions(_links(network, passages), waypoints), link_traffic),
        lateral=_lateral(lanes, sailing),
        link_traffic=link_traffic,
        turns=_turns(network, passages, per_year),
        density=pl.concat(
            _density(part, ships, area, cell_size_m, scale / tracks.observed_days).with_columns(
                underway=underway
            )
            for part, underway in grid
        ),
    )
    return replace(image, notes=(*tracks.notes, *_notes(image, _with_ships(moving, ships), off_link)))


def _is_fishing(samples: Samples, ships: pl.DataFrame) -> Bools:
    fishers = ships.filter(ship_type="fishing")["mmsi"].to_numpy()
    return np.isin(samples.mmsi, fishers) & (samples.metres < _TOWING_MS * samples.seconds)


def _with_ships(samples: Samples, ships: pl.DataFrame, **more: Ints) -> pl.DataFrame:
    """Distance and time by ship and by the further keys, with each ship's particulars."""
    table = pl.DataFrame({"mmsi": samples.mmsi, "metres": samples.metres, "seconds": samples.seconds, **more})
    return table.group_by("mmsi", *more).sum().join(ships, on="mmsi").sort(*more, "mmsi")


def _links(network: Network, passages: pl.DataFrame) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "link_id": np.arange(len(network.ends)) + 1,
            "from_waypoint": network.ends[:, 0] + 1,
            "to_waypoint": network.ends[:, 1] + 1,
            "passages": np.bincount(passages["link"].to_numpy(), minlength=len(network.ends)),
        }
    )


def _lateral(lanes: list[Lane], samples: Samples) -> pl.DataFrame:
    rows = [
        lateral_row(link_id, component)
        for link_id, lane in enumerate(lanes, 1)
        for component in fit_mixture(*measure(lane.axis, samples, lane.members), samples.run[lane.members])
    ]
    return pl.DataFrame(rows, Lateral.create_empty().schema)


def _link_traffic(lanes: list[Lane], samples: Samples, ships: pl.DataFrame, per_year: float) -> pl.DataFrame:
    """A part passage counts as its share of the link, so ship-miles and ship-hours are both kept."""
    link_id, share, made_good_m = np.zeros(len(samples), np.int64), *np.zeros((2, len(samples)))
    for number, lane in enumerate(lanes, 1):
        link_id[lane.members] = number
        share[lane.members] = measure(lane.axis, samples, lane.members)[2]
        made_good_m[lane.members] = share[lane.members] * lane.axis.length_m
    return (
        pl.DataFrame(
            {"link_id": link_id, "mmsi": samples.mmsi, "share": share, "m": made_good_m, "s": samples.seconds}
        )
        .filter(pl.col("link_id") > 0)
        .join(ships, on="mmsi", maintain_order="left")
        .group_by("link_id", *_CLASS)
        .agg(mean_sizes("share"), ships_per_year=pl.sum("share") * per_year, speed_kn=_speed_kn("m", "s"))
        .sort("link_id", *_CLASS)
    )


def _turns(network: Network, passages: pl.DataFrame, per_year: float) -> pl.DataFrame:
    changes = list_changes(passages)
    ends = network.ends[changes["from_link"].to_numpy(), 1], network.ends[changes["to_link"].to_numpy(), 0]
    return (
        changes.filter(ends[0] == ends[1])
        .group_by(pl.col("from_link") + 1, pl.col("to_link") + 1)
        .agg(ships_per_year=pl.len() * per_year)
        .sort("from_link", "to_link")
    )


def _density(
    samples: Samples, ships: pl.DataFrame, area: Area, size_m: float, per_day: float
) -> pl.DataFrame:
    column, row = np.floor(samples.xy / size_m).astype(np.int64).T
    cells = (
        _with_ships(samples, ships, column=column, row=row)
        .group_by("column", "row", *_CLASS)
        .agg(
            mean_sizes("seconds"),
            mean_ships=pl.sum("seconds") / 86400 * per_day,
            speed_kn=_speed_kn("metres", "seconds"),
        )
        .sort("column", "row", *_CLASS)
    )
    centres = area.to_degrees((cells.select("column", "row").to_numpy() + 0.5) * size_m)
    return cells.hstack(centres).with_columns(cell_size_m=size_m)


def _speed_kn(metres: str, seconds: str) -> pl.Expr:
    return pl.sum(metres) / pl.sum(seconds) / KNOT_MS


def _notes(image: TrafficImage, sailed: pl.DataFrame, off_link: Bools) -> Iterator[Note]:
    def share(condition: pl.Expr) -> float:
        return float(sailed.filter(condition)["seconds"].sum()) / float(sailed["seconds"].sum())

    yield Note(
        "noticed",
        f"{counted(len(sailed), 'ship')} sailed in the area, with {1 - off_link.mean():.0%} of the miles on "
        f"{counted(len(image.links), 'link')} and the rest on the grid.",
    )
    if image.observed_days < _FEW_DAYS:
        yield Note(
            "assumed",
            f"The traffic of {counted(image.observed_days, 'day')} is taken to be typical of a year.",
        )
    yield from scale_notes(image.scale)
    if untyped := share(pl.col("ship_type") == "unknown"):
        yield Note(
            "assumed",
            f"Ships with no type make {untyped:.1%} of the hours under way. They are classed as unknown, "
            "and break down as often as cargo ships.",
        )
    if unsized := share(pl.col("size_class") == "unknown"):
        types = sailed.filter(size_class="unknown")["ship_type"].unique().sort()
        lengths = ", ".join(f"{name} {ASSUMED_LENGTH_M[name]:g} m" for name in types)
        yield Note(
            "assumed",
            f"Ships with no length make {unsized:.1%} of the hours under way. Length by type: {lengths}.",
        )
    if beamless := share(pl.col("no_beam")):
        yield Note(
            "assumed",
            f"Ships with no beam make {beamless:.1%} of the hours under way. Beam is taken as length / 6.",
        )
