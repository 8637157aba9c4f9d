"""`searoom image`."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines._cli.options import Store


def image(
    store: Store,
    bbox: Annotated[str, typer.Option(metavar="W,S,E,N", help="The area, in degrees.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The image folder.")],
    scale: Annotated[float, typer.Option(help="Multiplies all traffic: 3.33 for 30 % of the ships.")] = 1.0,
    cell_size_m: Annotated[float, typer.Option(min=100, help="Side of a grid cell, in metres.")] = 4000.0,
) -> None:
    """Build the traffic image of an area from a store."""
    from ais_ingest import read_tracks
    from data_contracts import Area
    from data_contracts._publish import publishing
    from pipelines._terminal import reporting, say, show_notes
    from route_fit import image_from_tracks

    with reporting():
        area = Area.parse(bbox)
        built = image_from_tracks(read_tracks(store, area), area, scale=scale, cell_size_m=cell_size_m)
        with publishing(out) as draft:
            built.write(draft.folder)
    show_notes((None, note.kind, note.text) for note in built.notes)
    say(f"{len(built.links)} links and {built.density['lon', 'lat'].n_unique()} grid cells in {out}")
