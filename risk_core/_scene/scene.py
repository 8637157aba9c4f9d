"""An image, its structures and their surroundings in projected metres, arranged for the models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import TrafficImage
from data_contracts.geometry import link_axes
from data_contracts.off_route import TRACK_SIGMA_M
from data_contracts.shapes import cut_to_surroundings, shapes_to_metres
from data_contracts.ships import with_assumed_sizes
from data_contracts.units import KNOT_MS, YEAR_HOURS, Bools, Floats, Ints
from risk_core._environment import Environment
from risk_core._scene.cells import GridCells
from risk_core._scene.ground import Ground, lay_ground
from risk_core._scene.identities import Identities
from risk_core._scene.lanes import Lane
from risk_core._scene.off_route import OffRouteTracks, off_route_of
from risk_core._scene.pieces import Pieces, cut_into_pieces
from risk_core._scene.squares import by_square

SIZES = ("length_m", "beam_m", "draught_m", "gt", "dwt", "displacement_t")
_GROUP = ("link_id", "ship_type", "size_class", "situation")
# Where only a ship's place matters, as for drifting, off-route segments are summed in cells of this size.
_OFF_ROUTE_CELL_M = 500.0


@dataclass(frozen=True, eq=False)
class Scene:
    """The ships under way, and what they may hit.

    A `source` of ships is a link or, numbered on from them, a grid cell. A `row` is one class in one source.
    The image's off-route segments are in cells of the scene's own. Only accidents `within` a shape count.
    With `alone`, each planned structure is assessed as if the other planned ones were not there.
    """

    image: TrafficImage
    structures: pl.DataFrame
    environment: Environment
    resolution: float
    map_cell_m: float
    track_sigma_m: float = TRACK_SIGMA_M
    within: BaseGeometry | None = None
    alone: bool = False
    _columns: dict[str, Floats] = field(default_factory=dict)

    @cached_property
    def lanes(self) -> list[Lane]:
        lateral = self.image.lateral.select(
            "link_id", "kind", "weight", "centre_from_m", "centre_to_m", "spread_from_m", "spread_to_m"
        ).rows_by_key("link_id")
        return [Lane.of(link_id, axis, lateral[link_id]) for link_id, axis in link_axes(self.image).items()]

    @cached_property
    def observed_links(self) -> set[int]:
        """Those on which ships were seen to sail, unlike typed links and detours."""
        return set(self.image.links.filter(pl.col("passages") > 0, pl.col("moved_from").is_null())["link_id"])

    @cached_property
    def components(self) -> tuple[Floats, Ints]:
        """The components of all lanes, and where each lane's begin."""
        parts = [np.empty((0, 12)), *(lane.components for lane in self.lanes)]
        return np.vstack(parts), np.cumsum([len(part) for part in parts], dtype=np.int64)

    @cached_property
    def lane_maps(self) -> list[Floats]:
        """Rows of east, north and share: where a ship on each link spends its time, by square of the map."""
        return [by_square(lane.samples(1.0), self.map_cell_m) for lane in self.lanes]

    @cached_property
    def pieces(self) -> Pieces:
        return cut_into_pieces(self.structures, self.image.area, self.resolution)

    @cached_property
    def ground(self) -> Ground:
        return lay_ground(self.environment, self.image.area, self.resolution)

    @cached_property
    def ships(self) -> pl.DataFrame:
        """The rows, by source. `mean_ships` is the number there at any time. Results are by `group`."""
        lengths_m = pl.Series([lane.axis.length_m for lane in self.lanes], dtype=pl.Float64)
        links = self.image.links.select("link_id", link_m=lengths_m).with_row_index("source")
        hours = pl.col("link_m") / (pl.col("speed_kn") * KNOT_MS * 3600)
        on_links = self.image.link_traffic.join(links, on="link_id", maintain_order="left").with_columns(
            mean_ships=pl.col("ships_per_year") * hours / YEAR_HOURS,
            service=False,
            situation=pl.lit("on_route"),
        )
        cell = pl.struct(pl.col("lon", "lat").round(6), "cell_size_m").rank("dense") - 1
        on_grid = self.off_route.other_cells.filter("underway", pl.col("mean_ships") > 0)
        on_grid = pl.concat([on_grid.with_columns(situation=pl.lit("area")), self._binned[0]], how="diagonal")
        ships = pl.concat([on_links, on_grid.with_columns(source=cell + len(links))], how="diagonal_relaxed")
        return (
            with_assumed_sizes(
                ships.filter(pl.col("mean_ships") > 0).with_columns(
                    draught_given=pl.col("draught_m").is_not_null()
                )
            )
            .sort("source", "ship_type", "size_class", maintain_order=True)
            .with_columns(
                pl.col("source").cast(pl.Int64), group=pl.struct(_GROUP).rank("dense").cast(pl.Int64) - 1
            )
        )

    @cached_property
    def off_route(self) -> OffRouteTracks:
        return off_route_of(self.image)

    @property
    def _binned(self) -> tuple[pl.DataFrame, Ints]:
        return self.off_route.in_cells(_OFF_ROUTE_CELL_M / self.resolution)

    @cached_property
    def segment_row(self) -> Ints:
        """The row of each off-route segment."""
        rows = np.flatnonzero(self.ships["bin"].is_not_null())
        return rows[np.argsort(self["bin"][rows])][self._binned[1]]

    @cached_property
    def has_course(self) -> Bools:
        """False for the rows that the image has only as a density."""
        return (self.source < len(self.lanes)) | ~np.isnan(self["bin"])

    @cached_property
    def identities(self) -> Identities:
        return Identities(self.image, self.ships)

    @cached_property
    def is_planned(self) -> Ints:
        """1 for each planned structure. All are, unless a column says which."""
        if "planned" not in self.structures:
            return np.ones(len(self.structures), np.int64)
        return self.structures["planned"].fill_null(False).to_numpy().astype(np.int64)

    @cached_property
    def shields(self) -> Bools:
        """Which pieces hide what lies behind them."""
        return np.asarray((self.is_planned[self.pieces.structure] == 0) | (not self.alone))

    def by_segment(self, per_row: Floats) -> Floats:
        """The accidents of off-route rows, shared among their segments by time. Rows are the last axis."""
        row = self.segment_row
        return np.atleast_2d(per_row)[:, row] * (self.off_route.mean_ships / self["mean_ships"][row])

    def by_plan(self, index: Ints, structure: Ints, per_year: Floats, size: int) -> Floats:
        """`[existing or planned, index]`: some allisions summed by row or by segment."""
        where = self.is_planned[structure] * size + index
        return np.bincount(where, per_year, 2 * size).astype(float).reshape(2, size)

    def __getitem__(self, column: str) -> Floats:
        """A column of numbers of `ships`, with NaN for null."""
        if column not in self._columns:
            self._columns[column] = self.ships[column].cast(pl.Float64).to_numpy(writable=True)
        return self._columns[column]

    def of_type(self, ship_types: Sequence[str]) -> Bools:
        """Which rows are of these types."""
        return np.asarray(self.ships["ship_type"].is_in(ship_types).to_numpy(), bool)

    @cached_property
    def source(self) -> Ints:
        return self.ships["source"].to_numpy(writable=True)

    @cached_property
    def group(self) -> Ints:
        return self.ships["group"].to_numpy(writable=True)

    @cached_property
    def groups(self) -> pl.DataFrame:
        """The link, ship type, size class and situation of each group."""
        return self.ships.unique("group").sort("group").select(_GROUP)

    @cached_property
    def first_row(self) -> Ints:
        """Where each source's rows begin, and where the last ends."""
        return np.searchsorted(self.source, np.arange(len(self.lanes) + len(self.cells) + 1))

    def rows(self, source: int) -> Ints:
        return np.arange(self.first_row[source], self.first_row[source + 1])

    @cached_property
    def cells(self) -> GridCells:
        cells = self.ships.filter(pl.col("link_id").is_null()).unique("source", keep="first").sort("source")
        return GridCells(self.image.area.to_metres(cells), cells["cell_size_m"].to_numpy(writable=True))

    def in_cells(self, xy: Floats) -> tuple[Ints, Ints]:
        """Pairs of indices: a place, and a row of the grid there."""
        place, cell = self.cells.at(xy)
        return self.pair_with_rows(place, cell + len(self.lanes))

    def pair_with_rows(self, items: Ints, sources: Ints) -> tuple[Ints, Ints]:
        """Each item, repeated for each row of its source, and those rows."""
        first, counts = self.first_row[sources], np.diff(self.first_row)[sources]
        return np.repeat(items, counts), np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(
            counts.sum()
        )

    @cached_property
    def _zones(self) -> list[shapely.Geometry | None]:
        zones = []
        for zone in (self.environment.vts, self.environment.pilotage, self.within):
            if zone is not None:
                near = cut_to_surroundings(np.array([zone], object), self.image.area)[0]
                zone = shapes_to_metres(near, self.image.area)
                shapely.prepare(zone)
            zones.append(zone)
        return zones

    def counted(self, xy: Floats) -> Floats:
        """1 at each place whose accidents count, and else 0."""
        zone = self._zones[2]
        return (
            np.ones(len(xy)) if zone is None else shapely.contains_xy(zone, xy[:, 0], xy[:, 1]).astype(float)
        )

    def vts_pilotage_factor(self, xy: Floats, vts_factor: float, pilot_factor: float) -> Floats:
        """The factor on accidents at each place, from the VTS and pilotage areas that it lies in.

        It is zero where accidents are not counted.
        """
        factor = self.counted(xy)
        for zone, own in zip(self._zones[:2], (vts_factor, pilot_factor), strict=True):
            if zone is not None:
                factor[shapely.contains_xy(zone, xy[:, 0], xy[:, 1])] *= own
        return factor

    def by_situation(self, per_row: Mapping[str, Floats]) -> pl.DataFrame:
        """Result rows from each situation's accidents a year in each row.

        Project vessels and craft that are let in keep their own situation, so that they can be told apart.
        """
        own = pl.when(pl.col("situation").is_in(["project", "let_in"])).then("situation")
        return pl.concat(
            self.groups.with_columns(
                situation=own.otherwise(pl.lit(situation)),
                per_year=np.bincount(self.group, values, len(self.groups)).astype(float),
            )
            for situation, values in per_row.items()
        )

    def on_route_or_area(self, per_row: Floats) -> pl.DataFrame:
        """The same, where the situation is only whether a ship is on a link."""
        on_link = self.source < len(self.lanes)
        return self.by_situation({"on_route": per_row * on_link, "area": per_row * ~on_link})
