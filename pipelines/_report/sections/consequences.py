"""How bad: impact energy, spills, the risk matrix and cost."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import polars as pl

from data_contracts.notes import listed
from pipelines._report import charts
from pipelines._report.comparison import in_words
from pipelines._report.document import (
    FREQUENCY,
    ID,
    NUMBER,
    PLAIN,
    YEARS,
    Block,
    Column,
    Custom,
    Figure,
    Table,
)
from pipelines._report.facts import Facts, worded
from pipelines._report.sections import further_consequences
from pipelines._report.sections.cases import PRICED, cost_scope, lead_and_all
from pipelines._report.sections.common import (
    ACCIDENT,
    GROUNDS,
    MEASURES,
    METHOD,
    SCENARIO,
    UNMITIGATED,
    caveats,
    of_subjects,
    targets,
)
from risk_core.internal import ALLISIONS

_SPILLS = [
    Column("Spills a year", "spills_per_year", FREQUENCY),
    Column("Tonnes a year", "tonnes_per_year", NUMBER),
]


def blocks(facts: Facts) -> Iterator[Block]:
    yield from _energy_curve(facts)
    yield from _energy_classes(facts)
    yield from _spill_curve(facts)
    yield from _spill_classes(facts)
    yield from _risk_matrix(facts)
    yield from _amounts(facts)
    yield from further_consequences.blocks(facts)


def _of_interest(facts: Facts, name: str) -> pl.DataFrame | None:
    """Rows by structure, for the structures that the allisions of the report are about."""
    if (rows := facts.table(name)) is None:
        return None
    keys = ["scenario", "structure_id"]
    rows = rows.join(facts.hits.select(keys).unique(), on=keys, how="semi", maintain_order="left")
    return rows if len(rows) else None


def _curves(facts: Facts, rows: pl.DataFrame, x: str) -> list[charts.Curve]:
    groups = facts.in_order(rows.filter(pl.col(x) > 0).sort(x)).partition_by(
        "scenario", "method", as_dict=True
    )
    return [
        charts.Curve(str(scenario), str(method), line[x].to_numpy(), line["per_year"].to_numpy())
        for (scenario, method), line in groups.items()
        if line["per_year"].sum() > 0
    ]


def _energy_curve(facts: Facts) -> Iterator[Block]:
    if (rows := _of_interest(facts, "energy_curve")) is None:
        return
    keys = ["scenario", "method", "energy_mj"]
    sums = facts.in_order(rows.group_by(keys).agg(pl.sum("per_year")).sort(keys))
    title, note = "How often an impact energy is reached", caveats(_weighted(rows, ["scenario", "method"]))
    lines = _curves(facts, sums, "energy_mj")
    if len(facts.methods) == 1:
        # There is room for the two kinds of allision apart, as in Figure 4-3 of MARIN 2025.
        lines = [replace(line, dash="Both") for line in lines]
        for accident in ALLISIONS:
            own = rows.filter(accident=accident).group_by(keys).agg(pl.sum("per_year"))
            lines += [replace(line, dash=in_words(accident)) for line in _curves(facts, own, "energy_mj")]
    if lines:
        svg = charts.curves(
            lines, "Impact energy, MJ", "Allisions a year with at least this", facts.scenarios
        )
        yield Figure("energy-exceedance", title, svg, f"At {targets(facts)}. {note}")
    columns = [
        SCENARIO,
        METHOD,
        Column("At least, MJ", "energy_mj", PLAIN),
        Column("Per year", "per_year", FREQUENCY),
    ]
    yield Table("Energy curve", title, sums, columns, note, limit=0)


def _weighted(rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Sums of `per_year`, with the share of each that is estimated."""
    per_year = pl.col("per_year")
    share = ((per_year * pl.col("estimated_share")).sum() / per_year.sum()).fill_nan(0)
    names = pl.col("unverified").drop_nulls().unique().sort().str.join(", ").replace("", None)
    return rows.group_by(keys).agg(per_year.sum(), names, estimated_share=share)


def _energy_classes(facts: Facts) -> Iterator[Table]:
    if (rows := _of_interest(facts, "energy")) is None:
        return
    # A class that no allision falls in has no rows, and still its column.
    edges = pairwise(sorted({*rows["energy_from_mj"], *rows["energy_to_mj"]}))
    names = {start: f"{start:,g}+" if end == float("inf") else f"{start:,g}-{end:,g}" for start, end in edges}
    keys = ["scenario", "method", "accident"]
    wide = rows.group_by(keys).agg(
        pl.col("per_year").filter(energy_from_mj=start).sum().alias(name) for start, name in names.items()
    )
    yield Table(
        "Energy classes",
        "Allisions a year by class of impact energy, in MJ",
        facts.in_order(wide.sort("accident", descending=True)),
        [
            SCENARIO,
            METHOD,
            Column("Ship", pl.col("accident").str.strip_suffix("_allision")),
            *(Column(name, name, FREQUENCY) for name in names.values()),
        ],
        f"At {targets(facts)}. {caveats(_weighted(rows, keys))}",
        groups=2,
    )


def _spill_curve(facts: Facts) -> Iterator[Block]:
    if (rows := of_subjects(facts, "spill_curve")) is None:
        return
    plain, matrix = rows.filter(UNMITIGATED), facts.table("risk_matrix")
    title = "How often an allision spills so much oil"
    if lines := _curves(facts, plain, "tonnes"):
        classes = [] if matrix is None else matrix["from_t", "consequence"].unique().sort("from_t").rows()
        svg = charts.curves(
            lines,
            "Oil spilled, tonnes",
            "Allisions a year that spill at least this",
            facts.scenarios,
            classes,
        )
        note = f"At all structures, without mitigation. {caveats(plain.filter(pl.col('per_year') > 0))}"
        yield Figure("spill-curve", title, svg, note)
    amounts = [Column("At least, tonnes", "tonnes", PLAIN), Column("Per year", "per_year", FREQUENCY)]
    yield Table(
        "Spill curve", title, rows, [SCENARIO, METHOD, MEASURES, *amounts, *GROUNDS], caveats(rows), limit=0
    )


def _spill_classes(facts: Facts) -> Iterator[Table]:
    if (rows := of_subjects(facts, "spill_classes")) is None:
        return
    exceeded = pl.col("exceeded_per_year")
    columns = [
        Column("Consequence", "consequence"),
        Column("From, tonnes", "from_t", PLAIN),
        Column("Reached, per year", exceeded, FREQUENCY),
        Column("Return period, years", pl.when(exceeded > 0).then(1 / exceeded), YEARS),
        Column("Frequency class", "frequency_class"),
        Column("Priority number", "priority_number", ID),
    ]
    rows = rows.filter(pl.col("from_t") > 0)
    yield from lead_and_all(facts, "Spill classes", "Spills by consequence class", rows, columns)


def _risk_matrix(facts: Facts) -> Iterator[Table]:
    matrix, classes = facts.table("risk_matrix"), of_subjects(facts, "spill_classes")
    if matrix is None or classes is None:
        return
    matrix = matrix.sort("from_t", "above_per_year", descending=[True, False])
    placed = classes.filter(UNMITIGATED).drop_nulls("priority_number")
    keys = ["consequence", "frequency_class"]
    members = placed.group_by(*keys, "scenario", maintain_order=True).agg("method")
    methods = pl.when(pl.col("method").list.len() < len(facts.methods)).then(pl.col("method").list.join(", "))
    name = pl.concat_str("scenario", pl.format(" ({})", methods), ignore_nulls=True)
    members = members.group_by(keys).agg(members=name.str.join(", "))
    matrix = matrix.join(members, on=keys, how="left", maintain_order="left")
    numbers = matrix["priority_number"].to_numpy()
    shade = (pl.col("priority_number") - numbers.min()) / max(numbers.max() - numbers.min(), 1)
    grid = [row.rows(named=True) for row in matrix.with_columns(shade=shade).partition_by("consequence")]
    yield Table(
        "Risk matrix",
        "The risk matrix, with its priority numbers and the scenarios that fall in each cell",
        matrix,
        [
            Column("Consequence", "consequence"),
            Column("From, tonnes", "from_t", PLAIN),
            Column("Frequency class", "frequency_class"),
            Column("Above, per year", "above_per_year", FREQUENCY),
            Column("Priority number", "priority_number", ID),
            Column("Verified", "verified"),
            Column("Scenarios", "members"),
        ],
        "Without mitigation." + " † No publication confirms this cell." * (not matrix["verified"].all()),
        layout=Custom("matrix.html", {"grid": grid}),
    )


def _too_slow(facts: Facts, spills: pl.DataFrame) -> str:
    """Says so if no drifting ship loses oil, which follows from the speeds and is no finding."""
    drifting = spills.filter(UNMITIGATED, method=facts.lead, accident="drifting_allision")
    if drifting.is_empty() or drifting.filter(pl.col("source") != "structure")["spills_per_year"].sum():
        return ""
    speed_ms = facts.outcome.inputs.decision.stakes.parameters.critical_speed_ms
    return f"No drifting ship loses oil: a hull is holed only from {speed_ms:g} m/s, and the drift is slower."


def _amounts(facts: Facts) -> Iterator[Table]:
    if (spills := of_subjects(facts, "spills")) is not None:
        columns = [ACCIDENT, Column("From", worded("source")), *_SPILLS]
        has_oil = bool(spills.filter(source="structure")["spills_per_year"].sum())
        own_oil = "Every hit is taken to spill the structure's own oil. " * has_oil
        yield from lead_and_all(
            facts,
            "Oil spills",
            "Oil spilled in allisions",
            spills.filter(pl.col("spills_per_year") > 0),
            columns,
            f"{own_oil}{_too_slow(facts, spills)}".strip(),
        )
    if (cargo := of_subjects(facts, "cargo_spills")) is not None:
        yield from lead_and_all(
            facts,
            "Cargo spills",
            "Cargo spilled",
            cargo.filter(pl.col("spills_per_year") > 0),
            [ACCIDENT, Column("Cargo", "cargo_class"), *_SPILLS],
        )
    if (costs := facts.table("costs")) is not None:
        columns = [
            ACCIDENT,
            Column("Per year", "per_year", FREQUENCY),
            Column("Mean energy absorbed, MJ", "absorbed_mj", NUMBER),
            Column("Mean steel damaged, t", "steel_t", NUMBER),
            Column("Ships, EUR per year", "ship_eur_per_year", NUMBER),
            Column("Structures, EUR per year", "structure_eur_per_year", NUMBER),
            *(
                Column(f"{words.capitalize()}, EUR per year", name, NUMBER)
                for name, words in PRICED.items()
                if costs[name].is_not_null().any()
            ),
        ]
        yield from lead_and_all(
            facts,
            "Costs",
            "Cost of the accidents",
            facts.in_order(costs.filter(pl.col("per_year") > 0)),
            columns,
            f"{cost_scope(facts)} {_not_costed(facts)}".strip(),
        )
    if (weighted := facts.table("weighted_risk")) is not None:
        columns = [
            Column("Weighting", worded("weighting")),
            ACCIDENT,
            Column("Accidents a year x score", "score_per_year", NUMBER),
            Column("Oil, t a year x score", "oil_score_t_per_year", NUMBER),
            Column("Cargo, t a year x score", "cargo_score_t_per_year", NUMBER),
        ]
        title = "Risk weighted by the sensitivity of the sea"
        yield from lead_and_all(facts, "Weighted risk", title, facts.in_order(weighted), columns)


def _not_costed(facts: Facts) -> str:
    """An accident that a method does not assess has no row, which must not read as no cost."""
    lacking: dict[tuple[str, ...], list[str]] = {}
    for method in facts.methods:
        lacking.setdefault(facts.comparison.lacks(facts.subjects[0], method, "cost"), []).append(method)
    return " ".join(
        f"* The costs by {listed(methods)} are incomplete. "
        f"Not assessed: {', '.join(in_words(name).lower() for name in names)}."
        for names, methods in lacking.items()
        if names
    )
