"""`searoom image`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from data_contracts import image_settings as default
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
CellSize = Annotated[float, typer.Option(min=default.SMALLEST_CELL_M, help="Side of a grid cell, in metres.")]
RouteBound = Annotated[
    default.RouteBound,
    typer.Option(
        help="Who may be on a link: any ship in transit, or only cargo, tanker and passenger ships."
    ),
]
Lateral = Annotated[default.LateralFamily, typer.Option(help="The family of lateral distributions.")]


def image(
    store: Store,
    bbox: Annotated[str, typer.Option(metavar="W,S,E,N", help="The area, in degrees.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The image folder.")],
    network: Network = None,
    structures: Structures = None,
    start: Start = None,
    end: End = None,
    periods: Annotated[
        default.Period | None,
        typer.Option(help="Also write an image of each, under DIR/periods."),
    ] = None,
    scale: Annotated[
        float, typer.Option(help="Multiplies all traffic: 3.33 for 30 % of the ships.")
    ] = default.SCALE,
    cell_size_m: CellSize = default.CELL_SIZE_M,
    size_classes: Annotated[
        default.SizeClasses, typer.Option(help="What ships are classed by.")
    ] = default.SIZE_CLASSES,
    route_bound: RouteBound = default.ROUTE_BOUND,
    lateral: Lateral = default.LATERAL,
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
