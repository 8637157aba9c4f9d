"""What an image from tracks says about itself."""

from collections.abc import Iterator

import polars as pl

from data_contracts import Note
from data_contracts.notes import counted, some_ships
from data_contracts.ships import ASSUMED_LENGTH_M
from route_fit._network.given import name_links
from route_fit._network.layout import Layout
from route_fit._settings import Settings
from route_fit._tables import scale_notes

_FEW_DAYS = 28
# With fewer passages a lane's width is uncertain by more than a third.
_FEW_PASSAGES = 20
# Tails are heavier than their fit if they hold this much more, and this many standard deviations more.
_HEAVY_TAIL_FACTOR, _HEAVY_TAIL_SDS = 1.5, 3.0


def image_notes(
    tables: dict[str, pl.DataFrame],
    passages: pl.DataFrame,
    cells: pl.DataFrame,
    layout: Layout,
    settings: Settings,
    observed_days: float,
    retyped: int,
) -> Iterator[Note]:
    """`passages` and `cells` are the tally's, with each ship's particulars."""
    columns = "mmsi", "metres", "seconds", "ship_type", "no_size", "no_beam", "estimated_share"
    sailed = pl.concat([passages.select(columns), cells.filter("underway").select(columns)])
    on_links = float(passages["metres"].sum()) / float(sailed["metres"].sum())
    yield Note(
        "noticed",
        f"{counted(sailed['mmsi'].n_unique(), 'ship')} sailed in the area, with {on_links:.0%} of the "
        "miles on "
        f"{counted(len(layout.links), 'given link' if layout.is_given else 'link')} and the rest on the "
        "grid.",
    )
    if observed_days < _FEW_DAYS:
        yield Note(
            "assumed", f"The traffic of {counted(observed_days, 'day')} is taken to be typical of a year."
        )
    yield from scale_notes(settings.scale)
    yield from _fit_notes(tables["links"], tables["link_fits"])
    yield from _ship_notes(sailed, settings)
    if len(at_work := cells.filter("service")):
        boats = at_work.group_by("mmsi").agg(pl.sum("seconds")).sort(-pl.col("seconds"), "mmsi")["mmsi"]
        text = (
            f"{counted(len(boats), 'ship')} served the existing farms, and count as project vessels for "
            f"the whole trip: {some_ships(boats.to_list())}."
        )
        more = f" Those with no type or size ({retyped}) are classed as service boats." if retyped else ""
        yield Note("assumed" if retyped else "noticed", text + more)
    if unseen := sorted(set(settings.project_mmsi) - set(cells["mmsi"])):
        yield Note("noticed", f"project_mmsi has {some_ships(unseen)}, not seen in the area.")
    if (anchorages := tables.get("anchorages")) is not None:
        yield Note(
            "noticed",
            f"Ships lay at anchor in {counted(len(anchorages), 'place')}, "
            f"{anchorages['mean_ships'].sum():.2g} "
            "of them at a time on average.",
        )


def _fit_notes(links: pl.DataFrame, fits: pl.DataFrame) -> Iterator[Note]:
    if len(unused := links.filter(passages=0)["link_id"]):
        yield Note("noticed", f"No ship was seen on {name_links(unused)}.")
    if len(rough := fits.filter(pl.col("passages") < _FEW_PASSAGES)["link_id"]):
        yield Note(
            "noticed", f"The width is rough on {name_links(rough)} with under {_FEW_PASSAGES} passages."
        )
    seen, expected = pl.col("tail_observed"), pl.col("tail_expected")
    heavy = fits.filter(
        seen > _HEAVY_TAIL_FACTOR * expected, seen > 1 + expected + _HEAVY_TAIL_SDS * expected.sqrt()
    )
    if len(heavy):
        yield Note(
            "noticed",
            f"The tails of {name_links(heavy['link_id'])} hold more ships than the fitted distribution.",
        )


def _ship_notes(sailed: pl.DataFrame, settings: Settings) -> Iterator[Note]:
    def share(condition: pl.Expr) -> float:
        return float(sailed.filter(condition)["seconds"].sum()) / float(sailed["seconds"].sum())

    if untyped := share(pl.col("ship_type") == "unknown"):
        fate = (
            "are kept off the links"
            if settings.route_bound == "type"
            else "break down as often as cargo ships"
        )
        yield Note(
            "assumed",
            f"Ships with no type make {untyped:.1%} of the hours under way. They are classed as unknown, "
            f"and {fate}.",
        )
    if unsized := share(pl.col("no_size")):
        types = sailed.filter("no_size")["ship_type"].unique().sort()
        lengths = ", ".join(f"{name} {ASSUMED_LENGTH_M[name]:g} m" for name in types)
        yield Note(
            "assumed",
            f"Ships with no length make {unsized:.1%} of the hours under way. Length by type: {lengths}.",
        )
    if beamless := share(pl.col("no_beam")):
        yield Note(
            "assumed",
            f"Ships with no beam make {beamless:.1%} of the hours under way. Beam is estimated from type "
            "and length.",
        )
    if settings.size_classes != "length" and (estimated := share(pl.col("estimated_share") > 0)):
        yield Note(
            "assumed",
            f"The size classes rest on an estimated tonnage for {estimated:.1%} of the hours under way.",
        )
