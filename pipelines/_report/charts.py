"""The kinds of chart. Each takes plain numbers and gives a picture."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from data_contracts.units import Floats
from pipelines._report.drawing import (
    BLUE,
    INK,
    LETTER_IN,
    ORANGE,
    PALE,
    PARTS,
    RULE,
    SERIES,
    SOFT,
    WIDTH_IN,
    as_picture,
    label,
    labels,
)
from pipelines._report.numbers import frequency, plain

_ROW_IN = 0.24
_DASHES = ("-", "--", ":", "-.")
# A curve's tail runs to zero, so a logarithmic axis must stop somewhere.
_DECADES = 5


@dataclass(frozen=True, eq=False)
class Bars:
    """A panel of stacked bars. `values` has a row for each label and a column for each series."""

    title: str
    labels: Sequence[str]
    values: Floats


@dataclass(frozen=True, eq=False)
class Curve:
    """One scenario's curve. Each `panel` has axes of its own, and each `dash` name a kind of line."""

    scenario: str
    panel: str
    x: Floats
    y: Floats
    dash: str = ""


@dataclass(frozen=True)
class Estimate:
    """A value with a thick and a thin interval, either of which may be missing."""

    label: str
    value: float
    thick: tuple[float, float] | None
    thin: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Histogram:
    """`bars` are rows of from, to and height; `curve` rows of place and height."""

    title: str
    bars: Floats
    curve: Floats


@as_picture
def bars(
    panels: Sequence[Bars],
    series: Sequence[str],
    write: Callable[[float], str] = frequency,
    longest: float = 0.0,
) -> Figure:
    """Panels side by side on one scale, with each bar's total written at its end.

    `longest` is the greatest total of several figures that are to share their scale.
    """
    rows = max(len(panel.labels) for panel in panels) + 1.4
    figure, axes = _plot(rows * _ROW_IN + 0.4, left=0, right=0, top=0.05, bottom=0.35)
    axes.set(xlim=(0, WIDTH_IN), ylim=(rows - 0.4, -0.6))
    axes.set_axis_off()
    letters = int(0.55 * WIDTH_IN / len(panels) / LETTER_IN)
    named = [labels(panel.labels, letters) for panel in panels]
    # The panels take the room that their names need, and share the rest equally.
    span = (WIDTH_IN - sum(map(_room, named))) / len(panels)
    inches = (span - 0.75) / (max(longest, *(panel.values.sum(axis=1).max() for panel in panels)) or 1)
    titles, left = labels([panel.title for panel in panels], int(1.3 * letters)), 0.02
    for panel, title, names in zip(panels, titles, named, strict=True):
        start, lengths = left + _room(names), panel.values * inches
        ends = start + lengths.cumsum(axis=1)
        axes.text(left, 0, title, weight="bold", va="center")
        places = np.arange(len(names)) + 1.2
        for column, colour in zip(range(len(series)), cycle(PARTS)):
            _boxes(axes, (ends - lengths)[:, column], ends[:, column], places - 0.34, places + 0.34, colour)
        for name, place, end, total in zip(names, places, ends[:, -1], panel.values.sum(axis=1), strict=True):
            axes.text(left, place, name, va="center")
            axes.text(end + 0.06, place, write(total), va="center", color=SOFT, size=9)
        left = start + span
    _legend(figure, [(Patch(color=colour), name) for name, colour in zip(series, cycle(PARTS))])
    return figure


@as_picture
def curves(
    lines: Sequence[Curve],
    x_title: str,
    y_title: str,
    scenarios: Sequence[str],
    marks: Sequence[tuple[float, str]] = (),
) -> Figure:
    """Falling curves on logarithmic axes. `marks` are named places along the horizontal one.

    A scenario's colour follows from its place among all `scenarios`, so that it is the same in every chart.
    """
    colours = dict(zip(scenarios, cycle(SERIES)))
    drawn = [name for name in scenarios if any(line.scenario == name for line in lines)]
    # Each curve is thinner than the one under it, so that equal curves can both be seen.
    widths = dict(zip(drawn, np.linspace(min(1.0 + 0.7 * len(drawn), 3.4), 1.3, len(drawn)), strict=True))
    dashes = dict(zip(dict.fromkeys(line.dash for line in lines), cycle(_DASHES)))
    keys = [(Line2D([], [], color=colours[name], lw=widths[name]), name) for name in drawn]
    keys += [(Line2D([], [], color=INK, ls=dash), name) for name, dash in dashes.items() if len(dashes) > 1]
    panels, names = list(dict.fromkeys(line.panel for line in lines)), labels([name for _, name in keys], 26)
    across, down = min(len(panels), 2), (len(panels) + 1) // 2
    height = 3.4 if down == 1 else 2.5 * down
    figure = Figure((WIDTH_IN, height))
    right = 1 - (0.65 + _room(names)) / WIDTH_IN
    grid = figure.add_gridspec(
        down, across, left=0.8 / WIDTH_IN, right=right, top=1 - 0.25 / height, bottom=0.5 / height
    )
    grid.update(wspace=0.1, hspace=0.3)
    peaks, least = [line.y.max() for line in lines], min(line.y[line.y > 0].min() for line in lines)
    top = 10.0 ** math.ceil(math.log10(max(peaks)))
    lowest = max(least, min(top / 10**_DECADES, min(peaks) / 100), top / 1e8)
    floor = min(10.0 ** math.floor(math.log10(lowest)), top / 100)
    places = np.concatenate([line.x[line.y >= floor] for line in lines])
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(grid[index])
        for line in (each for each in lines if each.panel == panel):
            style = {"color": colours[line.scenario], "ls": dashes[line.dash], "lw": widths[line.scenario]}
            axes.plot(line.x, line.y.clip(floor / 10), **style)
        axes.set(xscale="log", yscale="log", ylim=(floor, top * 1.3), xlim=(places.min(), places.max() * 2))
        axes.set_title(panel if len(panels) > 1 else "")
        _log_ticks(axes.xaxis)
        _log_ticks(axes.yaxis)
        axes.tick_params(labelleft=index % across == 0)
        axes.grid()
        _marks(axes, marks)
    middle = (0.8 / WIDTH_IN + right) / 2
    figure.text(middle, 0.06 / height, x_title, color=SOFT, ha="center")
    figure.text(0.008, 0.53, y_title, color=SOFT, va="center", rotation=90)
    figure.legend(
        [key for key, _ in keys], names, loc="upper left", bbox_to_anchor=(right, 1 - 0.15 / height)
    )
    return figure


@as_picture
def estimates(rows: Sequence[Estimate], title: str, thick: str, thin: str) -> Figure:
    """Positive values with their intervals, on a logarithmic axis."""
    names = labels([row.label for row in rows], 48)
    figure, axes = _plot(len(rows) * _ROW_IN + 1.1, left=_room(names) + 0.15, bottom=0.85)
    places = np.arange(len(rows))
    keys: list[tuple[Artist, str]] = [(Line2D([], [], color=INK, marker="o", ls=""), "Best estimate")]
    every = [row.value for row in rows]
    for name, spans, colour, width in (
        (thick, [row.thick for row in rows], PALE, 8),
        (thin, [row.thin for row in rows], ORANGE, 1.6),
    ):
        if known := [(place, *span) for place, span in enumerate(spans) if span]:
            at, low, high = zip(*known, strict=True)
            axes.hlines(at, low, high, color=colour, lw=width)
            keys.append((Line2D([], [], color=colour, lw=width, solid_capstyle="butt"), name))
            every += [*low, *high]
    axes.plot([row.value for row in rows], places, "o", color=INK, ms=5)
    axes.set(xscale="log", xlim=(min(every) / 1.5, max(every) * 1.5), xlabel=title)
    _log_ticks(axes.xaxis)
    _name_rows(axes, names)
    _legend(figure, keys)
    return figure


@as_picture
def tornado(names: Sequence[str], at_low: Floats, at_high: Floats, title: str) -> Figure:
    """How far each parameter moves a figure, as shares of it, at either end of its range."""
    names = labels(names, 60)
    figure, axes = _plot(len(names) * _ROW_IN + 1.1, left=_room(names) + 0.15, bottom=0.85)
    places, zero = np.arange(len(names), dtype=np.float64), np.zeros(len(names))
    # Both ends may move the figure the same way, so neither bar may hide the other.
    _boxes(axes, zero, 100 * at_low, places - 0.36, places, PARTS[0])
    _boxes(axes, zero, 100 * at_high, places, places + 0.36, PARTS[1])
    axes.autoscale_view()
    axes.axvline(0, color=INK, lw=0.8)
    axes.set_xlabel(title)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:+,g}%" if value else "0"))
    _name_rows(axes, names)
    _legend(
        figure,
        [(Patch(color=PARTS[0]), "At the low end of its range"), (Patch(color=PARTS[1]), "At the high end")],
    )
    return figure


@as_picture
def days(dates: Sequence[date], values: Floats, partial: Sequence[bool], title: str) -> Figure:
    """A bar for each day that was observed, on a calendar that shows the gaps."""
    figure, axes = _plot(2.3, left=0.7, right=0.45, bottom=0.6 if any(partial) else 0.3)
    at = np.array([(day - dates[0]).days for day in dates], float)
    half, is_partial = (0.4 if at[-1] < 120 else max(0.5, at[-1] / 1200)), np.array(partial)
    for chosen, colour in ((~is_partial, BLUE), (is_partial, ORANGE)):
        _boxes(axes, at[chosen] - half, at[chosen] + half, 0 * at[chosen], values[chosen], colour)
    axes.set(xlim=(-1 - half, at[-1] + 1 + half), ylim=(0, 1.05 * values.max() or 1), ylabel=title)
    ticks = np.unique(np.linspace(0, at[-1], 7).round())
    axes.set_xticks(ticks, [str(dates[0] + timedelta(tick)) for tick in ticks])
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.grid(axis="y")
    if is_partial.any():
        _legend(figure, [(Patch(color=BLUE), "Observed all day"), (Patch(color=ORANGE), "Observed in part")])
    return figure


@as_picture
def histograms(panels: Sequence[Histogram], title: str) -> Figure:
    """Observed bars under fitted curves, side by side."""
    figure = Figure((WIDTH_IN, 2.3))
    grid = figure.add_gridspec(
        1, max(len(panels), 2), left=0.02, right=0.98, top=0.88, bottom=0.3, wspace=0.15
    )
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(grid[index])
        start, end, height = panel.bars.T
        _boxes(axes, start, end, 0 * height, height, PALE)
        axes.plot(*panel.curve.T, color=ORANGE, lw=1.5)
        axes.set(title=label(panel.title), yticks=[], ylim=(0, None), xlabel=title)
        axes.spines["left"].set_visible(False)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: plain(value)))
    _legend(figure, [(Patch(color=PALE), "Observed"), (Line2D([], [], color=ORANGE), "Lateral distribution")])
    return figure


@as_picture
def counts_along(panels: Sequence[tuple[str, dict[str, Floats]]], x_title: str, y_title: str) -> Figure:
    """Named histograms, each of one or two named sets of places, which are stacked."""
    across, down = min(len(panels), 2), (len(panels) + 1) // 2
    figure = Figure((WIDTH_IN, 2.3 * down))
    grid = figure.add_gridspec(down, across, left=0.07, right=0.99, top=1 - 0.12 / down, bottom=0.21 / down)
    grid.update(wspace=0.2, hspace=0.5)
    for index, (title, (_, sets)) in enumerate(
        zip(labels([name for name, _ in panels]), panels, strict=True)
    ):
        axes = figure.add_subplot(grid[index])
        edges, foot = np.histogram_bin_edges([0, *np.concatenate(list(sets.values()))], 24), np.zeros(24)
        for places, colour in zip(sets.values(), PARTS, strict=False):
            top = foot + np.histogram(places, edges)[0]
            _boxes(axes, edges[:-1], edges[1:], foot, top, colour)
            foot = top
        axes.set(title=title, xlabel=x_title, ylabel=y_title, xlim=edges[[0, -1]], ylim=(0, 1.3 * foot.max()))
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        keys = [
            Patch(color=colour, label=f"Towards {name}") for name, colour in zip(sets, PARTS, strict=False)
        ]
        axes.legend(handles=keys, loc="upper center", ncols=2, borderaxespad=0)
    return figure


def _plot(
    height: float, *, left: float, bottom: float, right: float = 0.25, top: float = 0.15
) -> tuple[Figure, Axes]:
    """One pair of axes within margins in inches."""
    figure = Figure((WIDTH_IN, height))
    box = (left / WIDTH_IN, bottom / height, 1 - (left + right) / WIDTH_IN, 1 - (top + bottom) / height)
    return figure, figure.add_axes(box)


def _room(names: Sequence[str]) -> float:
    return max(map(len, names), default=0) * LETTER_IN + 0.2


def _boxes(axes: Axes, left: Floats, right: Floats, low: Floats, high: Floats, colour: str) -> None:
    corners = np.array([(left, low), (right, low), (right, high), (left, high)]).transpose(2, 0, 1)
    axes.add_collection(PolyCollection(list(corners), facecolors=colour, edgecolors="none"))


def _name_rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set(ylim=(len(names) - 0.4, -0.6), yticks=[])
    for place, name in enumerate(names):
        axes.text(-0.01, place, name, ha="right", va="center", transform=axes.get_yaxis_transform())
    axes.spines["left"].set_color(RULE)
    axes.grid(axis="x")


def _marks(axes: Axes, marks: Sequence[tuple[float, str]]) -> None:
    low, high = axes.get_xlim()
    for place, name in marks:
        if low <= place < high:
            axes.axvline(place, color=SOFT, lw=0.8)
            where = axes.get_xaxis_transform()
            style: dict[str, Any] = {"color": SOFT, "size": 8, "rotation": 90, "textcoords": "offset points"}
            axes.annotate(label(name, 20), (place, 0), (2, 3), where, **style)


def _log_ticks(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    steps = (1,) if high / low > 300 else (1, 2, 5) if high / low > 8 else (1, 1.5, 2, 3, 4, 5, 7)
    ticks = [step * 10.0**power for power in powers for step in steps]
    ticks = [tick for tick in ticks if low * 0.999 <= tick <= high * 1.001]
    axis.set_ticks(ticks, [plain(tick) for tick in ticks])
    axis.set_minor_locator(NullLocator())
    axis.set_view_interval(low, high, ignore=True)


def _legend(figure: Figure, keys: Sequence[tuple[Artist, str]]) -> None:
    if len(keys) > 1:
        handles, names = zip(*keys, strict=True)
        figure.legend(handles, labels(names), loc="lower left", ncols=len(keys), borderaxespad=0.1)
