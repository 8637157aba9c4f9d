"""The traffic as it is: links, lateral distributions, ship mix and anchorages."""

from collections.abc import Iterator

import polars as pl

from data_contracts import TrafficImage
from data_contracts.notes import counted
from data_contracts.units import YEAR_HOURS
from pipelines._report import charts
from pipelines._report.document import (
    BEARING,
    COUNT,
    DEGREES,
    ID,
    NUMBER,
    SHARE,
    TENTHS,
    Block,
    Column,
    Figure,
    Table,
    Text,
)
from pipelines._report.facts import Facts, by_size, lateral_picture, worded
from pipelines._report.maps.layers import Layers
from pipelines._report.maps.printed import traffic_map
from pipelines._report.numbers import percent, significant
from pipelines._report.sections.common import MMSI

_LINKS, _FITS, _SHIPS = 12, 4, 8
# With less of the miles than this, no ship stands out.
_NOTABLE_SHARE = 0.005


def blocks(layers: Layers) -> Iterator[Block]:
    facts, image = layers.facts, layers.facts.outcome.image
    afloat = ships_under_way(facts)
    total, on_links = (float(rows["ships"].sum()) for rows in (afloat, afloat.filter("on_link")))
    yield Text(
        f"On average {significant(total)} ships are under way in the area, "
        f"{percent(on_links / (total or 1))} of them on {counted(len(image.links), 'link')} and the rest off "
        "the routes. The methods are applied to this image of the traffic."
    )
    yield Figure("map-traffic", "The links, and the off-route traffic", traffic_map(layers))
    if len(afloat):
        yield _mix(afloat)
    if len(image.links):
        yield from _links(facts)
        yield from _fits(facts)
    yield from _regulars(facts)
    if len(image.anchorages):
        yield _anchorages(image)
    if (changes := facts.table("changes")) is not None:
        rows = changes.filter(pl.col("notable") | (pl.col("kind") == "coverage"))
        columns = [Column("What", worded("kind")), Column("Change", "text")]
        yield Table("Since the last run", "What has changed since the last scheduled run", rows, columns)


def ships_under_way(facts: Facts) -> pl.DataFrame:
    """The mean number of `ships` of each class, `on_link` or not, with their `estimated_share`."""
    image, kept = facts.outcome.image, ["ship_type", "size_class", "estimated_share"]
    on_links = _with_lengths(facts, image.link_traffic)
    hours = pl.col("ships_per_year") * pl.col("length_nm") / pl.col("speed_kn")
    return pl.concat(
        [
            on_links.select(*kept, ships=hours / YEAR_HOURS, on_link=True),
            image.density.filter("underway").select(*kept, ships="mean_ships", on_link=False),
        ]
    )


def _with_lengths(facts: Facts, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.join(facts.observed_links.select("link_id", "length_nm"), on="link_id", maintain_order="left")


def _mix(afloat: pl.DataFrame) -> Figure:
    ships, on_link = pl.col("ships"), pl.col("on_link")
    sums = {"links": ships.filter(on_link).sum(), "grid": ships.filter(~on_link).sum()}
    types = (
        afloat.group_by(name=worded("ship_type"))
        .agg(**sums)
        .sort(-(pl.col("links") + pl.col("grid")).round(9), "name")
    )
    sizes = afloat.group_by(name="size_class").agg(**sums)
    sizes = sizes.sort(pl.col("name").cast(pl.Enum(by_size(sizes["name"].to_list()))))
    panels = [
        charts.Bars(title, rows["name"].to_list(), rows["links", "grid"].to_numpy())
        for title, rows in (("By ship type", types), ("By size", sizes))
    ]
    return Figure(
        "ship-mix",
        "Mean number of ships under way",
        charts.bars(panels, ["On links", "Off-route"], significant),
    )


def _links(facts: Facts) -> Iterator[Table]:
    image = facts.outcome.image
    links = facts.observed_links.sort(-pl.col("ships_per_year"), "link_id")
    columns = [
        Column("Link", "name"),
        Column("Course", "bearing_deg", BEARING),
        Column("Length, nm", "length_nm", TENTHS),
        Column("Ships a year", "ships_per_year", COUNT),
    ]
    note = ""
    if len(image.link_fits):
        links = links.drop("passages").join(image.link_fits, on="link_id", how="left", maintain_order="left")
        columns += [
            Column("Passages seen", "passages", COUNT),
            Column("Lateral distribution", "law"),
            Column("Sigma, m", "sigma_m", COUNT),
            Column("Uniform", "uniform_share", SHARE),
            Column("In the tails", "tail_observed", TENTHS),
            Column("Expected there", "tail_expected", TENTHS),
            Column("Misfit", "anderson_darling", NUMBER),
        ]
        note = (
            "The tails are the outer 2.5% of the fit on either side. Misfit is Anderson-Darling's; under "
            "1 is good."
        )
    yield Table("Links", "The busiest links", links, columns, note, limit=_LINKS)
    ends = [
        Column(f"{axis}, {end}", f"{axis[:3].lower()}_{end}", DEGREES)
        for end in ("from", "to")
        for axis in ("Longitude", "Latitude")
    ]
    every = [
        Column("Scenario", "scenario"),
        Column("Link", "link_id", ID),
        Column("Route", "routes"),
        *ends,
        *columns[1:4],
    ]
    yield Table(
        "Links by scenario",
        "Every scenario's links",
        facts.links,
        [*every, Column("Rerouted", "rerouted")],
        limit=0,
    )
    mix = [
        Column("Link", "link_id", ID),
        Column("Ship type", "ship_type"),
        Column("Size", "size_class"),
        Column("Ships a year", "ships_per_year", TENTHS),
        Column("Speed, kn", "speed_kn", TENTHS),
        Column("Length, m", "length_m", COUNT),
    ]
    yield Table(
        "Ship mix",
        "Ships on each link",
        image.link_traffic.sort("link_id", "ship_type", "length_m", "size_class"),
        mix,
        limit=0,
    )


def _fits(facts: Facts) -> Iterator[Figure]:
    """The observed links whose ships cause the most allisions, also on a detour, and then the busiest."""
    image = facts.outcome.image
    origins = facts.links.select("scenario", "link_id", origin=pl.coalesce("moved_from", "link_id"))
    hits = facts.hits.filter(method=facts.lead).join(
        origins, on=["scenario", "link_id"], maintain_order="left"
    )
    hits = hits.group_by(link_id="origin").agg(pl.sum("per_year").round_sig_figs(9))
    links = facts.observed_links.join(image.link_histograms, on="link_id", how="semi").join(
        hits, on="link_id", how="left"
    )
    links = links.sort("per_year", "ships_per_year", "link_id", descending=True, nulls_last=True).head(_FITS)
    panels = [
        charts.Histogram(
            name,
            *lateral_picture(image.lateral.filter(link_id=link), image.link_histograms.filter(link_id=link)),
        )
        for link, name in links["link_id", "name"].rows()
    ]
    if panels:
        title = "Lateral distributions of the links that matter most"
        yield Figure("lateral-fits", title, charts.histograms(panels, "Metres to starboard"))


def _regulars(facts: Facts) -> Iterator[Table]:
    """A ferry or a service boat can make most of a link's traffic on its own."""
    store, passages = facts.outcome.store, facts.outcome.image.passages
    if store is None or passages.is_empty():
        return
    sailed = _with_lengths(facts, passages).group_by("mmsi", maintain_order=True)
    miles = sailed.agg(miles=(pl.col("share") * pl.col("length_nm")).sum().round(6))
    miles = (
        miles.with_columns(share=pl.col("miles") / pl.sum("miles"))
        .sort("miles", "mmsi", descending=True)
        .head(_SHIPS)
    )
    if miles["share"][0] < _NOTABLE_SHARE:
        return
    columns = [
        Column("Ship", "name"),
        MMSI,
        Column("Type", worded("ship_type")),
        Column("Length, m", "length_m", COUNT),
        Column("Miles seen on links", "miles", COUNT),
        Column("Share of all", "share", SHARE),
    ]
    rows = miles.join(facts.vessels, on="mmsi", how="left", maintain_order="left")
    known = [column for column in columns if rows.select(column.value).to_series().is_not_null().any()]
    yield Table("Regular ships", "The ships that sail the links most", rows, known)


def _anchorages(image: TrafficImage) -> Table:
    columns = [
        Column("Anchorage", "anchorage_id", ID),
        Column("Longitude", "lon", DEGREES),
        Column("Latitude", "lat", DEGREES),
        Column("Ships on average", "mean_ships", NUMBER),
        Column("Occupied", "occupancy", SHARE),
        Column("Sigma along, m", "sigma_long_m", COUNT),
        Column("Sigma across, m", "sigma_short_m", COUNT),
        Column("Stays seen", "visits", COUNT),
    ]
    rows = image.anchorages.sort("mean_ships", "anchorage_id", descending=True)
    return Table("Anchorages", "Anchorages", rows, columns, limit=_LINKS)
