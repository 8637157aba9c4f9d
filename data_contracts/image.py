"""The traffic image: directed links with their lateral laws and ship mixes, and a density grid."""

from dataclasses import asdict, dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Self

import dataframely as dy
import polars as pl

from data_contracts import _columns as columns
from data_contracts._area import Area
from data_contracts._errors import ContractError, InputError
from data_contracts._manifest import IMAGE_VERSION, read_manifest, write_manifest
from data_contracts._notes import Note, counted
from data_contracts._publish import finish_publishing
from data_contracts._table import Table

__all__ = [
    "FORMAT_VERSION",
    "OPTIONAL_TABLES",
    "TABLES",
    "AnchorageSwing",
    "AnchorageTraffic",
    "Anchorages",
    "DailyCells",
    "DailyTraffic",
    "Density",
    "HoldOut",
    "Lateral",
    "Legs",
    "LinkFits",
    "LinkHistograms",
    "LinkOrigins",
    "LinkTraffic",
    "Links",
    "Passages",
    "TrafficImage",
    "Turns",
    "Waypoints",
]

FORMAT_VERSION = IMAGE_VERSION
# Sums may be this far out, so that an image typed to a few digits is accepted.
_ROUNDING = 1e-3
_SAME_PLACE_DEG = 1e-4


class Waypoints(Table):
    """One row per place where links begin or end."""

    waypoint_id = dy.Int64(primary_key=True, description="A waypoint.")
    lon = columns.lon()
    lat = columns.lat()


class Links(Table):
    """One row per straight link, in one direction."""

    _optional = ("route", "passages", "moved_from")

    link_id = columns.link_id(key=True)
    from_waypoint = dy.Int64(description="Where it begins.")
    to_waypoint = dy.Int64(description="Where it ends.")
    lon_from = columns.lon("Start")
    lat_from = columns.lat("Start")
    lon_to = columns.lon("End")
    lat_to = columns.lat("End")
    ships_per_year = columns.ships_per_year()
    route = dy.String(nullable=True, description="The typed route that it belongs to.")
    passages = dy.Int64(min=0, nullable=True, description="Observed passages, whole or part, behind its fit.")
    moved_from = dy.Int64(nullable=True, description="The link that it replaces, if it was rerouted.")

    @dy.rule()
    def has_length(cls) -> pl.Expr:
        return (pl.col("lon_from") != pl.col("lon_to")) | (pl.col("lat_from") != pl.col("lat_to"))


class Legs(Table):
    """One row per straight, one-way link of an analyst's own network. Ends within 100 m are one waypoint."""

    _optional = ("link_id", "from_waypoint", "to_waypoint", "route", "sigma_m")

    lon_from = columns.lon("Start")
    lat_from = columns.lat("Start")
    lon_to = columns.lon("End")
    lat_to = columns.lat("End")
    link_id = dy.Int64(nullable=True, description="The id that the link is to have.")
    from_waypoint = dy.Int64(nullable=True, description="The id that its start is to have.")
    to_waypoint = dy.Int64(nullable=True, description="The id that its end is to have.")
    route = dy.String(nullable=True, description="The name of its route.")
    sigma_m = dy.Float64(min=10, nullable=True, description="Its width, if too few ships show one.")


class Lateral(Table):
    """One row per mixture component of a link. Centre and spread vary linearly along the link."""

    link_id = columns.link_id()
    kind = dy.String(regex="^(normal|uniform)$", description="`normal` or `uniform`.")
    weight = dy.Float64(min=0, max=1, description="Share of the link's ships.")
    centre_from_m = dy.Float64(description="Centre at the start, metres to starboard of the link.")
    centre_to_m = dy.Float64(description="Centre at the end, metres to starboard of the link.")
    spread_from_m = dy.Float64(min_exclusive=0, description="Standard deviation or half-width at the start.")
    spread_to_m = dy.Float64(min_exclusive=0, description="Standard deviation or half-width at the end.")

    @dy.rule()
    def weights_sum_to_one(cls) -> pl.Expr:
        return (pl.col("weight").sum().over("link_id") - 1).abs() <= _ROUNDING


def _draught_m() -> dy.Float64:
    return dy.Float64(min_exclusive=0, nullable=True, description="Mean draught, metres.")


def _gt() -> dy.Float64:
    return dy.Float64(min=0, nullable=True, description="Mean gross tonnage.")


def _dwt() -> dy.Float64:
    return dy.Float64(min=0, nullable=True, description="Mean deadweight, tonnes.")


def _speed_sd_kn() -> dy.Float64:
    return dy.Float64(min=0, nullable=True, description="Standard deviation of the speed, knots.")


def _estimated_share() -> dy.Float64:
    return dy.Float64(min=0, max=1, nullable=True, description="Share whose tonnage is an estimate.")


_PARTICULARS = ("draught_m", "gt", "dwt", "estimated_share")


class LinkTraffic(Table):
    """One row per link and ship class."""

    _optional = (*_PARTICULARS, "speed_sd_kn")

    link_id = columns.link_id(key=True)
    ship_type = columns.ship_type(key=True)
    size_class = columns.size_class(key=True)
    ships_per_year = columns.ships_per_year()
    speed_kn = columns.speed_kn()
    length_m = columns.length_m()
    beam_m = columns.beam_m()
    draught_m = _draught_m()
    gt = _gt()
    dwt = _dwt()
    speed_sd_kn = _speed_sd_kn()
    estimated_share = _estimated_share()


class Turns(Table):
    """One row per pair of consecutive links."""

    from_link = dy.Int64(primary_key=True, description="The link that ships arrive on.")
    to_link = dy.Int64(primary_key=True, description="The link that they leave on.")
    ships_per_year = columns.ships_per_year()


class Density(Table):
    """One row per grid cell and ship class, for the traffic that is on no link."""

    _optional = ("length_m", "beam_m", *_PARTICULARS, "speed_sd_kn", "service")

    lon = columns.lon("Cell centre")
    lat = columns.lat("Cell centre")
    cell_size_m = dy.Float64(min_exclusive=0, description="Side of the square, in the area's projection.")
    ship_type = columns.ship_type()
    size_class = columns.size_class()
    underway = dy.Bool(description="False for ships that lie still.")
    mean_ships = dy.Float64(min=0, description="Time-average number of ships in the cell.")
    speed_kn = dy.Float64(min=0, description="Time-average speed, knots.")
    length_m = columns.length_m(nullable=True)
    beam_m = columns.beam_m(nullable=True)
    draught_m = _draught_m()
    gt = _gt()
    dwt = _dwt()
    speed_sd_kn = _speed_sd_kn()
    estimated_share = _estimated_share()
    service = dy.Bool(nullable=True, description="True for ships at work inside an existing farm.")


def _anchorage_id() -> dy.Int64:
    return dy.Int64(primary_key=True, description="An anchorage.")


class Anchorages(Table):
    """One row per place where ships lie at anchor. They are also in the grid, as ships that lie still."""

    _optional = ("swing_radius_m", "visits")

    anchorage_id = _anchorage_id()
    lon = columns.lon("Mean position")
    lat = columns.lat("Mean position")
    bearing_deg = dy.Float64(min=0, max=180, description="Direction of the long axis, true.")
    sigma_long_m = dy.Float64(min_exclusive=0, description="Standard deviation of position along that axis.")
    sigma_short_m = dy.Float64(min_exclusive=0, description="Standard deviation of position across it.")
    occupancy = dy.Float64(min=0, max=1, description="Share of the time with at least one ship.")
    mean_ships = dy.Float64(min=0, description="Time-average number of ships, empty hours included.")
    swing_radius_m = dy.Float64(min=0, nullable=True, description="How far a ship moves about its anchor.")
    visits = dy.Int64(min=0, nullable=True, description="Observed stays behind these figures.")


class AnchorageTraffic(Table):
    """One row per anchorage and ship class."""

    _optional = _PARTICULARS

    anchorage_id = _anchorage_id()
    ship_type = columns.ship_type(key=True)
    size_class = columns.size_class(key=True)
    mean_ships = dy.Float64(min=0, description="Time-average number of ships, empty hours included.")
    length_m = columns.length_m()
    beam_m = columns.beam_m()
    draught_m = _draught_m()
    gt = _gt()
    dwt = _dwt()
    estimated_share = _estimated_share()


class AnchorageSwing(Table):
    """One row per anchorage and sector of heading. An anchorage without rows has unknown headings."""

    anchorage_id = _anchorage_id()
    heading_deg = dy.Float64(primary_key=True, min=0, max_exclusive=360, description="Sector centre, true.")
    share = dy.Float64(min=0, max=1, description="Share of the time at anchor.")

    @dy.rule()
    def shares_sum_to_one(cls) -> pl.Expr:
        return (pl.col("share").sum().over("anchorage_id") - 1).abs() <= _ROUNDING


class Passages(Table):
    """One row per observed stay of a ship on a link."""

    link_id = columns.link_id()
    mmsi = columns.mmsi()
    start_utc = columns.utc("When it came onto the link.")
    end_utc = columns.utc("When it left the link.")
    share = dy.Float64(min=0, description="Distance made good over the link's length: 1 for a whole passage.")
    along = dy.Float64(min=0, max=1, description="The middle of the stay, as a share of the link's length.")
    offset_m = dy.Float64(description="Its offset there, metres to starboard of the link.")
    speed_kn = columns.speed_kn()
    ship_type = columns.ship_type()
    size_class = columns.size_class()
    previous_link = dy.Int64(
        nullable=True, description="The link that it turned from; null if it joined here."
    )
    next_link = dy.Int64(
        nullable=True, description="The link that it turned to; null if it left the network."
    )


def _interval(end: str, of: str) -> dy.Float64:
    return dy.Float64(nullable=True, description=f"{end} end of the 95 % confidence interval of the {of}.")


class LinkFits(Table):
    """One row per link with observed ships: how well its lateral law is known. Metres are at mid-link."""

    link_id = columns.link_id(key=True)
    law = dy.String(description="The law in words, such as `2 normal + uniform`.")
    passages = dy.Float64(min=0, description="Sample size. A part passage counts as its share of the link.")
    ships = columns.count("Different ships among them.")
    centre_m = dy.Float64(description="Mean of the Gaussian part, metres to starboard of the link.")
    centre_low_m = _interval("Lower", "centre")
    centre_high_m = _interval("Upper", "centre")
    sigma_m = dy.Float64(min_exclusive=0, description="Standard deviation of the Gaussian part.")
    sigma_low_m = _interval("Lower", "standard deviation")
    sigma_high_m = _interval("Upper", "standard deviation")
    uniform_share = dy.Float64(min=0, max=1, description="Weight of the uniform part.")
    uniform_share_low = _interval("Lower", "uniform share")
    uniform_share_high = _interval("Upper", "uniform share")
    bank_port_m = dy.Float64(nullable=True, description="Offset at which the law is cut off to port.")
    bank_starboard_m = dy.Float64(nullable=True, description="Offset at which it is cut off to starboard.")
    anderson_darling = dy.Float64(
        nullable=True, description="Misfit, weighted to the tails. Under 1 is good."
    )
    tail_observed = dy.Float64(min=0, description="Passages in the law's outer 2.5 % on either side.")
    tail_expected = dy.Float64(min=0, description="Passages that the law puts there.")


class LinkHistograms(Table):
    """One row per link and bin of offset. Offsets are carried to mid-link along the lane's taper."""

    link_id = columns.link_id(key=True)
    offset_from_m = dy.Float64(primary_key=True, description="Port edge, metres to starboard of the link.")
    offset_to_m = dy.Float64(description="Starboard edge.")
    observed = dy.Float64(min=0, description="Passages in the bin.")
    fitted = dy.Float64(min=0, description="Passages that the lateral law puts in it.")


class DailyTraffic(Table):
    """One row per observed UTC day and link, and one for the grid's ships under way. Not scaled."""

    day = dy.Date(description="The UTC day.")
    link_id = dy.Int64(nullable=True, description="A link, or null for the grid.")
    hours = dy.Float64(min=0, description="Hours for which the area was observed on that day.")
    passages = dy.Float64(min=0, nullable=True, description="Passages of the link; null for the grid.")
    ship_hours = dy.Float64(min=0, description="Hours that ships sailed there.")


class DailyCells(Table):
    """One row per UTC day and grid cell in which ships were under way. Not scaled."""

    day = dy.Date(description="The UTC day.")
    lon = columns.lon("Cell centre")
    lat = columns.lat("Cell centre")
    ship_hours = dy.Float64(min=0, description="Hours that ships sailed there.")


class LinkOrigins(Table):
    """One row per link of a scenario and observed link whose ships it carries, if not its own."""

    link_id = columns.link_id(key=True)
    origin_link = dy.Int64(primary_key=True, description="A link of the observed image.")
    share = dy.Float64(min=0, max=1, description="Share of the link's ships that come from it.")


# Another program may leave these out. From `passages` on they are evidence, with the observed links' ids.
OPTIONAL_TABLES: dict[str, type[Table]] = {
    "anchorages": Anchorages,
    "anchorage_traffic": AnchorageTraffic,
    "anchorage_swing": AnchorageSwing,
    "link_origins": LinkOrigins,
    "passages": Passages,
    "link_fits": LinkFits,
    "link_histograms": LinkHistograms,
    "daily_traffic": DailyTraffic,
    "daily_cells": DailyCells,
}
TABLES: dict[str, type[Table]] = {
    "waypoints": Waypoints,
    "links": Links,
    "lateral": Lateral,
    "link_traffic": LinkTraffic,
    "turns": Turns,
    "density": Density,
    **OPTIONAL_TABLES,
}


@cache
def _empty(contract: type[Table]) -> pl.DataFrame:
    return contract.create_empty()


@dataclass(frozen=True, kw_only=True, eq=False)
class TrafficImage:
    """A year of traffic in an area. Its tables are checked, singly and together, when it is made.

    `observed_days` is the time that the counts rest on, and `scale` the factor already applied to them.
    """

    area: Area
    observed_days: float
    waypoints: pl.DataFrame
    links: pl.DataFrame
    lateral: pl.DataFrame
    link_traffic: pl.DataFrame
    turns: pl.DataFrame
    density: pl.DataFrame
    anchorages: pl.DataFrame = field(default_factory=Anchorages.create_empty)
    anchorage_traffic: pl.DataFrame = field(default_factory=AnchorageTraffic.create_empty)
    anchorage_swing: pl.DataFrame = field(default_factory=AnchorageSwing.create_empty)
    passages: pl.DataFrame = field(default_factory=Passages.create_empty)
    link_fits: pl.DataFrame = field(default_factory=LinkFits.create_empty)
    link_histograms: pl.DataFrame = field(default_factory=LinkHistograms.create_empty)
    daily_traffic: pl.DataFrame = field(default_factory=DailyTraffic.create_empty)
    daily_cells: pl.DataFrame = field(default_factory=DailyCells.create_empty)
    link_origins: pl.DataFrame = field(default_factory=LinkOrigins.create_empty)
    scale: float = 1.0
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        if not self.observed_days > 0:
            raise ContractError(f"A traffic image needs observed_days above zero, not {self.observed_days}.")
        for name, contract in TABLES.items():
            table = getattr(self, name)
            object.__setattr__(self, name, contract.check(table) if len(table) else _empty(contract))
        object.__setattr__(self, "density", self.density.with_columns(pl.col("service").fill_null(False)))
        if problems := self._disagreements():
            raise ContractError(f"The traffic image's tables disagree: {'; '.join(problems)}.")

    @classmethod
    def read(cls, folder: Path | str) -> Self:
        """Read an image folder."""
        folder = Path(folder)
        finish_publishing(folder)
        path = folder / "image.json"
        if not path.is_file():
            raise InputError(f"{folder} is not a traffic image: it has no image.json. Check the path.")
        manifest = read_manifest(path, FORMAT_VERSION)
        try:
            area, days = Area(*manifest["bbox"]), float(manifest["observed_days"])
            scale, listed = float(manifest.get("scale", 1)), list(manifest.get("tables", ()))
            notes = tuple(
                Note("noticed", note) if isinstance(note, str) else Note(**note)
                for note in manifest.get("notes", ())
            )
        except (KeyError, TypeError, ValueError) as error:
            raise ContractError(
                f"{path} needs a bbox of four numbers and observed_days. Any scale is a "
                "number, and any notes and tables are lists."
            ) from error
        # A table that the manifest lists has been lost if it is not there, and must not read as empty.
        tables = {
            name: contract.read(folder / f"{name}.parquet")
            for name, contract in TABLES.items()
            if name not in OPTIONAL_TABLES or name in listed or (folder / f"{name}.parquet").exists()
        }
        try:
            return cls(area=area, observed_days=days, scale=scale, notes=notes, **tables)
        except ContractError as error:
            raise ContractError(f"{folder}: {error}") from error

    def write(self, folder: Path | str) -> None:
        """Write the image's files into a folder."""
        for name, contract in TABLES.items():
            contract.write(getattr(self, name), Path(folder, f"{name}.parquet"))
        write_manifest(
            Path(folder, "image.json"),
            FORMAT_VERSION,
            bbox=self.area.bbox,
            observed_days=self.observed_days,
            scale=self.scale,
            tables=[name for name in TABLES if len(getattr(self, name))],
            notes=[asdict(note) for note in self.notes],
        )

    def _disagreements(self) -> list[str]:
        links = set(self.links["link_id"])
        named = {*self.lateral["link_id"], *self.link_traffic["link_id"]}
        named |= {*self.turns["from_link"], *self.turns["to_link"]}
        by_class = self.link_traffic.group_by("link_id").agg(by_class=pl.col("ships_per_year").sum())
        miscounted = self.links.join(by_class, on="link_id", how="left").filter(
            ~pl.col("by_class").fill_null(0).is_close(pl.col("ships_per_year"), rel_tol=_ROUNDING)
        )
        problems = {
            "are named but are not in links": named - links,
            "have no lateral distribution": links - set(self.lateral["link_id"]),
            "have other totals in link_traffic": set(miscounted["link_id"]),
            "do not end at their waypoints": self._off_waypoint("from") | self._off_waypoint("to"),
        }
        found = [f"links {sorted(ids)[:5]} {problem}" for problem, ids in problems.items() if ids]
        anchorages, with_ships = (
            set(self.anchorages["anchorage_id"]),
            set(self.anchorage_traffic["anchorage_id"]),
        )
        if odd := (anchorages ^ with_ships) | (set(self.anchorage_swing["anchorage_id"]) - anchorages):
            found.append(f"anchorages {sorted(odd)[:5]} are not in both anchorages and anchorage_traffic")
        return found

    def _off_waypoint(self, end: str) -> set[int]:
        joined = self.links.join(
            self.waypoints, left_on=f"{end}_waypoint", right_on="waypoint_id", how="left"
        )
        apart = (pl.col("lon") - pl.col(f"lon_{end}")).abs() + (pl.col("lat") - pl.col(f"lat_{end}")).abs()
        return set(joined.filter((apart > _SAME_PLACE_DEG).fill_null(True))["link_id"])


@dataclass(frozen=True, kw_only=True)
class HoldOut:
    """How well an image of half the ships predicts the other half's passages through gates of 1 km.

    `error` is the root-mean-square error per gate and direction, and `raw_error` that of the first half's
    own tracks. Their `ratio` is under 1 where the image predicts better than its raw data. `relative_error`
    is `error` over the root-mean-square count. `traffic_kept` is the image's passages over its own ships'.
    `tail_observed` unseen passages fell in the outer 2.5 % on either side of their link's law, which
    expects `tail_expected`. `share_of_tracks` is how much of the data the test used.
    """

    ratio: float
    error: float
    raw_error: float
    relative_error: float
    traffic_kept: float
    share_on_links: float
    tail_observed: float
    tail_expected: float
    links: int
    ships_fitted: int
    ships_unseen: int
    share_of_tracks: float

    @property
    def summary(self) -> str:
        """The result in plain sentences."""
        change = f"{abs(1 - self.ratio):.0%} {'less' if self.ratio <= 1 else 'more'}"
        text = (
            f"An image of {counted(self.ships_fitted, 'ship')} predicts where {self.ships_unseen:,} others "
            f"sail with {change} error than its raw tracks do (ratio {self.ratio:.2f}), and keeps "
            f"{self.traffic_kept:.1%} of its own traffic."
        )
        if self.tail_expected >= 1:
            text += (
                f" The lanes' tails held {self.tail_observed:,.0f} of the unseen passages, where the fits "
                f"expect {self.tail_expected:,.0f}."
            )
        return text

    @classmethod
    def read(cls, folder: Path | str) -> Self | None:
        """The result in an image folder, or None if the image was not tested."""
        path = Path(folder, "check.json")
        if not path.is_file():
            return None
        content = read_manifest(path, FORMAT_VERSION)
        try:
            return cls(**{item.name: content[item.name] for item in fields(cls)})
        except KeyError as error:
            raise ContractError(f"{path} lacks {error}. Delete it, and run `searoom check`.") from error

    def write(self, folder: Path | str) -> None:
        """Write `check.json` into an image folder."""
        write_manifest(Path(folder, "check.json"), FORMAT_VERSION, **asdict(self))
