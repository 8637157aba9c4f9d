"""`searoom check`."""

from pathlib import Path
from typing import Annotated

import typer

from data_contracts import image_settings as default
from pipelines._cli.image import CellSize, End, Lateral, Network, RouteBound, Start, Structures
from pipelines._cli.options import Store


def check(
    store: Store,
    bbox: Annotated[str | None, typer.Option(metavar="W,S,E,N", help="The area, in degrees.")] = None,
    image: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Test this image's links, in its area, in place of --bbox."),
    ] = None,
    network: Network = None,
    structures: Structures = None,
    start: Start = None,
    end: End = None,
    cell_size_m: CellSize = default.CELL_SIZE_M,
    route_bound: RouteBound = default.ROUTE_BOUND,
    lateral: Lateral = default.LATERAL,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Test how well an image of half the ships predicts the rest."""
    import json
    from dataclasses import asdict

    from data_contracts import Area, InputError, TrafficImage
    from pipelines._cli.terminal import reporting, say, show_rows
    from pipelines._stages.image_recipe import recipe_of_options

    with reporting():
        if image and not (bbox or network):
            area = TrafficImage.read(image).area
        elif bbox and not image:
            area = Area.parse(bbox)
        else:
            raise InputError("Give either --image, or --bbox with or without --network.")
        recipe = recipe_of_options(
            area,
            structures or [],
            network=image or network,
            start=start and start.date(),
            end=end and end.date(),
            cell_size_m=cell_size_m,
            route_bound=route_bound,
            lateral=lateral,
        )
        result = recipe.check(recipe.tracks(store))
    if as_json:
        typer.echo(json.dumps(asdict(result), indent=2))
        return
    say(result.summary)
    rows = [
        ("Error over that of the raw tracks (0.71 is perfect)", f"{result.ratio:.3f}"),
        ("Error over the passages of a gate", f"{result.relative_error:.1%}"),
        ("Traffic kept", f"{result.traffic_kept:.1%}"),
        ("Traffic on links", f"{result.share_on_links:.1%}"),
        ("Links", result.links),
        ("Share of the tracks used", f"{result.share_of_tracks:.0%}"),
    ]
    show_rows(["Hold-out test", "Result"], rows)
