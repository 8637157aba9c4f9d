"""The hazard log: a sheet for a hazard workshop, filled with what the study has computed."""

from collections.abc import Iterator

import polars as pl

from data_contracts.results import ACCIDENTS
from pipelines._report.comparison import in_words
from pipelines._report.document import ASSESSED, CHANGE, YEARS, Column, Table
from pipelines._report.facts import Facts
from pipelines._report.sections.common import METHOD, SCENARIO, SHIPS_OF, UNMITIGATED, WHO
from risk_core.internal import ALLISIONS

_CAUSES = {
    "powered_allision": "A ship under power fails to keep clear, or misses a turn.",
    "drifting_allision": "A ship loses power, and is neither repaired, anchored nor towed in time.",
    "collision": "Two ships meet and neither gives way. Moved routes bring ships closer together.",
    "anchorage_collision": "A passing ship fails to keep clear of one at anchor.",
    "powered_grounding": "A ship under power leaves its route or misses a turn.",
    "drift_grounding": "A ship loses power and drifts ashore.",
    "structural_failure": "A hull fails, mostly in heavy weather.",
    "fire": "A fire or an explosion on board.",
}
# A workshop takes these up as well, and no method computes them.
_NOT_COMPUTED = {
    "Anchor or fishing gear snags a cable": "A cable lies exposed, or a ship anchors in an emergency.",
    "Radar or radio is disturbed": "Structures give false echoes, or hide small craft.",
    "Search and rescue is hindered": "Structures restrict helicopters and lifeboats.",
    "Accidents during construction or removal": "Work vessels and unfinished structures are in the site.",
}
_FOR_THE_WORKSHOP = (
    "Most likely consequence",
    "Worst credible consequence",
    "Risk ranking",
    "Further measures",
    "Owner",
)
_SCHEMA = dict.fromkeys(
    ("id", "scenario", "hazard", "ships", "cause", "method", "status"), pl.String
) | dict.fromkeys(("before", "per_year"), pl.Float64)


def hazard_log(facts: Facts) -> Table:
    rows = pl.DataFrame(list(_rows(facts)), _SCHEMA, orient="row")
    per_year, sets = pl.col("per_year"), facts.table("mitigation")
    names = [] if sets is None else sets.filter(~UNMITIGATED)["mitigation"].to_list()
    measures = "; ".join(dict.fromkeys(names)) or None
    is_allision = pl.col("hazard").str.contains("allision")
    return Table(
        "Hazard log",
        "The hazard log, without mitigation",
        rows,
        [
            Column("Hazard no.", "id"),
            SCENARIO,
            Column("Hazard", "hazard"),
            Column("Ships", "ships"),
            Column("Cause", "cause"),
            METHOD,
            Column("Baseline, per year", "before", ASSESSED),
            Column("Scenario, per year", "per_year", ASSESSED),
            Column("Change, per year", per_year - pl.col("before"), CHANGE),
            Column("Return period, years", pl.when(per_year > 0).then(1 / per_year), YEARS),
            Column("Status", "status"),
            Column(
                "Measures tried (sheet Mitigation)", pl.when(is_allision).then(pl.lit(measures, pl.String))
            ),
            *(Column(name, pl.lit(None, pl.String)) for name in _FOR_THE_WORKSHOP),
        ],
        "The empty columns are for the workshop. A hazard's rows are alternatives, one for each method.",
        limit=0,
    )


def _rows(facts: Facts) -> Iterator[tuple[str | float | None, ...]]:
    comparison, baseline = facts.comparison, facts.scenarios[0]
    is_allision = pl.col("accident").is_in(ALLISIONS)
    frequencies = comparison.frequencies.with_columns(ships=pl.when(is_allision).then(WHO))
    keys = ["scenario", "method", "accident", "planned", "ships"]
    sums = {row[:-1]: row[-1] for row in frequencies.group_by(keys).agg(pl.sum("per_year")).rows()}
    for scenario in facts.subjects:
        counts = {True: comparison.planned(scenario), False: comparison.existing(scenario)}
        seen = [ships for ships in SHIPS_OF if ships in frequencies["ships"]] or SHIPS_OF[:1]
        hazards: list[tuple[str, bool, str | None]] = [
            (accident, planned, ships)
            for planned, count in counts.items()
            for accident in ALLISIONS * bool(count)
            for ships in seen
        ]
        hazards += [(accident, False, None) for accident in ACCIDENTS if accident not in ALLISIONS]
        prefix = f"{facts.number(scenario)}-"
        for number, (accident, planned, ships) in enumerate(hazards, 1):
            target = f" with {'a planned' if planned else 'an existing'} structure" * bool(ships)
            named = (
                f"{prefix}H{number:02d}",
                scenario,
                in_words(accident) + target,
                ships or "All ships",
                _CAUSES[accident],
            )
            methods = [
                each
                for each in facts.methods
                if comparison.result(scenario, each, accident).per_year is not None
            ]
            if (accident, ships) == ("powered_allision", SHIPS_OF[-1]):
                methods = []  # They approach the structures on purpose, which no method describes.
            for method in methods:
                levels = (
                    sums.get((name, method, accident, planned, ships), 0.0) for name in (baseline, scenario)
                )
                yield (*named, method, "computed", *levels)
            if not methods:
                yield (*named, None, "not assessed", None, None)
        for number, (hazard, cause) in enumerate(_NOT_COMPUTED.items(), len(hazards) + 1):
            yield (
                f"{prefix}H{number:02d}",
                scenario,
                hazard,
                "All ships",
                cause,
                None,
                "not assessed",
                None,
                None,
            )
