"""What the maps show, as rows of longitude and latitude. Longitudes run on across the antimeridian."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import polars as pl
import shapely

from ais_ingest.stored import points_on
from data_contracts import Area, TrafficImage
from data_contracts.geometry import link_axes
from data_contracts.shapes import footprints
from data_contracts.ships import coarse_type
from data_contracts.store import MAX_GAP_S
from data_contracts.units import Floats
from pipelines._report.album import Opaque, key_of
from pipelines._report.drawing import BLUE, INK, ORANGE
from pipelines._report.facts import Facts
from pipelines._report.maps import chart
from pipelines._report.numbers import NOT_ASSESSED, plain
from risk_core.internal import ALLISIONS

COLOURS = {
    "sea": "#f3f8fc",
    "land": "#ebe6d6",
    "shore": "#b5ad94",
    "track": "#5d6b78",
    "link": BLUE,
    "moved": ORANGE,
    "anchorage": "#a1519c",
    "route": "#1b9478",
    "ink": INK,
}
# Lower edge in ships a year, label, and line width in pixels.
LINK_CLASSES = (
    (0, "under 1,000", 1.1),
    (1000, "1,000+", 2.0),
    (3000, "3,000+", 3.2),
    (10_000, "10,000+", 4.8),
)
_RISK_COLOURS = ("#ffffff", "#fff3b8", "#fed976", "#fda245", "#f4582e", "#c0122b", "#5c0020")
_UNKNOWN = "#aab4bd"
# These bound the page's size and the time to make it, however much traffic and coast there is.
_TRACK_DAYS, _MAX_TRACKS, _MAX_TRACK_POINTS, _MAX_COAST_POINTS = 7, 2000, 40_000, 40_000
_TRACK_DETAIL_M, _COAST_DETAIL_DEG = 60.0, 1e-4
# What a close-up shows around the structures, and a map beyond the area.
_SURROUNDINGS_M, _MARGIN_DEG = 14_000.0, 1.0


@dataclass(frozen=True, eq=False)
class Lanes:
    """The rows of `links`, with each one's centre line, band of one standard deviation, and line width."""

    links: pl.DataFrame
    lines: Floats
    bands: Floats
    widths: Floats


@dataclass(frozen=True, eq=False)
class Layers(Opaque):
    """The layers of one study."""

    facts: Facts

    @property
    def area(self) -> Area:
        return self.facts.outcome.image.area

    @property
    def box(self) -> Floats:
        """The area's south-west and north-east corners."""
        area = self.area
        return np.array([(area.west, area.south), (area.west + area.width_deg, area.north)])

    @property
    def limits(self) -> Floats:
        """How far the coast is known."""
        return np.asarray(self.box + _MARGIN_DEG * np.array([(-2, -1), (2, 1)]))

    def placed(self, table: pl.DataFrame) -> Floats:
        """The `lon` and `lat` of a table."""
        middle = self.box[:, 0].mean()
        return np.column_stack([(table["lon"].to_numpy() - middle + 180) % 360 - 180 + middle, table["lat"]])

    def degrees(self, xy: Floats) -> Floats:
        """Projected positions, in an array of any shape."""
        return self.placed(self.area.to_degrees(xy.reshape(-1, 2))).reshape(xy.shape)

    def site(self, scenario: str) -> Floats:
        """The corners of a box round what a scenario plans, or else round the structures or the area.

        Scenarios at much the same place share one box, so that their maps can be compared.
        """
        structures, outlines = self.facts.outcome.structures, self.facts.table("outlines")
        parts = (rows for rows in (structures.filter("planned"), outlines) if rows is not None)
        plans = pl.concat(rows.select("scenario", "lon", "lat") for rows in parts)
        if len(own := plans.filter(scenario=scenario)):
            near, shared = self._around(own), self._around(plans)
            return shared if (np.ptp(shared, axis=0) < 1.5 * np.ptp(near, axis=0)).all() else near
        if len(plans) and scenario not in self.facts.subjects:
            return self._around(plans)
        return self._around(structures) if len(structures) and plans.is_empty() else self.box

    def _around(self, places: pl.DataFrame) -> Floats:
        xy = self.area.to_metres(places)
        return self.degrees(np.array([xy.min(axis=0) - _SURROUNDINGS_M, xy.max(axis=0) + _SURROUNDINGS_M]))

    @cached_property
    def land(self) -> list[list[Floats]]:
        """Polygons, each as its shore and then its lakes, which run the other way round."""
        land = shapely.get_parts(self.facts.outcome.inputs.coast)
        turned = [shapely.transform(land, partial(np.add, (turn, 0))) for turn in (-360, 0, 360)]
        parts = shapely.clip_by_rect(np.concatenate(turned), *self.limits.ravel())
        return chart.rings_of(chart.within_budget(parts, _COAST_DETAIL_DEG, _MAX_COAST_POINTS))

    @cached_property
    def shallows(self) -> list[chart.Marks]:
        return chart.shallows(self.facts.outcome.inputs.environment.depths, self.limits)

    @cached_property
    def routeing(self) -> list[chart.Marks]:
        return chart.routeing(self.facts.outcome.inputs.routeing, self.limits)

    @property
    def credit(self) -> str:
        inputs = self.facts.outcome.inputs
        source = "the study's own" if inputs.study.land else "GSHHG (Wessel and Smith)"
        has_land = any(not shapely.is_empty(seabed.land) for seabed in inputs.seabeds)
        return f"Coastline{' beyond the depth grid' * has_land}: {source}"

    @property
    def tracks(self) -> list[Floats]:
        """Some of the tracks, simplified, to show beneath the links that were fitted to them."""
        return [track for track, _ in self._tracks]

    @cached_property
    def track_types(self) -> list[str]:
        """The coarse ship type of each of them."""
        types = dict(self.facts.vessels.select("mmsi", coarse_type(pl.col("ship_type"))).rows())
        return [types.get(mmsi, "unknown") for _, mmsi in self._tracks]

    @cached_property
    def _tracks(self) -> list[tuple[Floats, int]]:
        if not (store := self.facts.outcome.store):
            return []
        # The store may hold more days than the study's `start`, `end` and `months` let into the image.
        days = self.facts.outcome.image.daily_traffic["day"].unique().sort().to_list()
        chosen = np.linspace(0, len(days) - 1, min(_TRACK_DAYS, len(days))).round().astype(int)
        points = points_on(store, self.area, [days[index] for index in chosen])
        points = points.filter(~pl.col("mmsi").is_in(self.facts.outcome.inputs.study.traffic.exclude_mmsi))
        # A track is not drawn across the days between the chosen ones.
        goes_on = (pl.col("track_id").diff() == 0) & (
            pl.col("time_utc").diff().dt.total_seconds() <= MAX_GAP_S
        )
        starts = points.select(goes_on.not_().arg_true()).to_series().to_numpy()
        parts = zip(
            np.split(self.placed(points), starts), np.split(points["mmsi"].to_numpy(), starts), strict=True
        )
        tracks = [(track, int(mmsi[0])) for track, mmsi in parts if len(track) > 1]
        tracks = [tracks[index] for index in np.random.default_rng(0).permutation(len(tracks))[:_MAX_TRACKS]]
        lines = np.array([shapely.LineString(track) for track, _ in tracks], object)
        lines = chart.within_budget(lines, _TRACK_DETAIL_M / 111_000, _MAX_TRACK_POINTS)
        return [
            (shapely.get_coordinates(line), mmsi)
            for line, (_, mmsi) in zip(lines, tracks, strict=True)
            if line.length
        ]

    @cached_property
    def places(self) -> dict[str, Floats]:
        """The places that the study names."""
        places = self.facts.outcome.inputs.study.place
        rows = pl.DataFrame(
            [(each.lon, each.lat) for each in places], dict.fromkeys(("lon", "lat"), pl.Float64), orient="row"
        )
        return dict(zip((each.name for each in places), self.placed(rows), strict=True))

    @cached_property
    def present(self) -> str | None:
        """A digest of the chart and of the traffic as it is, which no scenario changes."""
        image, lanes = self.facts.outcome.image, self.lanes(None)
        return key_of(
            (self.area, self.land, self.shallows, self.routeing, self.places, self.credit),
            (self.facts.outcome.inputs.existing["lon", "lat"], image.anchorages, self.tracks),
            (lanes.lines, lanes.widths, lanes.links["link_id", "ships_per_year"]),
            image.density["lon", "lat", "cell_size_m", "underway", "mean_ships"],
        )

    def lanes(self, scenario: str | None) -> Lanes:
        """A scenario's links, or the observed."""
        return self._lanes[scenario]

    @cached_property
    def _lanes(self) -> dict[str | None, Lanes]:
        facts = self.facts
        return {None: self._lanes_of(facts.outcome.image, facts.observed_links)} | {
            name: self._lanes_of(image, facts.links.filter(scenario=name))
            for name, image in facts.outcome.images.items()
        }

    def _lanes_of(self, image: TrafficImage, links: pl.DataFrame) -> Lanes:
        weight, moments = pl.col("weight"), []
        for end in ("from", "to"):
            centre, spread = pl.col(f"centre_{end}_m"), pl.col(f"spread_{end}_m")
            variance = pl.when(kind="normal").then(spread**2).otherwise(spread**2 / 3)
            mean = (weight * centre).sum()
            moments += [
                mean.alias(end),
                (weight * (variance + (centre - mean) ** 2)).sum().sqrt().alias(f"sd_{end}"),
            ]
        laterals = {row[0]: row[1:] for row in image.lateral.group_by("link_id").agg(moments).rows()}
        axes, lines, bands = link_axes(image), [], []
        for link in links["link_id"]:
            start, start_sd, end_m, end_sd = laterals[link]
            port, centre_line, starboard = (
                axes[link].shifted(start + side * start_sd, end_m + side * end_sd).ends for side in (-1, 0, 1)
            )
            lines.append(centre_line)
            bands.append([*port, *starboard[::-1]])
        edges, widths = np.array([(edge, width) for edge, _, width in LINK_CLASSES]).T
        return Lanes(
            links,
            self.degrees(np.array(lines).reshape(-1, 2, 2)),
            self.degrees(np.array(bands).reshape(-1, 4, 2)),
            widths[np.digitize(links["ships_per_year"].to_numpy(), edges) - 1],
        )

    def former(self, scenario: str) -> Floats:
        """The observed centre lines that a scenario no longer has."""
        observed, kept = self.lanes(None), self.lanes(scenario).links["link_id"]
        return observed.lines[~np.isin(observed.links["link_id"].to_numpy(), kept.to_numpy())]

    def sites(self, scenario: str) -> list[Floats]:
        """The outlines of farms and closed areas."""
        if (outlines := self.facts.table("outlines")) is None:
            return []
        rows = outlines.filter(scenario=scenario)
        return np.split(self.placed(rows), np.flatnonzero(rows["corner"] == 1))[1:]

    def structures(self, scenario: str, method: str) -> pl.DataFrame:
        """A scenario's structures with their allisions `per_year`, null if not assessed, and its `colour`."""
        rows = self.facts.outcome.structures.filter(scenario=scenario).join(
            self._hits.filter(scenario=scenario, method=method),
            on="structure_id",
            how="left",
            maintain_order="left",
        )
        if self.facts.comparison.result(scenario, method, "allisions").per_year is None:
            return rows.with_columns(colour=pl.lit(_UNKNOWN))
        rows = rows.with_columns(pl.col("per_year").fill_null(0))
        ranks = np.digitize(rows["per_year"].to_numpy(), self._risk_edges)
        return rows.with_columns(colour=pl.Series([_RISK_COLOURS[rank] for rank in ranks], dtype=pl.String))

    def worst(self, scenario: str, method: str) -> str | None:
        """The planned structure that is hit most often, or the existing one if none is planned."""
        rows = self._hits.filter(pl.col("per_year") > 0, scenario=scenario, method=method)
        rows = rows.filter("planned") if self.facts.comparison.planned(scenario) else rows
        return (
            rows.sort(-pl.col("per_year").round_sig_figs(9), "structure_id")["structure_id"][0]
            if len(rows)
            else None
        )

    def footprints(self, structures: pl.DataFrame) -> list[Floats | None]:
        """The outline of each structure that is not round."""
        hulls = shapely.convex_hull(shapes := footprints(structures, self.area))
        rings = shapely.get_exterior_ring(
            np.where(shapely.get_num_geometries(shapes) > 1, hulls, shapely.get_geometry(shapes, 0))
        )
        return [ring and self.degrees(shapely.get_coordinates(ring)) for ring in rings]

    def risk_key(self, method: str) -> list[tuple[str, str]]:
        """Labels and colours. One scale serves all scenarios and methods, so that they can be compared."""
        if self.facts.comparison.result(self.facts.scenarios[0], method, "allisions").per_year is None:
            return [(NOT_ASSESSED, _UNKNOWN)]
        edges = [plain(edge) for edge in self._risk_edges]
        return list(zip([f"under {edges[0]}", *(f"{edge}+" for edge in edges)], _RISK_COLOURS, strict=True))

    @cached_property
    def _hits(self) -> pl.DataFrame:
        allisions = self.facts.comparison.frequencies.filter(pl.col("accident").is_in(ALLISIONS))
        return allisions.group_by("scenario", "method", "structure_id", "planned").agg(pl.sum("per_year"))

    @cached_property
    def _risk_edges(self) -> list[float]:
        hits = self._hits.filter("planned") if self._hits["planned"].any() else self._hits
        largest = float(np.max(hits["per_year"].to_numpy(), initial=1e-9))
        return round_steps(largest, len(_RISK_COLOURS) - 1)

    def anchorages(self, image: TrafficImage) -> Floats:
        """Each anchorage's ellipse of two standard deviations."""
        rows, turn = image.anchorages, np.linspace(0, 2 * np.pi, 25)
        bearing = np.radians(rows["bearing_deg"].to_numpy())[:, None]
        along = 2 * rows["sigma_long_m"].to_numpy()[:, None] * np.cos(turn)
        across = 2 * rows["sigma_short_m"].to_numpy()[:, None] * np.sin(turn)
        east, north = (
            along * np.sin(bearing) + across * np.cos(bearing),
            along * np.cos(bearing) - across * np.sin(bearing),
        )
        return self.degrees(self.area.to_metres(rows)[:, None] + np.stack([east, north], axis=-1))


def round_steps(largest: float, count: int) -> list[float]:
    """Round numbers half a decade apart, the last of them just below `largest`."""
    top = math.floor(math.log10(largest))
    steps = (times * 10.0**power for power in range(top - count, top + 1) for times in (1, 3))
    return [step for step in steps if step <= largest][-count:]
