"""What a model of IWRAP or OMRAT cannot hold of an image, in sentences with sizes."""

from collections.abc import Iterator

import polars as pl

from data_contracts import TrafficImage
from data_contracts.geometry import link_axes
from data_contracts.image import OPTIONAL_TABLES
from data_contracts.notes import counted
from pipelines._exchange.content import Content
from pipelines._exchange.models.categories import is_split
from pipelines._exchange.models.cuts import crossings, half_change_m
from pipelines._exchange.models.iwrap.classes import CLASS_WIDTH_M, IWRAP_TYPE_OF, SHIP_TYPE_OF
from pipelines._exchange.models.layout import LegLayout

_LEAST_M, LEAST_SHIPS = 0.5, 0.005


def losses(
    content: Content, layout: LegLayout, program: str, longest_m: int, own: list[str], *, is_cut: bool
) -> list[str]:
    """`longest_m` is the end of the last length class, and `own` are the losses of this program alone."""
    image, advice = content.image, "" if is_cut else " See --cut."
    found = [
        *_off_links(image),
        *_tapers(layout.image, advice),
        *_ships(image, longest_m),
        *own,
        *_turns(layout, program),
        *_one_way(layout, program),
    ]
    if crossed := len(crossings(layout.image)):
        found.append(
            f"{counted(crossed, 'crossing')} without a waypoint, where {program} sees no collisions.{advice}"
        )
    if names := [name for name in OPTIONAL_TABLES if len(getattr(image, name))]:
        found.append(f"the tables {', '.join(names)}.")
    if image.notes:
        found.append(f"the image's {counted(len(image.notes), 'note')} on what was noticed and assumed.")
    hints = {
        "structures": " A run's --scenario has structures.",
        "depths": " A run has depths if its study names depths or land.",
    }
    if lacking := [name for name in hints if getattr(content, name) is None]:
        hint = "".join(hints[name] for name in lacking)
        found.append(f"{' and '.join(lacking)}, which the source does not hold. Add them in {program}.{hint}")
    settings = (
        f"the wind, and any parameters that {program} lacks" if content.parameters else "parameters and wind"
    )
    return [*found, f"{settings}. Check the model's causation factors and drift settings in {program}."]


def _one_way(layout: LegLayout, program: str) -> Iterator[str]:
    if links := [leg.links[0] for leg in layout.legs if len(leg.links) == 1]:
        axes, counts = link_axes(layout.image), layout.image.links["link_id", "ships_per_year"].rows()
        sailed = {link: ships * axes[link].length_m for link, ships in counts}
        yield (
            f"head-on meetings on {counted(len(links), 'link')} with no opposite on the same leg, where "
            f"{100 * sum(sailed[link] for link in links) / sum(sailed.values()):.0f} % of the distance is "
            f"sailed. {program} counts such meetings only within a leg."
        )


def _off_links(image: TrafficImage) -> Iterator[str]:
    if len(image.density):
        moving, still = (image.density.filter(underway=flag)["mean_ships"].sum() for flag in (True, False))
        yield f"the density grid: on average {moving:.3g} ships under way and {still:.3g} still."


def _tapers(image: TrafficImage, advice: str) -> Iterator[str]:
    """Sizes are those of the whole mixture, so that a light, wide component does not dominate them."""
    changes = image.lateral.group_by("link_id").agg(
        centre=half_change_m("centre"), spread=half_change_m("spread")
    )
    changes = changes.filter(pl.max_horizontal("centre", "spread") > _LEAST_M).sort("link_id")
    if len(changes):
        link, centre_m = changes.sort("centre", maintain_order=True)["link_id", "centre"].row(-1)
        yield (
            f"how the lateral distribution varies along {counted(len(changes), 'link')}. Each has that of "
            f"mid-link, which at the ends is off by up to {centre_m:,.0f} m in centre (link {link}) and "
            f"{max(changes['spread']):,.0f} m in spread.{advice}"
        )


def _ships(image: TrafficImage, longest_m: int) -> Iterator[str]:
    traffic = image.link_traffic.filter(pl.col("ships_per_year") > 0)
    yield f"exact lengths, tonnages and the spread of speeds. Ships are in classes of {CLASS_WIDTH_M} m."
    if split := traffic.filter(is_split(longest_m))["ships_per_year"].sum():
        yield (
            f"one length for each class. {100 * split / sum(traffic['ships_per_year']):.3g} % of the "
            "passages are in classes of mixed speeds. Each of these is written as a slow, shorter group and "
            "a fast, longer one, so that its ships still overtake."
        )
    if longer := traffic.filter(pl.col("length_m") > longest_m)["ships_per_year"].sum():
        yield f"lengths over {longest_m} m. {longer:,.4g} passages a year are in the last class."
    merged = [
        name for name in traffic["ship_type"].unique().sort() if SHIP_TYPE_OF[IWRAP_TYPE_OF[name]] != name
    ]
    if merged:
        yield f"some ship types: {', '.join(f'{name} is {IWRAP_TYPE_OF[name]!r}' for name in merged)}."
    if idle := len(image.links.filter(ships_per_year=0)):
        yield f"{counted(idle, 'link')} without ships, if the model is read back."


def _turns(layout: LegLayout, program: str) -> Iterator[str]:
    image, turning = layout.image, layout.turning
    counts = dict(image.links["link_id", "ships_per_year"].rows())
    leaving = {link: counts[link] - ships for link, ships in sorted(turning.items()) if ships}
    if leaving := {link: ships for link, ships in leaving.items() if abs(ships) > 0.01 * counts[link]}:
        link = max(leaving, key=lambda link: abs(leaving[link]))
        yield (
            f"ships that leave the network after {counted(len(leaving), 'link')}, since {program} sends "
            f"all on. Link {link} has {counts[link]:,.0f} ships a year, of which {turning[link]:,.0f} turned."
        )
    ends = {link: both for link, *both in image.links["link_id", "from_waypoint", "to_waypoint"].rows()}
    apart = [ships for a, b, ships in image.turns.rows() if ends[a][1] != ends[b][0]]
    if apart:
        yield (
            f"the joint between legs at {counted(len(apart), 'place')}. The lane goes on there, but from "
            "another waypoint, as where two lanes leave a common leg to turn or merge on their own."
        )
    if (lost := sum(image.turns["ships_per_year"]) - sum(apart) - sum(turning.values())) > LEAST_SHIPS:
        yield f"{lost:,.4g} turns a year that go back along the same leg."
