"""The traffic image: directed links with their lateral distributions and ship mixes, and a density grid."""

from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from weakref import WeakValueDictionary

import polars as pl

from data_contracts._hold_out import HoldOut
from data_contracts._image_evidence import DailyCells, DailyTraffic, LinkFits, LinkHistograms, Passages
from data_contracts._image_off_route import LinkShips, OffRoute, Stops, TrackMiles
from data_contracts._image_tables import (
    ROUNDING,
    Anchorages,
    AnchorageSwing,
    AnchorageTraffic,
    Density,
    Lateral,
    Legs,
    LinkOrigins,
    Links,
    LinkTraffic,
    Turns,
    Waypoints,
)
from data_contracts.area import Area, as_area
from data_contracts.errors import ContractError, InputError
from data_contracts.manifest import IMAGE_VERSION, read_manifest, write_manifest
from data_contracts.notebook import html_view, image_layer, plot_image
from data_contracts.notes import Note, counted
from data_contracts.publish import finish_publishing
from data_contracts.table import Table, read_table, write_table

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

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
    "LinkShips",
    "LinkTraffic",
    "Links",
    "OffRoute",
    "Passages",
    "Stops",
    "TrackMiles",
    "TrafficImage",
    "Turns",
    "Waypoints",
]

FORMAT_VERSION = IMAGE_VERSION
_SAME_PLACE_DEG = 1e-4


# Another program may leave these out. From `passages` on they are evidence, with the observed links' ids.
OPTIONAL_TABLES: dict[str, type[Table]] = {
    "anchorages": Anchorages,
    "anchorage_traffic": AnchorageTraffic,
    "anchorage_swing": AnchorageSwing,
    "link_origins": LinkOrigins,
    "off_route": OffRoute,
    "passages": Passages,
    "link_fits": LinkFits,
    "link_histograms": LinkHistograms,
    "daily_traffic": DailyTraffic,
    "daily_cells": DailyCells,
    "link_ships": LinkShips,
    "stops": Stops,
    "track_miles": TrackMiles,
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


# An image is often made from another by replacing one table. The others need no second check.
_sound: WeakValueDictionary[tuple[str, int], pl.DataFrame] = WeakValueDictionary()
_FALSE_IF_NULL = {"density": "service", "off_route": "let_in"}


def _checked(name: str, table: pl.DataFrame) -> pl.DataFrame:
    if _sound.get((name, id(table))) is table:
        return table
    table = TABLES[name].check(table) if len(table) else _empty(TABLES[name])
    if name in _FALSE_IF_NULL:
        table = table.with_columns(pl.col(_FALSE_IF_NULL[name]).fill_null(False))
    _sound[name, id(table)] = table
    return table


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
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
    off_route: pl.DataFrame = field(default_factory=OffRoute.create_empty)
    link_ships: pl.DataFrame = field(default_factory=LinkShips.create_empty)
    stops: pl.DataFrame = field(default_factory=Stops.create_empty)
    track_miles: pl.DataFrame = field(default_factory=TrackMiles.create_empty)
    scale: float = 1.0
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        if not self.observed_days > 0:
            raise ContractError(f"A traffic image needs observed_days above zero, not {self.observed_days}.")
        object.__setattr__(self, "area", as_area(self.area))
        for name in TABLES:
            object.__setattr__(self, name, _checked(name, getattr(self, name)))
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
            name: read_table(folder / f"{name}.parquet")
            for name in TABLES
            if name not in OPTIONAL_TABLES or name in listed or (folder / f"{name}.parquet").exists()
        }
        try:
            return cls(area=area, observed_days=days, scale=scale, notes=notes, **tables)
        except ContractError as error:
            for name, table in tables.items():  # To name the file, if the fault is in one.
                TABLES[name].check(table, folder / f"{name}.parquet")
            raise ContractError(f"{folder}: {error}") from error

    def write(self, folder: Path | str) -> None:
        """Write the image's files into a folder."""
        for name in TABLES:
            write_table(getattr(self, name), Path(folder, f"{name}.parquet"))
        write_manifest(
            Path(folder, "image.json"),
            FORMAT_VERSION,
            bbox=self.area.bbox,
            observed_days=self.observed_days,
            scale=self.scale,
            tables=[name for name in TABLES if len(getattr(self, name))],
            notes=[asdict(note) for note in self.notes],
        )

    def to_geodataframe(self, table: str = "links") -> "GeoDataFrame":
        """A `table` with its shapes in WGS 84: `links` as lines, `density` as squares, others as points."""
        return image_layer(self, table, TABLES)

    def plot(self, ax: Any = None) -> Any:
        """Draw the links over the density grid, on the matplotlib axes `ax` or new ones, and return them."""
        return plot_image(self, ax)

    def __repr__(self) -> str:
        return f"<TrafficImage of {', '.join(self._facts().values())}>"

    def _repr_html_(self) -> str:
        return html_view("Traffic image", self._facts(), self.notes)

    def _facts(self) -> dict[str, str]:
        return {
            "Area": f"bbox {self.area}",
            "Observed": counted(self.observed_days, "day"),
            "Network": counted(len(self.links), "link"),
            "Grid": counted(len(self.density.unique(["lon", "lat"])), "cell"),
        }

    def _disagreements(self) -> list[str]:
        links = set(self.links["link_id"])
        named = {*self.lateral["link_id"], *self.link_traffic["link_id"]}
        named |= {*self.turns["from_link"], *self.turns["to_link"]}
        by_class = self.link_traffic.group_by("link_id").agg(by_class=pl.col("ships_per_year").sum())
        miscounted = self.links.join(by_class, on="link_id", how="left").filter(
            ~pl.col("by_class").fill_null(0).is_close(pl.col("ships_per_year"), rel_tol=ROUNDING)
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
