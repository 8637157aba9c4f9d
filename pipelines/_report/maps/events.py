"""The maps of what really happened: recorded accidents, encounters and ships adrift."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from data_contracts.units import Floats
from pipelines._report.drawing import BLUE, INK, ORANGE, PALE, SERIES, SOFT, WIDTH_IN, as_picture, label
from pipelines._report.maps.layers import Layers
from pipelines._report.maps.printed import key, of_the_present, sheet

_MARKERS = "o^sDvP"
# More points than this are drawn small, and as a picture, to keep the page small.
_MANY = 300
_PANELS_ACROSS = 3


@dataclass(frozen=True, eq=False)
class Case:
    """Two ships' tracks and their places at the closest approach, in metres from between those places."""

    title: str
    names: tuple[str, str]
    tracks: tuple[Floats, Floats]
    places: Floats


@of_the_present
def event_map(
    layers: Layers,
    groups: dict[str, pl.DataFrame],
    lesser: tuple[str, pl.DataFrame],
    hot_spots: pl.DataFrame | None = None,
) -> Figure:
    """Named groups of places over the routes, with a `lesser` group in grey and numbered hot spots."""
    figure, axes = sheet(layers, layers.box)
    keys: list[tuple[Artist, str]] = []
    is_crowded = sum(map(len, groups.values())) + len(lesser[1]) > _MANY
    size: dict[str, Any] = {"ms": 2.2, "mew": 0} if is_crowded else {"ms": 6.5, "mew": 0.5, "mec": "white"}
    styles: list[dict[str, Any]] = [
        *(
            {"marker": marker, "color": colour, "zorder": 6}
            for marker, colour in zip(_MARKERS, SERIES, strict=False)
        )
    ][: len(groups)]
    styles.append({"marker": "X", "color": "#9aa6b1", "zorder": 5})
    for (name, rows), style in zip([*groups.items(), lesser], styles, strict=True):
        if len(rows):
            axes.plot(*layers.placed(rows).T, ls="", rasterized=is_crowded, **style, **size)
            keys.append((Line2D([], [], ls="", ms=6, mew=0, **style), name))
    if hot_spots is not None and len(hot_spots):
        ring: dict[str, Any] = {"marker": "o", "ls": "", "mfc": "none", "mec": INK, "mew": 1.1}
        axes.plot(*layers.placed(hot_spots).T, ms=17, zorder=7, **ring)
        for number, place in zip(hot_spots["hot_spot"], layers.placed(hot_spots), strict=True):
            backed = {"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none", "alpha": 0.85}
            axes.annotate(
                str(number), place, (9, 7), textcoords="offset points", weight="bold", zorder=8, bbox=backed
            )
        keys.append((Line2D([], [], ms=9, **ring), "Hot spot"))
    key(figure, keys + _background(axes, layers), layers.credit)
    return figure


@as_picture
def case_panels(cases: Sequence[Case]) -> Figure:
    """A small chart of each case, north up. An arrow ends each track."""
    rows = -(-len(cases) // _PANELS_ACROSS)
    height = 3.45 * rows
    figure = Figure((WIDTH_IN, height))
    grid = figure.add_gridspec(
        rows, _PANELS_ACROSS, left=0.06, right=0.99, top=1 - 0.3 / height, bottom=0.3 / height, hspace=0.22
    )
    for index, case in enumerate(cases):
        axes = figure.add_subplot(grid[index])
        for name, track, place, colour in zip(
            case.names, case.tracks, case.places, (BLUE, ORANGE), strict=True
        ):
            axes.plot(*track.T, ".-", color=colour, lw=1.1, ms=3, label=label(name, 24))
            axes.plot(*place, "o", color=colour, mec=INK, mew=0.6, ms=6, zorder=4)
            arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 14}
            axes.annotate("", track[-1], track[-1] - 0.01 * (track[-1] - track[-2]), arrowprops=arrow)
        reach = 1.1 * np.abs(np.vstack(case.tracks)).max()
        axes.set(title=case.title, xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(4, symmetric=True))
        axes.grid()
        axes.legend(loc="best", fontsize=8, handlelength=1.2)
    return figure


def _background(axes: Axes, layers: Layers) -> list[tuple[Artist, str]]:
    """The routes, the existing structures and the edge of the area."""
    keys: list[tuple[Artist, str]] = []
    if len(lines := layers.lanes(None).lines):
        axes.add_collection(LineCollection(list(lines), colors=PALE, linewidths=1, zorder=3))
        keys.append((Line2D([], [], color=PALE, lw=1), "Route"))
    if len(existing := layers.facts.outcome.inputs.existing):
        axes.plot(*layers.placed(existing).T, ".", color=INK, ms=1.2, zorder=4)
        keys.append((Line2D([], [], color=INK, marker=".", ls="", ms=3), "Existing structure"))
    (west, south), (east, north) = layers.box
    edge: dict[str, Any] = {"color": SOFT, "lw": 0.7, "ls": "--"}
    axes.plot([west, east, east, west, west], [south, south, north, north, south], zorder=4, **edge)
    return [*keys, (Line2D([], [], **edge), "Study area")]
