"""The chart of each method's frequency over the interval that the accident record allows."""

import polars as pl
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from pipelines._report.comparison import in_words
from pipelines._report.drawing import INK, PALE, SERIES, WIDTH_IN, as_picture
from pipelines._report.numbers import plain

_MARKERS = "oDs^"
_ROW_IN, _BELOW_IN, _LEFT_IN = 0.42, 0.85, 1.5


@as_picture
def record_chart(history: pl.DataFrame, level: str) -> Figure:
    """`history` has rows of that table whose modelled frequency is above zero."""
    kinds = history.unique("accident", keep="first", maintain_order=True)
    names = kinds["accident"].to_list()
    height = len(kinds) * _ROW_IN + _BELOW_IN + 0.1
    figure = Figure((WIDTH_IN, height))
    axes = figure.add_axes((_LEFT_IN / WIDTH_IN, _BELOW_IN / height, 0.83, len(kinds) * _ROW_IN / height))
    values = history.select("modelled_per_year", "low_per_year", "high_per_year").to_numpy().ravel()
    # An interval from zero runs off its left.
    left, right = values[values > 0].min() / 4, values.max() * 4
    for row, (rate, low, high) in enumerate(kinds["rate_per_year", "low_per_year", "high_per_year"].rows()):
        axes.fill_betweenx([row - 0.3, row + 0.3], max(low, left), high, color=PALE, lw=0)
        if rate:
            axes.plot([rate, rate], [row - 0.3, row + 0.3], color=INK, lw=1.5)
    keys = [
        Line2D([], [], color=INK, marker="|", ms=10, ls="", label="Recorded rate"),
        Patch(color=PALE, label=f"Its {level} interval"),
    ]
    for rows, marker, colour in zip(history.partition_by("method"), _MARKERS, SERIES, strict=False):
        places = [names.index(name) for name in rows["accident"]]
        keys += axes.plot(
            rows["modelled_per_year"],
            places,
            marker,
            color=colour,
            mec="white",
            ms=8,
            label=rows["method"][0],
        )
    axes.set(xscale="log", xlim=(left, right), ylim=(len(names) - 0.5, -0.5), xlabel="Accidents a year")
    axes.set_yticks(range(len(names)), map(in_words, names))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: plain(value)))
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if right > 1000 * left else (1, 2, 5)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.grid(axis="x")
    figure.legend(handles=keys, loc="lower left", ncols=len(keys), borderaxespad=0.1)
    return figure
