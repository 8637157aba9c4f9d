"""The traffic image: directed links with their lateral laws and ship mixes, and a density grid."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

import dataframely as dy
import polars as pl

from data_contracts import _columns as columns
from data_contracts._area import Area
from data_contracts._errors import ContractError, InputError
from data_contracts._notes import Note
from data_contracts._publish import finish_publishing
from data_contracts._table import Table, read_manifest, write_manifest

__all__ = [
    "FORMAT_VERSION",
    "TABLES",
    "Density",
    "Lateral",
    "LinkTraffic",
    "Links",
    "TrafficImage",
    "Turns",
    "Waypoints",
]

FORMAT_VERSION = 1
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


class LinkTraffic(Table):
    """One row per link and ship class."""

    link_id = columns.link_id(key=True)
    ship_type = columns.ship_type(key=True)
    size_class = columns.size_class(key=True)
    ships_per_year = columns.ships_per_year()
    speed_kn = columns.speed_kn()
    length_m = columns.length_m()
    beam_m = columns.beam_m()


class Turns(Table):
    """One row per pair of consecutive links."""

    from_link = dy.Int64(primary_key=True, description="The link that ships arrive on.")
    to_link = dy.Int64(primary_key=True, description="The link that they leave on.")
    ships_per_year = columns.ships_per_year()


class Density(Table):
    """One row per grid cell and ship class, for the traffic that is on no link."""

    _optional = ("length_m", "beam_m")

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


TABLES: dict[str, type[Table]] = {
    "waypoints": Waypoints,
    "links": Links,
    "lateral": Lateral,
    "link_traffic": LinkTraffic,
    "turns": Turns,
    "density": Density,
}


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
    scale: float = 1.0
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        if not self.observed_days > 0:
            raise ContractError(f"A traffic image needs observed_days above zero, not {self.observed_days}.")
        for name, contract in TABLES.items():
            object.__setattr__(self, name, contract.check(getattr(self, name)))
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
            scale = float(manifest.get("scale", 1))
            notes = tuple(
                Note("noticed", note) if isinstance(note, str) else Note(**note)
                for note in manifest.get("notes", ())
            )
        except (KeyError, TypeError, ValueError) as error:
            raise ContractError(
                f"{path} needs a bbox of four numbers and observed_days. Any scale is a "
                "number, and any notes a list."
            ) from error
        tables = {name: contract.read(folder / f"{name}.parquet") for name, contract in TABLES.items()}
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
        return [f"links {sorted(ids)[:5]} {problem}" for problem, ids in problems.items() if ids]

    def _off_waypoint(self, end: str) -> set[int]:
        joined = self.links.join(
            self.waypoints, left_on=f"{end}_waypoint", right_on="waypoint_id", how="left"
        )
        apart = (pl.col("lon") - pl.col(f"lon_{end}")).abs() + (pl.col("lat") - pl.col(f"lat_{end}")).abs()
        return set(joined.filter((apart > _SAME_PLACE_DEG).fill_null(True))["link_id"])
