"""`searoom image`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from pipelines._cli.options import Store

Network = Annotated[
    Path | None,
    typer.Option(metavar="PATH", help="Your own links: a vector file, or an earlier image's folder."),
]
Structures = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Existing structures, whose service traffic is marked."),
]
Start = Annotated[
    datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The first day.")
]
End = Annotated[
    datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The last day.")
]
CellSize = Annotated[float, typer.Option(min=100, help="Side of a grid cell, in metres.")]
RouteBound = Annotated[
    Literal["behaviour", "type"],
    typer.Option(
        help="Who may be on a link: any ship in transit, or only cargo, tanker and passenger ships."
    ),
]
Lateral = Annotated[
    Literal["mixture", "gaussian_uniform", "harmonised"], typer.Option(help="The family of lateral laws.")
]


def image(
    store: Store,
    bbox: Annotated[str, typer.Option(metavar="W,S,E,N", help="The area, in degrees.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The image folder.")],
    network: Network = None,
    structures: Structures = None,
    start: Start = None,
    end: End = None,
    periods: Annotated[
        Literal["month", "season"] | None,
        typer.Option(help="Also write an image of each, under DIR/periods."),
    ] = None,
    scale: Annotated[float, typer.Option(help="Multiplies all traffic: 3.33 for 30 % of the ships.")] = 1.0,
    cell_size_m: CellSize = 4000.0,
    size_classes: Annotated[
        Literal["length", "gt", "dwt"], typer.Option(help="What ships are classed by.")
    ] = "length",
    route_bound: RouteBound = "behaviour",
    lateral: Lateral = "mixture",
    check: Annotated[
        bool, typer.Option("--check", help="Also run the hold-out test, into DIR/check.json.")
    ] = False,
) -> None:
    """Build the traffic image of an area from a store."""
    from data_contracts import Area
    from data_contracts.notes import counted
    from data_contracts.publish import publishing
    from pipelines._cli.terminal import reporting, say, show_notes
    from pipelines._stages.image_recipe import files_of_earlier, recipe_of_options

    with reporting():
        recipe = recipe_of_options(
            Area.parse(bbox),
            structures or [],
            network=network,
            start=start and start.date(),
            end=end and end.date(),
            periods=periods,
            scale=scale,
            cell_size_m=cell_size_m,
            size_classes=size_classes,
            route_bound=route_bound,
            lateral=lateral,
            check=check,
        )
        built = recipe.build(store)
        with publishing(out) as draft:
            draft.remove += files_of_earlier(out)
            built.write(draft.folder)
    show_notes((None, note.kind, note.text) for note in built.image.notes)
    cells = built.image.density["lon", "lat"].n_unique()
    say(f"{counted(len(built.image.links), 'link')} and {counted(cells, 'grid cell')} in {out}")
    if built.periods:
        say(f"{', '.join(built.periods)} in {out / 'periods'}")
    if built.hold_out:
        say(built.hold_out.summary)
