"""What the sections on consequences and on mitigation share."""

from collections.abc import Iterator

import polars as pl

from pipelines._report.document import Column, Table
from pipelines._report.facts import Facts
from pipelines._report.sections.common import (
    GROUNDS,
    MEASURES,
    METHOD,
    SCENARIO,
    UNMITIGATED,
    by_lead,
    caveats,
)

PRICED = {
    "cleanup_eur_per_year": "clean-up",
    "production_eur_per_year": "lost production",
    "lives_eur_per_year": "lives",
}


def cost_scope(facts: Facts) -> str:
    """What the costs leave out. It stands wherever one is shown."""
    if (costs := facts.table("costs")) is None:
        return ""
    lacking = [words for name, words in PRICED.items() if costs[name].is_null().all()]
    if len(lacking) == len(PRICED):
        return "Costs are of damaged steel and structures only, without clean-up, lost production or lives."
    return f"Costs leave out {' and '.join(lacking)}." if lacking else ""


def lead_and_all(
    facts: Facts, name: str, title: str, rows: pl.DataFrame, columns: list[Column], note: str = ""
) -> Iterator[Table]:
    """For the page the first method without mitigation, and for the workbook every method and set."""

    def notes(own: pl.DataFrame) -> str:
        return f"{note} {caveats(own) if 'unverified' in own else ''}".strip()

    measures = [MEASURES] * ("mitigation" in rows)
    shown = rows.filter(method=facts.lead).filter(UNMITIGATED if measures else True)
    if len(shown):
        yield Table(name, title + by_lead(facts), shown, [SCENARIO, *columns], notes(shown), groups=1)
    if len(rows) > len(shown):
        every = [SCENARIO, METHOD, *measures, *columns, *(GROUNDS if "unverified" in rows else ())]
        yield Table(f"{name}, all cases", f"{title}, in every case", rows, every, notes(rows), limit=0)
