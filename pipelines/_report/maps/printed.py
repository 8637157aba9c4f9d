"""The maps that are figures: for paper, and as files."""

import math
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec

import numpy as np
import polars as pl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import IdentityTransform

from data_contracts.units import Floats
from pipelines._report.album import Picture
from pipelines._report.drawing import INK, RULE, SOFT, WIDTH_IN, as_picture, label, pictured
from pipelines._report.maps.chart import Marks
from pipelines._report.maps.layers import COLOURS, LINK_CLASSES, Lanes, Layers
from pipelines._report.maps.link_numbers import number_place
from pipelines._report.maps.shading import Shading, grid_traffic

Key = tuple[Artist, str]
_Arguments = ParamSpec("_Arguments")
_LEFT_IN, _BOTTOM_IN, _TOP_IN, _KEY_IN = 0.58, 0.28, 0.08, 1.95
_CHART_KEY_IN, _CHART_KEY_COLUMNS = 0.19, 4
_POINTS_A_PIXEL = 0.65
_HALO = {"facecolor": "white", "alpha": 0.75, "pad": 0.6, "linewidth": 0}
# More link numbers than this would hide the links.
_MAX_LABELS = 60
# The shares of a link's length at which its arrow may stand, the best first.
_ARROW_AT = (0.62, 0.5, 0.72, 0.4, 0.8, 0.3, 0.2, 0.88, 0.12)


def of_the_present(draw: Callable[_Arguments, Figure]) -> Callable[_Arguments, Picture]:
    """`as_picture` for a map that takes from its `Layers` only what their `present` stands for."""
    return pictured(draw, lambda args: (args[0].present or args[0], args[1:]))


@of_the_present
def traffic_map(layers: Layers) -> Figure:
    """The area's traffic as it is: tracks, grid and links."""
    image, existing = layers.facts.outcome.image, layers.facts.outcome.inputs.existing
    figure, axes = sheet(layers, layers.box)
    keys = _shades(axes, grid_traffic(layers, image))
    if layers.tracks:
        style: dict[str, Any] = {"colors": COLOURS["track"], "linewidths": 0.3, "alpha": 0.25}
        axes.add_collection(LineCollection(layers.tracks, rasterized=True, zorder=1, **style))
        keys = [(Line2D([], [], color=COLOURS["track"], lw=0.5), "Sample of tracks"), *keys]
    keys = [*_links(axes, layers.lanes(None), {}), *keys]
    if len(existing):
        axes.plot(*layers.placed(existing).T, ".", color=INK, ms=1.5, zorder=5)
        keys.insert(0, (Line2D([], [], color=INK, marker=".", ls=""), "Existing structure"))
    if len(image.anchorages):
        style = {"facecolor": "none", "edgecolor": COLOURS["anchorage"]}
        axes.add_collection(PolyCollection(list(layers.anchorages(image)), zorder=5, **style))
        keys.insert(0, (Patch(**style), "Anchorage"))
    key(figure, keys, layers.credit)
    return figure


@as_picture
def scenario_map(layers: Layers, scenario: str, method: str, collisions: Shading) -> Figure:
    """A close-up of a scenario: structures by risk, old and new routes, and the change in collisions."""
    figure, axes = sheet(layers, layers.site(scenario))
    change = _shades(axes, collisions)
    lanes = layers.lanes(scenario)
    if not change:  # The two would muddy each other.
        axes.add_collection(
            PolyCollection(list(lanes.bands), facecolors=_colours(lanes), alpha=0.06, lw=0, zorder=1)
        )
    keys = _links(axes, lanes, layers.facts.detours(scenario))
    if len(former := layers.former(scenario)):
        axes.plot(*_joined(list(former)).T, color=INK, lw=0.9, ls=":", zorder=3)
        keys += [
            (Line2D([], [], color=COLOURS["moved"]), "New route"),
            (Line2D([], [], color=INK, lw=0.9, ls=":"), "Old route"),
        ]
    axes.add_collection(
        PolyCollection(layers.sites(scenario), facecolors="none", edgecolors=SOFT, lw=0.6, zorder=4)
    )
    structures = layers.structures(scenario, method).sort("per_year", maintain_order=True)
    if len(structures):
        sizes = structures.select(pl.when("planned").then(17).otherwise(5)).to_series()
        style: dict[str, Any] = {"edgecolors": INK, "linewidths": 0.3, "zorder": 6}
        x, y = layers.placed(structures).T
        axes.scatter(x, y, s=sizes, c=structures["colour"].to_list(), **style)
        keys += [heading("Structures, hits a year")]
        keys += [
            (Line2D([], [], marker="o", ls="", mfc=colour, mec=INK, mew=0.4), text)
            for text, colour in layers.risk_key(method)
        ]
        if worst := layers.worst(scenario, method):
            ring: dict[str, Any] = {"marker": "o", "ls": "", "mfc": "none", "mec": INK, "mew": 1.2}
            axes.plot(*layers.placed(structures.filter(structure_id=worst)).T, ms=11, zorder=6, **ring)
            keys.append((Line2D([], [], ms=9, **ring), "hit most often"))
    key(figure, keys + change, layers.credit)
    return figure


def sheet(layers: Layers, box: Floats) -> tuple[Figure, Axes]:
    """A map of at least the box, true to scale at its middle, with the chart, graticule and scale bar."""
    middle, (across, up) = box.mean(axis=0), np.ptp(box, axis=0)
    squeeze, width = math.cos(math.radians(middle[1])), WIDTH_IN - _LEFT_IN - _KEY_IN
    height = float(np.clip(width * up / (across * squeeze), 4.9, 5.6))
    degrees_an_inch = max(across * squeeze / width, up / height)
    half = np.array([width / squeeze, height]) * degrees_an_inch / 2
    (west, south), (east, north) = middle - half, middle + half
    view = np.array([middle - half, middle + half])
    # Routeing measures lie over the shaded cells, and shallow water under them.
    charted = [(marks, 0.4) for marks in layers.shallows] + [(marks, 0.9) for marks in layers.routeing]
    charted = [(marks, order) for marks, order in charted if _in_view(marks.shapes, view)]
    bottom = _BOTTOM_IN + _CHART_KEY_IN * math.ceil(len(charted) / _CHART_KEY_COLUMNS)
    whole = height + bottom + _TOP_IN
    figure = Figure((WIDTH_IN, whole))
    axes = figure.add_axes((_LEFT_IN / WIDTH_IN, bottom / whole, width / WIDTH_IN, height / whole))
    axes.set(xlim=(west, east), ylim=(south, north), facecolor=COLOURS["sea"])
    axes.spines[:].set_visible(True)
    for axis, low, high, letters in ((axes.xaxis, west, east, "EW"), (axes.yaxis, south, north, "NS")):
        ticks = [
            tick for tick in MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high) if low <= tick <= high
        ]
        wrapped = [round((tick + 180) % 360 - 180, 6) for tick in ticks]
        axis.set_ticks(ticks, [f"{abs(tick):g}°{letters[int(tick < 0)]}" for tick in wrapped])
    axes.grid(color=RULE)
    if keys := [_chart_marks(axes, marks, view, order) for marks, order in charted]:
        figure.legend(
            *zip(*keys, strict=True),
            loc="lower left",
            bbox_to_anchor=(_LEFT_IN / WIDTH_IN, 0),
            ncols=_CHART_KEY_COLUMNS,
            fontsize=8.5,
            borderpad=0,
            borderaxespad=0.3,
            labelspacing=0.3,
        )
    draw_land(axes, layers, view)
    for name, place in layers.places.items():
        if ((place > view[0]) & (place < view[1])).all():
            axes.plot(*place, "s", color=INK, ms=3, zorder=7)
            style: dict[str, Any] = {"size": 8.5, "style": "italic", "bbox": _HALO, "zorder": 7}
            is_east = place[0] > middle[0] + half[0] / 2
            offset, side = ((-4, 3), "right") if is_east else ((4, 3), "left")
            axes.annotate(
                label(name, 24), (place[0], place[1]), offset, textcoords="offset points", ha=side, **style
            )
    _scale_bar(axes, 60 * degrees_an_inch * width)
    return figure, axes


def draw_land(axes: Axes, layers: Layers, view: Floats) -> None:
    if rings := [Path(ring, closed=True) for ring in _in_view(layers.land, view)]:
        shore = Path.make_compound_path(*rings)
        axes.add_artist(
            PathPatch(shore, facecolor=COLOURS["land"], edgecolor=COLOURS["shore"], lw=0.5, zorder=2)
        )


def _in_view(shapes: Sequence[list[Floats]], view: Floats) -> list[Floats]:
    """The rings or lines of the shapes that reach into the view."""
    return [
        ring
        for shape in shapes
        if (shape[0].min(axis=0) < view[1]).all() and (shape[0].max(axis=0) > view[0]).all()
        for ring in shape
    ]


def _chart_marks(axes: Axes, marks: Marks, view: Floats, order: float) -> Key:
    rings = _in_view(marks.shapes, view)
    if marks.fill:
        path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        axes.add_artist(PathPatch(path, color=marks.fill, lw=0, zorder=order))
        return Patch(color=marks.fill), marks.label
    style: dict[str, Any] = {"color": marks.stroke, "lw": marks.width * _POINTS_A_PIXEL}
    style["ls"] = (0, (7, 4)) if marks.is_dashed else "-"
    axes.plot(*_joined(rings).T, zorder=order + 0.5, **style)
    return Line2D([], [], **style), marks.label


def _scale_bar(axes: Axes, width_nm: float) -> None:
    decade = 10.0 ** math.floor(math.log10(width_nm / 5))
    miles = decade * next(times for times in (5, 2, 1) if decade * times <= width_nm / 5 * 1.001)
    start, end = 0.025, 0.025 + miles / width_nm
    place: dict[str, Any] = {"transform": axes.transAxes, "zorder": 8}
    axes.plot([start, start, end, end], [0.045, 0.03, 0.03, 0.045], color=INK, lw=1.2, **place)
    axes.text((start + end) / 2, 0.04, f"{miles:g} nm", ha="center", size=8.5, **place)


def _colours(lanes: Lanes) -> list[str]:
    return [COLOURS["moved" if rerouted else "link"] for rerouted in lanes.links["rerouted"]]


def _links(axes: Axes, lanes: Lanes, detours: dict[int, list[int]]) -> list[Key]:
    if lanes.links.is_empty():
        return []
    colours = _colours(lanes)
    widths = lanes.widths * _POINTS_A_PIXEL
    axes.add_collection(
        LineCollection(list(lanes.lines), colors=colours, linewidths=widths, capstyle="round", zorder=4)
    )
    _arrows(axes, lanes, detours)
    keys = [
        (Line2D([], [], color=COLOURS["link"], lw=width * _POINTS_A_PIXEL), text)
        for _, text, width in LINK_CLASSES
    ]
    return [heading("Links, ships a year"), *keys]


def _arrows(axes: Axes, lanes: Lanes, detours: dict[int, list[int]]) -> None:
    """An arrow on the part of each link that is in view, and its number, the busiest links first."""
    lines = axes.transData.transform(lanes.lines.reshape(-1, 2)).reshape(-1, 2, 2)
    to_data, colours = axes.transData.inverted().transform, _colours(lanes)
    heads, places, fills, named = [], [], [], set[int]()
    taken: list[Floats] = []
    for index in np.argsort(-lanes.links["ships_per_year"].to_numpy(), kind="stable").tolist():
        along, link = np.linspace(lines[index, 0], lines[index, 1], 101), lanes.links["link_id"][index]
        seen = along[((along - 18 > axes.bbox.min) & (along + 18 < axes.bbox.max)).all(axis=1)]
        if len(seen) < 2 or np.hypot(*(seen[-1] - seen[0])) < 14:
            continue
        candidates = seen[(len(seen) * np.array(_ARROW_AT)).astype(int)]
        found = number_place(candidates, index, lines, taken) if len(taken) < _MAX_LABELS else None
        if found:
            taken.append(found[1])
            first = [number for number in detours.get(link, []) if number not in named][:3]
            named |= set(first)
            text = " ".join([str(link), *(f"D{number}" for number in first)])
            style: dict[str, Any] = {"size": 7.5, "va": "center", "zorder": 7, "bbox": _HALO}
            # A longer text grows away from its link.
            style["ha"] = "center" if not first else "left" if found[1][0] > found[0][0] else "right"
            x, y = to_data(found[1])
            axes.text(x, y, text, color=colours[index], **style)
        ahead = (seen[-1] - seen[0]) / np.hypot(*(seen[-1] - seen[0]))
        aside, size = 0.7 * np.array([ahead[1], -ahead[0]]), 2.6 + 0.7 * lanes.widths[index] * _POINTS_A_PIXEL
        heads.append(Path(size * np.array([ahead, aside - ahead, -aside - ahead, ahead]), closed=True))
        places.append(found[0] if found else candidates[0])
        fills.append(colours[index])
    if places:
        arrows = PathCollection(
            heads, [1], offsets=to_data(places), offset_transform=axes.transData, zorder=4
        )
        arrows.set(facecolor=fills, edgecolor="none", transform=IdentityTransform())
        axes.add_collection(arrows)


def _shades(axes: Axes, shading: Shading) -> list[Key]:
    for shade in shading.shades:
        cells = Path.make_compound_path_from_polys(shade.cells)
        axes.add_artist(PathPatch(cells, color=shade.colour, lw=0, zorder=0.7))
    keys = [(Patch(color=shade.colour), shade.label) for shade in shading.shades]
    return [heading(f"{shading.title},\n{shading.unit}"), *keys] if keys else []


def _joined(lines: Sequence[Floats]) -> Floats:
    """Lines as one, with a row of NaN between them."""
    return np.vstack([part for line in lines for part in (line, [np.nan, np.nan])])


def heading(text: str) -> Key:
    return Patch(visible=False), text


def key(figure: Figure, keys: Sequence[Key], credit: str) -> None:
    left = 1 - (_KEY_IN - 0.08) / WIDTH_IN
    if keys:
        spaced = [
            each for entry in keys for each in ([entry] if entry[0].get_visible() else [heading(""), entry])
        ]
        handles, names = zip(*spaced[not spaced[0][1] :], strict=True)
        legend = figure.legend(
            handles,
            names,
            loc="upper left",
            bbox_to_anchor=(left, 1),
            fontsize=8.5,
            labelspacing=0.3,
            borderpad=0,
        )
        for handle, text in zip(handles, legend.get_texts(), strict=True):
            if not handle.get_visible():
                text.set(weight="bold", x=-24)
    figure.text(left, 0.012, credit.replace(": ", ":\n"), color=SOFT, size=7.5, va="bottom")
