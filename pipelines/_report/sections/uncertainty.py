"""How sure: the intervals, each source on its own, and the parameters that matter most."""

from collections.abc import Iterator

import polars as pl

from data_contracts.decision import FIGURES
from pipelines._report import charts
from pipelines._report.comparison import ANCHORING, PARTIAL, SOURCES, Interval, in_words
from pipelines._report.document import (
    CODE,
    FREQUENCY,
    ID,
    PLAIN,
    SHARE,
    Block,
    Column,
    Custom,
    Figure,
    Table,
    Text,
)
from pipelines._report.facts import Facts, worded
from pipelines._report.numbers import NOTHING, frequency, plain, significant
from pipelines._report.sections.cases import cost_scope
from pipelines._report.sections.common import (
    LACKS,
    MEASURES,
    METHOD,
    SCENARIO,
    UNMITIGATED,
    targets,
    with_lacks,
)

_HEADLINES = (
    "allisions",
    "planned_allisions",
    "other_accidents",
    "all_accidents",
    "fatalities",
    "all_oil_spilled",
    "oil_spilled",
    "cargo_spilled",
    "cost",
)
_PARAMETERS = 8
_FIGURE = Column("Figure", worded("figure"))


def blocks(facts: Facts) -> Iterator[Block]:
    if (intervals := facts.table("intervals")) is not None:
        intervals = facts.in_order(intervals)
        yield from _bases(facts, intervals)
        yield from _return_periods(facts)
        yield _intervals(facts, with_lacks(facts, intervals))
    if (ranking := facts.table("parameter_ranking")) is not None:
        yield from _ranking(facts, facts.in_order(ranking))
        yield _ranges(ranking)


def _bases(facts: Facts, intervals: pl.DataFrame) -> Iterator[Text]:
    headlines = intervals.filter(
        UNMITIGATED, pl.col("scenario").is_in(facts.subjects), figure="all_accidents"
    )
    for source in (*SOURCES, ANCHORING):
        rows = headlines.filter(source=source)
        texts = []
        if source == "parameters" and rows["low"].is_not_null().any():
            texts.append("Each parameter that has a range is drawn from it. The others keep their values.")
            rows = rows.filter(pl.col("low").is_null())
        for own in rows.partition_by("basis"):
            methods = own["method"].unique(maintain_order=True)
            whose = f" ({', '.join(methods)})" if len(methods) < len(facts.methods) else ""
            texts.append(f"{own['basis'][0].rstrip('.')}{whose}.")
        if texts:
            yield Text(" ".join(texts), lead=in_words(source))


def _return_periods(facts: Facts) -> Iterator[Figure]:
    def years(interval: Interval | None) -> tuple[float, float] | None:
        return (1 / interval.high, 1 / interval.low) if interval and interval.low > 0 else None

    comparison, rows = facts.comparison, []
    for scenario in facts.subjects:
        for method in facts.methods:
            result = comparison.result(scenario, method, comparison.hit_figure(scenario))
            if result.per_year:
                name = f"{scenario}, {method}" if len(facts.methods) > 1 else scenario
                thin, thick = (years(result.intervals.get(source)) for source in SOURCES)
                rows.append(charts.Estimate(name, 1 / result.per_year, thick, thin))
    if any(row.thick or row.thin for row in rows):
        svg = charts.estimates(rows, "Years between allisions", "Parameters", "Sampling")
        title = f"Return periods, with their {comparison.level} intervals"
        yield Figure("return-periods", title, svg, f"At {targets(facts)}.")


def _intervals(facts: Facts, intervals: pl.DataFrame) -> Table:
    shown = intervals.filter(
        UNMITIGATED, pl.col("scenario").is_in(facts.subjects), pl.col("figure").is_in(_HEADLINES)
    )
    # Where all structures are planned, or none is, the two figures of allisions say the same or nothing.
    kinds = facts.outcome.structures["planned"].unique().to_list()
    idle = ["allisions"] * (False not in kinds) + ["planned_allisions"] * (True not in kinds)
    is_main = (pl.col("method") == facts.lead) | pl.col("figure").str.contains("allisions|all_accidents")
    shown = shown.filter(is_main, ~pl.col("figure").is_in(idle))
    sources = [*SOURCES, *[ANCHORING] * (ANCHORING in shown["source"])]
    groups: dict[str, list[list[object]]] = {}
    for rows in shown.partition_by("scenario", "method", "figure"):
        scenario, method, figure = rows["scenario", "method", "figure"].row(0)
        cells = [_cells(rows.filter(of=of), figure, of, sources) for of in ("value", "change")]
        groups.setdefault(scenario, []).append([method, f"{in_words(figure)}, {FIGURES[figure]}", *cells])
    return Table(
        "Intervals",
        f"The {facts.comparison.level} intervals of each figure and of its change, without mitigation",
        intervals,
        [
            SCENARIO,
            METHOD,
            MEASURES,
            _FIGURE,
            Column("Unit", pl.col("figure").replace(FIGURES)),
            Column("Of", "of"),
            Column("Source", "source"),
            Column("Level", "level", SHARE),
            *(Column(name.capitalize(), name, FREQUENCY) for name in ("estimate", "low", "high")),
            Column("Basis", "basis"),
            LACKS,
        ],
        "A change is paired: each draw serves both the scenario and the baseline. A dash stands where "
        "there is no interval, and the workbook gives the reason."
        + f" It also has the amounts by the methods other than {facts.lead}." * (len(facts.methods) > 1)
        + " Anchoring gives the two cases, that drifting ships can and cannot anchor."
        * (ANCHORING in sources)
        + f" {cost_scope(facts)}".rstrip()
        + f" {PARTIAL}" * shown["lacks"].is_not_null().any(),
        layout=Custom(
            "intervals.html", {"groups": groups, "headings": ["Estimate", *map(in_words, sources)]}
        ),
    )


def _cells(rows: pl.DataFrame, figure: str, of: str, sources: list[str]) -> list[str]:
    """The estimate, and its interval from each source."""
    found = rows["source", "low", "high"].drop_nulls().rows()
    spans = {source: Interval(low, high) for source, low, high in found if low < high}
    digits = min((span.digits for span in spans.values()), default=2)

    def write(value: float) -> str:
        text = frequency(value, "", digits) if FIGURES[figure] == "a year" else significant(value, digits)
        return f"+{text}" if of == "change" and value > 0 else text

    ends = {source: f"{write(span.low)} to {write(span.high)}" for source, span in spans.items()}
    estimate = write(rows["estimate"][0]) + "*" * bool(rows["lacks"][0]) if len(rows) else NOTHING
    return [estimate, *(ends.get(source, NOTHING) for source in sources)]


def _ranges(ranking: pl.DataFrame) -> Table:
    columns = [
        Column("Parameter", "parameter", CODE),
        Column("From", "low", PLAIN),
        Column("To", "high", PLAIN),
        Column("Source of the range", "range_source"),
    ]
    rows = ranking.select("parameter", "low", "high", "range_source").unique().sort(pl.all())
    return Table("Parameter ranges", "The parameters that were varied", rows, columns)


def _ranking(facts: Facts, ranking: pl.DataFrame) -> Iterator[Block]:
    for scenario in facts.subjects:
        own = ranking.filter(UNMITIGATED, pl.col("estimate") > 0, scenario=scenario, method=facts.lead)
        figure = next(
            (
                name
                for name in (facts.comparison.hit_figure(scenario), "all_accidents")
                if name in own["figure"]
            ),
            None,
        )
        if figure is None:
            continue
        rows = own.filter(figure=figure).sort("rank").head(_PARAMETERS)
        names = [
            f"{name} ({plain(low)} to {plain(high)})"
            for name, low, high in rows["parameter", "low", "high"].rows()
        ]
        at_low, at_high = ((rows[end] / rows["estimate"] - 1).to_numpy() for end in ("at_low", "at_high"))
        yield Figure(
            f"parameters-scenario-{facts.number(scenario)}",
            f"The parameters that matter most in “{scenario}”, by {facts.lead}",
            charts.tornado(names, at_low, at_high, f"Change in {in_words(figure).lower()}"),
        )
    columns = [
        SCENARIO,
        METHOD,
        MEASURES,
        _FIGURE,
        Column("Rank", "rank", ID),
        Column("Parameter", "parameter"),
        Column("Low end", "low", PLAIN),
        Column("High end", "high", PLAIN),
        Column("Estimate", "estimate", FREQUENCY),
        Column("At the low end", "at_low", FREQUENCY),
        Column("At the high end", "at_high", FREQUENCY),
        Column("Source of the range", "range_source"),
    ]
    yield Table("Parameter ranking", "How far each parameter moves each figure", ranking, columns, limit=0)
