"""The wind, current and depths that the study was run with."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl
from matplotlib.figure import Figure as Drawing
from matplotlib.ticker import MaxNLocator

from data_contracts.units import KNOT_MS, Floats
from pipelines._report.document import BEARING, SHARE, Block, Column, Figure, Table, Text
from pipelines._report.drawing import RULE, WIDTH_IN, as_picture
from pipelines._report.facts import Facts
from risk_core import Current, WindRose

# The lower edges of Beaufort forces 0, 4, 5, 6, 7 and 8.
_BEAUFORT_EDGES_KN = (0.0, 11.0, 17.0, 22.0, 28.0, 34.0, np.inf)
_COLOURS = ("#cfe1f2", "#93bde0", "#4f90c8", "#1f5fa8", "#d9650b", "#8c1b1b")
_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def blocks(facts: Facts) -> Iterator[Block]:
    inputs = facts.outcome.inputs
    study, rose = inputs.study, inputs.environment.wind
    source = f"from {study.wind_rose.name}" if study.wind_rose else "by default that of the North Sea"
    # A rose of a few classes is shown in its own, as finer ones would be invented.
    edges_kn = (
        rose.edges_kn if len(rose.edges_kn) <= len(_BEAUFORT_EDGES_KN) else np.array(_BEAUFORT_EDGES_KN)
    )
    share = rose.share if edges_kn is rose.edges_kn else rose.by_speed(edges_kn)
    labels = [f"{low:.3g} to {high:.3g} kn" for low, high in pairwise(edges_kn)]
    labels[-1] = f"{edges_kn[-2]:.3g} kn or more" if np.isinf(edges_kn[-1]) else labels[-1]
    yield Text(_wind_in_words(rose), lead="Wind")
    yield Figure(
        "wind-rose",
        f"The wind rose that was used, {source}",
        _drawn(rose.from_deg, share, labels),
        "Each petal points to where the wind comes from, and its length is the share of the time. Speeds are "
        "those at 10 m above the sea.",
    )
    rows = pl.DataFrame(dict(zip(labels, share.T, strict=True))).with_columns(
        from_deg=rose.from_deg, total=share.sum(axis=1)
    )
    columns = [Column(label, label, SHARE) for label in labels]
    columns = [Column("Wind from", "from_deg", BEARING), *columns, Column("All speeds", "total", SHARE)]
    yield Table("Wind rose", "The wind rose that was used, as shares of the time", rows, columns, limit=0)
    yield Text(_current_in_words(inputs.environment.current), lead="Current")
    if study.depths:
        names = ", ".join(path.name for path in study.depths)
        yield Text(f"They are from {names}. The maps tint the water under 20, 10 and 5 m.", lead="Depths")
    if len(inputs.routeing):
        names = ", ".join(path.name for path in study.routeing)
        yield Text(f"They are from {names}, and the maps show them in magenta.", lead="Routeing measures")


def _wind_in_words(rose: WindRose) -> str:
    edges_kn, by_sector = rose.closed_edges_kn, rose.share.sum(axis=1)
    text = f"The wind comes most often from {BEARING.write(rose.from_deg[by_sector.argmax()])}, "
    text += f"for {by_sector.max():.0%} of the time."
    if len(edges_kn) <= len(_BEAUFORT_EDGES_KN):  # So few classes do not tell the mean.
        return text
    mean_kn = float(rose.share.sum(axis=0) @ (edges_kn[1:] + edges_kn[:-1]) / 2)
    gales = float(rose.by_speed(_BEAUFORT_EDGES_KN)[:, -1].sum())
    return (
        f"{text} Its mean speed is {mean_kn:.1f} kn ({mean_kn * KNOT_MS:.1f} m/s), and it blows a gale, "
        f"34 kn or more, for {gales:.1%} of the time."
    )


def _current_in_words(current: Current) -> str:
    if not (current.tide_kn or current.steady_kn):
        return "The study gives none."
    return (
        f"The tide runs at up to {current.tide_kn:.2f} kn towards {BEARING.write(current.tide_towards_deg)} "
        f"and back, every {current.tide_period_h:g} hours. The steady current is {current.steady_kn:.2f} kn "
        f"towards {BEARING.write(current.steady_towards_deg)}. The notes say which methods leave them out."
    )


@as_picture
def _drawn(from_deg: Floats, share: Floats, labels: list[str]) -> Drawing:
    figure = Drawing((WIDTH_IN, 4.0))
    axes = figure.add_axes(
        (0.22, 0.08, 0.34, 0.84), projection="polar", theta_offset=np.pi / 2, theta_direction=-1
    )
    percent, width = 100 * share, 0.88 * 2 * np.pi / len(from_deg)
    below = percent.cumsum(axis=1) - percent
    colours = np.linspace(0, len(_COLOURS) - 1, len(labels)).round().astype(int)
    for label, colour, height, bottom in zip(labels, colours, percent.T, below.T, strict=True):
        text = f"{label}: {height.sum():.1f}%"
        axes.bar(np.radians(from_deg), height, width, bottom, color=_COLOURS[colour], label=text, zorder=2)
    axes.set_xticks(np.radians(np.arange(0, 360, 45)), _POINTS)
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="lower"))
    # The rings are labelled where the petals are shortest.
    axes.set(rlabel_position=from_deg[percent.sum(axis=1).argmin()])
    axes.spines["polar"].set_color(RULE)
    figure.legend(loc="center left", bbox_to_anchor=(0.62, 0.5), reverse=True)
    return figure
