"""The analyst's changes to an image: links dropped, links named, and typed traffic added."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace

import polars as pl

from data_contracts import InputError, Note, TrafficImage
from data_contracts.geometry import link_axes
from data_contracts.notes import counted
from pipelines._inputs.traffic import read_typed_image
from pipelines._study.image_edits import EditKeys

# Added links are numbered from the next multiple of this, so their ids outlast a change in the found ones.
_ID_BLOCK = 1000


def without_links(
    image: TrafficImage, link_ids: Collection[int], count_on: Callable[[TrafficImage], TrafficImage]
) -> TrafficImage:
    """The image counted again without some links, whose ships then go to other links or to the grid.

    `count_on` makes the image of the same tracks on a given network.
    """
    if not link_ids:
        return image
    _refuse_unknown(image, link_ids, "drop_links")
    is_kept = ~pl.col("link_id").is_in(list(link_ids))
    links = image.links.filter(is_kept)
    ends = [*links["from_waypoint"], *links["to_waypoint"]]
    network = replace(
        image,
        waypoints=image.waypoints.filter(pl.col("waypoint_id").is_in(ends)),
        links=links,
        lateral=image.lateral.filter(is_kept),
        link_traffic=image.link_traffic.filter(is_kept),
        turns=image.turns.clear(),
    )
    recounted = count_on(network)
    courses_deg = {link: math.degrees(axis.bearing_rad) % 360 for link, axis in link_axes(image).items()}
    # Found links are numbered anew when the AIS changes, so the note says which link the number meant.
    notes = [
        Note(
            "assumed",
            f"Link {row['link_id']} is dropped, as the study asks. It ran from {row['lon_from']:.3f}, "
            f"{row['lat_from']:.3f} on a course of {courses_deg[row['link_id']]:.0f}°. Its "
            f"{row['ships_per_year']:,.0f} ships a year are counted on other links or as off-route traffic.",
        )
        for row in image.links.filter(~is_kept).iter_rows(named=True)
    ]
    return replace(recounted, notes=(*recounted.notes, *notes))


def edited(image: TrafficImage, keys: EditKeys, crs: str | None = None) -> TrafficImage:
    """The image with the study's route names and its added traffic."""
    if names := {link: name for name, links in keys.route_names.items() for link in links}:
        _refuse_unknown(image, names, "route_names")
        route = pl.col("link_id").replace_strict(names, default=pl.col("route"), return_dtype=pl.String)
        image = replace(image, links=image.links.with_columns(route=route))
    if keys.added_routes and keys.added_ships:
        # The study's scale corrects the AIS, and typed counts are whole already.
        typed = read_typed_image(keys.added_routes, keys.added_ships, image.area, 1.0, crs)
        image = _with_typed(image, typed)
    return image


def _refuse_unknown(image: TrafficImage, link_ids: Collection[int], key: str) -> None:
    if unknown := sorted(set(link_ids) - set(image.links["link_id"])):
        raise InputError(
            f"traffic.{key} names link {unknown[0]}, which is not among the image's "
            f"{counted(len(image.links), 'link')}. Take the numbers from a run without this key."
        )


def _with_typed(image: TrafficImage, typed: TrafficImage) -> TrafficImage:
    routes = typed.links["route"].unique(maintain_order=True).to_list()
    if taken := [name for name in routes if name in image.links["route"]]:
        raise InputError(f"traffic.added_routes has a route '{taken[0]}', and so has the image. Rename one.")
    last_id = max([0, *image.links["link_id"], *image.waypoints["waypoint_id"]])
    first_id = (last_id // _ID_BLOCK + 1) * _ID_BLOCK
    id_columns = {
        "waypoints": ["waypoint_id"],
        "links": ["link_id", "from_waypoint", "to_waypoint"],
        "lateral": ["link_id"],
        "link_traffic": ["link_id"],
        "turns": ["from_link", "to_link"],
    }
    tables = {
        name: pl.concat([getattr(image, name), getattr(typed, name).with_columns(pl.col(ids) + first_id)])
        for name, ids in id_columns.items()
    }
    text = (
        f"Typed traffic is added on {counted(len(typed.links), 'link')}, numbered from {first_id + 1}: "
        f"{', '.join(map(repr, routes))}. Its counts are used as typed, with no scale factor, and no ship "
        "turns between these links and the others."
    )
    return replace(image, **tables, notes=(*image.notes, Note("assumed", text)))
