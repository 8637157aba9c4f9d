"""How a scheduled study's return periods and verdicts have moved from run to run."""

from collections.abc import Iterator
from datetime import date
from itertools import cycle, pairwise
from typing import Any

import polars as pl
from matplotlib.figure import Figure as Drawing
from matplotlib.ticker import FuncFormatter

from data_contracts.decision import VERDICTS
from pipelines._report.document import NUMBER, VERDICT, YEARS, Block, Column, Figure, Table, Text
from pipelines._report.drawing import SERIES, WIDTH_IN, as_picture, label
from pipelines._report.facts import Facts
from pipelines._report.numbers import plain
from pipelines._report.sections.common import METHOD, SCENARIO
from pipelines._stages.trend import FOLLOWED, LONGEST_YEARS, followed

_DASHES = ("-", "--", ":", "-.")
_MOST_DATES = 8


def blocks(facts: Facts) -> Iterator[Block]:
    trend = facts.table("trend")
    if trend is None or (runs := trend["run_utc"].n_unique()) < 2:
        return
    latest = trend.filter(pl.col("run_utc") == pl.col("run_utc").max()).drop_nulls("text")
    yield Text(
        f"This study has the results of {runs} runs. Each rests on the months that were the latest at the "
        "time, and on the study file and the version of searoom as they then were."
    )
    for notable, text in latest.sort("notable", descending=True, maintain_order=True)[
        "notable", "text"
    ].rows():
        yield Text(text, lead="Notable." if notable else "")
    if latest.is_empty():
        yield Text("No return period and no verdict has changed since the run before.")

    current = trend.filter(pl.col("scenario").is_in(facts.scenarios), pl.col("method").is_in(facts.methods))
    # Of several runs up to one day, the last stands for it.
    points = followed(current).filter(
        pl.col("value") > 1 / LONGEST_YEARS, pl.col("run_utc") == pl.col("run_utc").max().over("last_day")
    )
    for figure, words in FOLLOWED.items():
        rows = facts.in_order(points.filter(figure=figure).drop_nulls("last_day").sort("last_day"))
        if rows["last_day"].n_unique() > 1:
            title = f"Return period of {words}, from run to run"
            yield Figure(f"trend-{figure}", title, _chart(rows, facts.scenarios, facts.methods))
    yield _table(trend)


def _table(trend: pl.DataFrame) -> Table:
    is_frequency = (pl.col("unit") == "a year") & (pl.col("value") > 0)
    columns = [
        Column("Run, UTC", pl.col("run_utc").dt.strftime("%Y-%m-%d %H:%M")),
        Column("AIS up to", "last_day"),
        SCENARIO,
        METHOD,
        Column("Figure", "figure"),
        Column("Value", "value", NUMBER),
        Column("Unit", "unit"),
        Column("Return period, years", pl.when(is_frequency).then(1 / pl.col("value")), YEARS),
        Column("Verdict", pl.col("verdict").replace(VERDICTS), VERDICT),
        Column("Change", "text"),
    ]
    return Table("Trend", "The headline figures and verdicts of every run", trend, columns, limit=0)


@as_picture
def _chart(rows: pl.DataFrame, scenarios: list[str], methods: list[str]) -> Drawing:
    drawing = Drawing((WIDTH_IN, 2.8), layout="constrained")
    axes = drawing.add_subplot()
    colours, dashes = dict(zip(scenarios, cycle(SERIES))), dict(zip(methods, cycle(_DASHES)))
    lines, names = [], []
    for own in rows.partition_by("scenario", "method"):
        scenario, method = own["scenario"][0], own["method"][0]
        style: dict[str, Any] = {"color": colours[scenario], "linestyle": dashes[method]}
        lines += axes.plot(own["last_day"].to_list(), 1 / own["value"].to_numpy(), marker="o", ms=4, **style)
        names.append(label(scenario, 24) + f", {method}" * (len(methods) > 1))
    periods = 1 / rows["value"].to_numpy()
    if periods.max() > 30 * periods.min():
        axes.set_yscale("log")
    else:
        # On an axis of its own range, a nearly level line would look steep.
        axes.set_ylim(0, 1.1 * periods.max())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: plain(value)))
    if len(days := rows["last_day"].unique().sort().to_list()) <= _MOST_DATES and _are_spread(days):
        axes.set_xticks(days, [str(day) for day in days])
    axes.set(xlabel="Last day of the AIS", ylabel="Years")
    axes.grid(axis="y")
    drawing.legend(lines, names, loc="outside right upper")
    return drawing


def _are_spread(days: list[date]) -> bool:
    """Whether each day has room for its own label."""
    return min(later - day for day, later in pairwise(days)) * (_MOST_DATES + 1) >= days[-1] - days[0]
