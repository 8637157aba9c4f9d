"""The maps of the traffic survey: tracks and density by ship type, main routes, fishing and anchoring."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from data_contracts.units import Floats
from pipelines._report.comparison import in_words
from pipelines._report.drawing import INK, SERIES, WIDTH_IN, as_picture, label, labels
from pipelines._report.maps.layers import COLOURS, Layers
from pipelines._report.maps.printed import Key, draw_land, heading, key, sheet
from pipelines._report.numbers import plain

_TYPE_COLOURS = {
    "cargo": "#1b9478",
    "tanker": "#c0392b",
    "passenger": "#1f5fa8",
    "roro": "#56b4e9",
    "high_speed": "#c9a100",
    "fishing": "#e67e22",
    "service": "#a1519c",
    "pleasure": "#e377c2",
    "other": "#8c3b1b",
    "unknown": "#5d6b78",
}
_CLASSES = 5
_GATE = "#00838f"


@dataclass(frozen=True, eq=False)
class Panel:
    """`cells` have `lon`, `lat`, `cell_size_m` and an `amount`."""

    title: str
    cells: pl.DataFrame


def surveyed_box(layers: Layers) -> Floats:
    """The corners of a box round the buffers, within the area."""
    if (outlines := layers.facts.table("survey_outlines")) is None:
        return layers.box
    places = layers.placed(outlines)
    margin = 0.04 * np.ptp(places, axis=0)
    return np.asarray(np.clip([places.min(axis=0) - margin, places.max(axis=0) + margin], *layers.box))


@as_picture
def tracks_map(layers: Layers) -> Figure:
    """A sample of the tracks by ship type, with the sites, their buffers and the gates."""
    figure, axes = sheet(layers, layers.box)
    types = layers.track_types
    colours = [_TYPE_COLOURS[name] for name in types]
    style: dict[str, Any] = {"linewidths": 0.45, "alpha": 0.55 if len(types) < 800 else 0.35, "zorder": 1}
    axes.add_collection(LineCollection(layers.tracks, colors=colours, rasterized=True, **style))
    keys: list[Key] = [
        (Line2D([], [], color=colour), in_words(name))
        for name, colour in _TYPE_COLOURS.items()
        if name in types
    ]
    key(
        figure,
        [heading("Tracks"), *keys, heading("Survey"), *_sites(axes, layers), *_gates(axes, layers)],
        layers.credit,
    )
    return figure


@as_picture
def routes_map(layers: Layers) -> Figure:
    """Each main route's centre line and 90 % corridor, with its number."""
    figure, axes = sheet(layers, layers.box)
    routes = layers.facts.outcome.tables["main_route_lines"].partition_by("route")
    centres = [layers.placed(rows) for rows in routes]
    pixels = [axes.transData.transform(centre) for centre in centres]
    # A place's name stands to one side of it.
    places = axes.transData.transform(np.reshape(list(layers.places.values()), (-1, 2)))
    taken = np.vstack([np.full((1, 2), -1e6), *(places + np.array([aside, 5]) for aside in (-30, 0, 30))])
    for index, (rows, centre) in enumerate(zip(routes, centres, strict=True)):
        colour = SERIES[index % len(SERIES)]
        port, starboard = (
            layers.placed(rows.select(lon=f"lon_{side}", lat=f"lat_{side}")) for side in ("port", "starboard")
        )
        corridor = [np.vstack([port, starboard[::-1]])]
        axes.add_collection(PolyCollection(corridor, facecolors=colour, alpha=0.16, lw=0, zorder=1))
        axes.plot(*centre.T, color=colour, lw=1.3, zorder=3)
        # The number stands where its route is furthest from the others and from their numbers.
        own, others = pixels[index][2:-2], np.vstack([taken, *pixels[:index], *pixels[index + 1 :]])
        to_routes, to_numbers = (np.hypot(*(own[:, None] - each).T).min(axis=0) for each in (others, taken))
        best = int(
            np.argmax(np.minimum(to_routes, 40) - 100 * (to_numbers < 22) + to_numbers.clip(0, 99) / 50)
        )
        taken = np.vstack([taken, own[best]])
        disc = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": colour}
        x, y = centre[2 + best]
        axes.text(x, y, str(rows["route"][0]), size=8, ha="center", va="center", bbox=disc, zorder=7)
    keys = [
        (Line2D([], [], color=SERIES[0]), "Main route"),
        (Patch(color=SERIES[0], alpha=0.16), "90% of its ships"),
    ]
    key(figure, [*keys, *_sites(axes, layers)], layers.credit)
    return figure


@as_picture
def density_maps(layers: Layers, panels: Sequence[Panel], unit: str, box: Floats) -> Figure:
    """Maps of a box on one scale: small ones side by side, or one large."""
    edges = _edges(np.concatenate([each.cells["amount"] for each in panels]))
    colours = ListedColormap(colormaps["YlOrRd"](np.linspace(0.1, 0.95, len(edges) + 1)))
    names = [f"under {plain(edges[0])}", *(f"{plain(edge)}+" for edge in edges)]
    patches = [Patch(color=colours(index)) for index in range(colours.N)]

    def shade(axes: Axes, cells: pl.DataFrame) -> None:
        corners, amounts = _mesh(layers, cells)
        norm = BoundaryNorm([0, *edges, 1e300], colours.N)
        axes.pcolormesh(
            *corners.transpose(2, 0, 1), amounts, cmap=colours, norm=norm, rasterized=True, zorder=1
        )

    if len(panels) == 1:
        figure, axes = sheet(layers, box)
        shade(axes, panels[0].cells)
        title = heading(f"{panels[0].title},\n{unit[0].lower()}{unit[1:].replace(', ', chr(10))}")
        key(figure, [*_sites(axes, layers), title, *zip(patches, names, strict=True)], layers.credit)
        return figure
    across = min(len(panels), 2 if len(panels) == 4 else 3)
    down, squeeze = math.ceil(len(panels) / across), math.cos(math.radians(box[:, 1].mean()))
    shape = float(np.ptp(box[:, 1]) / (np.ptp(box[:, 0]) * squeeze))
    tall = min(WIDTH_IN / across * shape, 4.4 if down == 1 else 3.0)
    height = down * (tall + 0.32) + 0.55
    figure = Figure((WIDTH_IN, height))
    grid = figure.add_gridspec(
        down, across, left=0.005, right=0.995, top=1 - 0.28 / height, bottom=0.55 / height
    )
    grid.update(wspace=0.03, hspace=0.32 / tall)
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(grid[index])
        shade(axes, panel.cells)
        axes.set(
            xlim=box[:, 0], ylim=box[:, 1], xticks=[], yticks=[], title=panel.title, facecolor=COLOURS["sea"]
        )
        axes.set_aspect(1 / squeeze, anchor="W")
        axes.spines[:].set_visible(True)
        draw_land(axes, layers, box)
        _sites(axes, layers, is_small=True)
    figure.legend(
        patches, names, title=unit, alignment="left", loc="lower left", ncols=len(names), borderaxespad=0
    )
    return figure


def _edges(amounts: Floats) -> list[float]:
    """Round numbers from the middling cell, which one ship has crossed, up to the busiest."""
    low, high = np.quantile(amounts, [0.4, 0.99])
    steps = np.geomspace(low, high, _CLASSES)
    return sorted({float(f"{step:.1g}") for step in steps})


def _mesh(layers: Layers, cells: pl.DataFrame) -> tuple[Floats, Floats]:
    """The corners of the cells' grid, and its amounts, which are NaN where there is no cell."""
    side = cells["cell_size_m"][0]
    places = np.floor(layers.area.to_metres(cells) / side).astype(int)
    first, (columns, rows) = places.min(axis=0), np.ptp(places, axis=0) + 1
    amounts = np.full((rows, columns), np.nan)
    amounts[tuple((places - first).T[::-1])] = cells["amount"].to_numpy()
    corners = np.stack(np.meshgrid(np.arange(columns + 1), np.arange(rows + 1)), axis=-1)
    return layers.degrees((corners + first) * side), amounts


def _sites(axes: Axes, layers: Layers, *, is_small: bool = False) -> list[Key]:
    keys: list[Key] = []
    if len(existing := layers.facts.outcome.inputs.existing):
        axes.plot(*layers.placed(existing).T, ".", color=INK, ms=0.6 if is_small else 1.3, zorder=5)
        keys.append((Line2D([], [], color=INK, marker=".", ls="", ms=3), "Existing structure"))
    if (outlines := layers.facts.table("survey_outlines")) is None:
        return keys
    styles: dict[str, dict[str, Any]] = {
        "site": {"color": INK, "lw": 1.2},
        "buffer": {"color": INK, "lw": 0.7, "ls": "--"},
    }
    for ring in outlines.partition_by("site", "zone", "ring"):
        axes.plot(*layers.placed(ring).T, zorder=5, **styles[ring["zone"][0]])
    sites = outlines.filter(zone="site").partition_by("site")
    if len(sites) > 1 and not is_small:
        sites.sort(key=lambda rows: -rows["lat"].to_numpy().max())
        for rows, name in zip(sites, labels([rows["site"][0] for rows in sites], 20), strict=True):
            # Sites often overlap, so the southernmost has its name below it.
            places, is_below = layers.placed(rows), rows is sites[-1]
            edge = places[:, 1].min() if is_below else places[:, 1].max()
            _name(axes, np.array([places[:, 0].mean(), edge]), name, INK, -10 if is_below else 4)
    return keys + [(Line2D([], [], **style), zone.capitalize()) for zone, style in styles.items()]


def _gates(axes: Axes, layers: Layers) -> list[Key]:
    gates = layers.facts.outcome.inputs.study.gate
    for gate in gates:
        points = layers.placed(pl.DataFrame(list(gate.points), ["lon", "lat"], orient="row"))
        axes.plot(*points.T, color=_GATE, lw=2.2, zorder=6)
        _name(axes, points[points[:, 1].argmax()], label(gate.name, 20), _GATE)
    return [(Line2D([], [], color=_GATE, lw=2.2), "Gate")] if gates else []


def _name(axes: Axes, place: Floats, text: str, colour: str, above: float = 4) -> None:
    halo = {"facecolor": "white", "alpha": 0.75, "pad": 0.8, "linewidth": 0}
    at = (place[0], place[1])
    axes.annotate(
        text,
        at,
        (0, above),
        textcoords="offset points",
        ha="center",
        size=8.5,
        color=colour,
        bbox=halo,
        zorder=8,
    )
