"""What an IWRAP model cannot hold of an image, in sentences with sizes."""

from collections.abc import Iterator

import polars as pl

from data_contracts import TrafficImage
from data_contracts.image import OPTIONAL_TABLES
from data_contracts.notes import counted
from pipelines._exchange.content import Content
from pipelines._exchange.models.iwrap.classes import CLASS_WIDTH_M, IWRAP_TYPE_OF, LONGEST_M, SHIP_TYPE_OF
from pipelines._exchange.models.iwrap.cuts import crossings, half_change_m

_LEAST_M, _LEAST_SHIPS = 0.5, 0.005


def losses(
    content: Content, classes: pl.DataFrame, turning: dict[int, float], one_way: int, advice: str
) -> list[str]:
    """`classes` are the ships as written, and `turning` each link's ships whose turns were written."""
    image = content.image
    found = [*_off_links(image), *_tapers(image, advice), *_ships(image, classes), *_turns(image, turning)]
    if crossed := len(crossings(image)):
        found.append(
            f"{counted(crossed, 'crossing')} without a waypoint, where IWRAP sees no collisions.{advice}"
        )
    if one_way:
        found.append(
            f"head-on meetings on {counted(one_way, 'link')} without a link back between the same waypoints. "
            "IWRAP counts them within a leg, so its head-on frequency will be too low."
        )
    if names := [name for name in OPTIONAL_TABLES if len(getattr(image, name))]:
        found.append(f"the tables {', '.join(names)}.")
    if image.notes:
        found.append(f"the image's {counted(len(image.notes), 'note')} on what was noticed and assumed.")
    lacking = [name for name in ("structures", "depths") if getattr(content, name) is None]
    if lacking:
        hint = " A run's --scenario has structures." if content.structures is None else ""
        found.append(f"{' and '.join(lacking)}, which an image does not hold. Add them in IWRAP.{hint}")
    settings = (
        "the wind, and any parameters that IWRAP lacks" if content.parameters else "parameters and wind"
    )
    return [*found, f"{settings}. Check the model's causation factors and drift settings in IWRAP."]


def _off_links(image: TrafficImage) -> Iterator[str]:
    if len(image.density):
        moving, still = (image.density.filter(underway=flag)["mean_ships"].sum() for flag in (True, False))
        yield f"the density grid: on average {moving:.3g} ships under way and {still:.3g} still."


def _tapers(image: TrafficImage, advice: str) -> Iterator[str]:
    """Sizes are those of the whole law, so that a light, wide component does not dominate them."""
    changes = image.lateral.group_by("link_id").agg(
        centre=half_change_m("centre"), spread=half_change_m("spread")
    )
    changes = changes.filter(pl.max_horizontal("centre", "spread") > _LEAST_M).sort("link_id")
    if len(changes):
        link, centre_m = changes.sort("centre", maintain_order=True)["link_id", "centre"].row(-1)
        yield (
            f"how the lateral law varies along {counted(len(changes), 'link')}. Each has that of mid-link, "
            f"which at the ends is off by up to {centre_m:,.0f} m in centre (link {link}) and "
            f"{max(changes['spread']):,.0f} m in spread.{advice}"
        )


def _ships(image: TrafficImage, classes: pl.DataFrame) -> Iterator[str]:
    traffic = image.link_traffic.filter(pl.col("ships_per_year") > 0)
    yield f"exact lengths, tonnages and the spread of speeds. Ships are in classes of {CLASS_WIDTH_M} m."
    if longer := traffic.filter(pl.col("length_m") > LONGEST_M)["ships_per_year"].sum():
        yield f"lengths over {LONGEST_M} m. {longer:,.4g} passages a year are in the last class."
    merged = [
        name for name in traffic["ship_type"].unique().sort() if SHIP_TYPE_OF[IWRAP_TYPE_OF[name]] != name
    ]
    if merged:
        yield f"some ship types: {', '.join(f'{name} is {IWRAP_TYPE_OF[name]!r}' for name in merged)}."
    error = (pl.col("freq") * pl.col("adjustment") - pl.col("ships_per_year")).abs().max()
    if (ships := classes.select(error).item()) > _LEAST_SHIPS:
        yield (
            f"fractions of a ship within a type: a length class is off by up to {ships:.2g} ships a year. "
            "The totals of links and types are exact."
        )
    if idle := len(image.links.filter(ships_per_year=0)):
        yield f"{counted(idle, 'link')} without ships, if the model is read back."


def _turns(image: TrafficImage, turning: dict[int, float]) -> Iterator[str]:
    counts = dict(image.links["link_id", "ships_per_year"].rows())
    leaving = {link: counts[link] - ships for link, ships in sorted(turning.items()) if ships}
    if leaving := {link: ships for link, ships in leaving.items() if abs(ships) > 0.01 * counts[link]}:
        link = max(leaving, key=lambda link: abs(leaving[link]))
        yield (
            f"ships that leave the network after {counted(len(leaving), 'link')}, since IWRAP sends all "
            f"on. Link {link} has {counts[link]:,.0f} ships a year, of which {turning[link]:,.0f} turned."
        )
    if (lost := sum(image.turns["ships_per_year"]) - sum(turning.values())) > _LEAST_SHIPS:
        yield f"{lost:,.4g} turns a year that go back along the same leg, or to a link that begins elsewhere."
