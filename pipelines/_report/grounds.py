"""What a scenario's verdict rests on, in a few sentences, for the terminal and the report alike."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from data_contracts.decision import NO_MITIGATION, VERDICTS
from data_contracts.notes import counted, listed
from pipelines._report.comparison import ANCHORING, Comparison, Interval, in_words
from pipelines._report.numbers import (
    NOT_ASSESSED,
    frequency,
    percent,
    plain,
    return_period,
    rough,
    significant,
)
from risk_core.internal import ALLISIONS

# The tables that the sentences are made from, beside those of the comparison.
TABLES = (
    "verdicts",
    "figures",
    "parameter_ranking",
    "history",
    "routeing_conflicts",
    "service_contacts",
    "construction",
)
_ON_ALL_STRUCTURES = (*ALLISIONS, "allisions", "passing_allisions", "all_accidents")
_NEVER = "never in the model"
_DOUBTS = 3
# An assumption is not named if it moves the figure by less than this factor, nor a smaller share.
_SLIGHT, _NOTABLE_SHARE = 1.1, 0.01
_FINDINGS = {"supported": "supports", "too_high": "is below", "too_low": "is above"}


@dataclass(frozen=True)
class Judged:
    """A criterion, with its worst verdict over the methods and the figures behind that."""

    criterion: str
    verdict: str
    text: str


@dataclass(frozen=True)
class _Doubt:
    what: str
    span: Interval

    @property
    def factor(self) -> float:
        return self.span.high / self.span.low if self.span.low > 0 else math.inf


@dataclass(frozen=True, eq=False)
class Grounds:
    """Of one scenario, without mitigation. A sentence is empty if there is nothing to say."""

    comparison: Comparison
    scenario: str

    @property
    def conflicts(self) -> list[str]:
        """The routeing measures that would have to be moved. This is said before any figure."""
        return [row["text"] for row in self._own("routeing_conflicts")]

    @cached_property
    def headline(self) -> tuple[str, str, str] | None:
        """How often a structure is hit: a sentence, around its figure.

        It is of all structures if a criterion judges those, so that it cannot belie the verdict beside it.
        """
        comparison, scenario = self.comparison, self.scenario
        planned, existing = comparison.planned(scenario), comparison.existing(scenario)
        figure = "allisions" if self.judges_all_structures else comparison.hit_figure(scenario)
        if not planned + existing or (span := self._span(figure)) is None:
            return None
        if self.judges_all_structures:
            target = f"one of the {planned + existing:,} existing and planned structures"
        else:
            kind, count = ("planned", planned) if planned else ("existing", existing)
            target = f"the {kind} structure" if count == 1 else f"one of the {count:,} {kind} structures"
        if not span.high:
            return "", "None of the modelled traffic", f" reaches {target}."
        period = self._period(figure)
        rest = ", depending on the method." if " to " in period or " or more" in period else "."
        if planned and existing:
            other, words = (
                ("planned_allisions", f"For the {planned:,} planned alone")
                if self.judges_all_structures
                else ("allisions", f"With the {existing:,} existing")
            )
            rest += f" {words}, it is {self._period(other)}."
        return f"A ship hits {target} ", period, rest

    @cached_property
    def judges_all_structures(self) -> bool:
        """Whether there are planned and existing structures, and the deciding limit is on both together."""
        has_both = self.comparison.planned(self.scenario) and self.comparison.existing(self.scenario)
        return bool(has_both and self._limited and self._limited[0] in _ON_ALL_STRUCTURES)

    @cached_property
    def judged(self) -> list[Judged]:
        """The criteria, the worst verdict first."""
        found = []
        for rows in self._criteria:
            worst, figure = _worst(rows), self._figure(rows)
            # The verdict's own words after its limit say what keeps it open.
            reason = worst["text"].partition("Limit: ")[2].partition(". ")[2] * (
                worst["verdict"] != "not_met"
            )
            if worst["verdict"] == "uncertain" and self._limited and self._limited[0] == figure:
                reason = ""  # "What could change it" says the same.
            subject = self._subject(figure) if figure else "Result"
            text = f"{subject}: {self._values(rows)}. {reason}".strip()
            found.append(Judged(str(worst["criterion"]), str(worst["verdict"]), text))
        return found

    @property
    def sentences(self) -> dict[str, str]:
        """By their heading."""
        found = {"Baseline": self._baseline, "Who": self._who, "What could change it": self._doubts}
        found |= {"During construction": self._construction, "Service vessels": self._contacts}
        return {heading: text for heading, text in found.items() if text}

    def _own(self, table: str) -> list[dict[str, Any]]:
        rows = self.comparison.tables.get(table)
        return [] if rows is None else rows.filter(scenario=self.scenario).rows(named=True)

    @property
    def _construction(self) -> str:
        if not (rows := self._own("construction")):
            return ""
        added = [
            f"{frequency(sum(row['added'] or 0 for row in rows if row['method'] == name), '+')} by {name}"
            for name in self.comparison.methods
        ]
        months = counted(rows[0]["months"], "month")
        return f"In its {months}, the expected number of accidents changes by {listed(added)}."

    @property
    def _contacts(self) -> str:
        rows = self._own("service_contacts")
        if not (per_year := sum(row["per_year"] for row in rows)):
            return ""
        rate = "an unverified default rate" if any(row["unverified"] for row in rows) else "the study's rate"
        return (
            f"At {rate}, they touch a structure once in {return_period(per_year)} years. This is in no total."
        )

    @property
    def _baseline(self) -> str:
        baseline = self.comparison.scenarios[0]
        if self.scenario == baseline or (before := self._verdicts(baseline)).is_empty():
            return ""
        parts = [
            f"“{rows['criterion'][0]}” ({self._values(rows)})"
            for rows in before.partition_by("criterion")
            if "not_met" in rows["verdict"]
        ]
        if parts:
            return f"“{baseline}” already fails {listed(parts)}."
        return f"“{baseline}” fails none of the criteria."

    @property
    def _who(self) -> str:
        comparison, figure = self.comparison, self._allisions
        shares = {name: comparison.project_share(self.scenario, name, figure) for name in comparison.methods}
        if max(shares.values()) < _NOTABLE_SHARE:
            return ""
        passing = [
            (comparison.result(self.scenario, name, figure).per_year or 0) * (1 - share)
            for name, share in shares.items()
        ]
        ends = dict.fromkeys(percent(round(end(shares.values()), 2)) for end in (min, max))
        return (
            f"Project vessels, which serve the farms, make {' to '.join(ends)} of these hits. Passing ships "
            f"alone hit {self._once(Interval(min(passing), max(passing)), 2)}."
        )

    @property
    def _doubts(self) -> str:
        """The assumptions that move the deciding figure most, first those that take it across its limit."""
        figure, method, limit = self._limited or (self._allisions, self._highest(self._allisions), None)

        def crosses(doubt: _Doubt) -> bool:
            return limit is not None and doubt.span.low <= limit < doubt.span.high

        doubts = [
            each for each in self._every_doubt(figure, method) if each.factor > _SLIGHT or crosses(each)
        ]
        doubts = sorted(doubts, key=lambda each: (not crosses(each), -each.factor))[:_DOUBTS]
        if not doubts:
            return ""
        parts = [
            f"{each.what}: {self._years(each.span, each.span.digits)} years"
            f"{', across the limit' * crosses(each)}."
            for each in doubts
        ]
        whose = f" by {method}" * (len(self.comparison.methods) > 1)
        per_year = self.comparison.result(self.scenario, method, figure).per_year or 0
        now = self._years(Interval(per_year, per_year), 2)
        # The worst verdict may be on something else, such as a change in collisions.
        is_other = bool(self._criteria) and self._figure(self._criteria[0]) != figure
        whose = f" for {in_words(figure).lower()}" * is_other + whose
        text = f"The estimate{whose} is {now} years. {' '.join(parts)}"
        is_firm = limit is not None and not any(map(crosses, doubts))
        return text + " None of these alone crosses the limit." * is_firm

    def _every_doubt(self, figure: str, method: str) -> Iterator[_Doubt]:
        result = self.comparison.result(self.scenario, method, figure)
        if not result.per_year:
            return
        if span := self._span(figure):
            yield _Doubt("The choice of method", span)
        names = {ANCHORING: "Whether drifting ships can anchor", "sampling": "The sample of traffic"}
        yield from (_Doubt(names[name], span) for name, span in result.intervals.items() if name in names)
        if (ranking := self.comparison.tables.get("parameter_ranking")) is not None:
            own = ranking.filter(
                scenario=self.scenario, method=method, mitigation=NO_MITIGATION, figure=figure
            )
            for name, low, high, *ends in own["parameter", "low", "high", "at_low", "at_high"].rows():
                what = f"The parameter {name.partition('.')[2]} from {plain(low)} to {plain(high)}"
                yield _Doubt(what, Interval(min(ends), max(ends)))

    @property
    def _allisions(self) -> str:
        return "allisions" if self.judges_all_structures else self.comparison.hit_figure(self.scenario)

    @cached_property
    def _limited(self) -> tuple[str, str, float] | None:
        """The figure, the deciding method and the limit of the worst criterion that limits a frequency."""
        for rows in self._criteria:
            if (figure := self._figure(rows)) and rows["unit"][0] == "a year":
                return figure, str(_worst(rows)["method"]), rows["limit"][0]
        return None

    @cached_property
    def _criteria(self) -> list[pl.DataFrame]:
        verdicts = self._verdicts(self.scenario)
        each = verdicts.partition_by("criterion") if len(verdicts) else []
        return sorted(each, key=lambda rows: -list(VERDICTS).index(_worst(rows)["verdict"]))

    def _verdicts(self, scenario: str) -> pl.DataFrame:
        verdicts = self.comparison.tables.get("verdicts", pl.DataFrame())
        return verdicts.filter(scenario=scenario, mitigation=NO_MITIGATION) if len(verdicts) else verdicts

    def _figure(self, rows: pl.DataFrame) -> str | None:
        """The headline figure whose level a criterion limits. A verdict gives its value but not its name."""
        figures, row = self.comparison.tables.get("figures"), _worst(rows)
        if figures is None or not row["value"] or row["unit"] != "a year":
            return None
        own = figures.filter(scenario=row["scenario"], method=row["method"], mitigation=NO_MITIGATION)
        names = own.filter(pl.col("value").is_close(row["value"], rel_tol=1e-9))["figure"].to_list()
        return next((name for name in ("allisions", "planned_allisions", *names) if name in names), None)

    def _subject(self, figure: str) -> str:
        planned, existing = self.comparison.planned(self.scenario), self.comparison.existing(self.scenario)
        if figure == "allisions" and planned and existing:
            return "With all structures, planned and existing"
        return "Result" if figure == "allisions" else in_words(figure)

    def _values(self, rows: pl.DataFrame) -> str:
        """A criterion's value by each method."""
        unit, limit = rows["unit"][0], rows["limit"][0]
        is_period = unit == "a year" and "once in" in _worst(rows)["text"]
        write: Callable[[float, int], str] = significant
        form = f"{{}} {unit}"
        if is_period:
            write, form = return_period, "once in {} years"
        elif unit == "a year":
            write = lambda value, digits: frequency(value, "", digits)  # noqa: E731
        elif unit == "%":
            write = lambda value, digits: f"{value:+z,.{digits - (abs(value) >= 1) - (abs(value) >= 10)}f}"  # noqa: E731
        elif unit == "priority number":
            write, form = (lambda value, _: f"{value:.0f}"), f"{unit} {{}}"
        parts: dict[str, list[str]] = {}
        for method, value, text in rows["method", "value", "text"].rows():
            if value is None:
                words = "an increase from nothing" if "from nothing" in text else NOT_ASSESSED
            elif is_period and not value:
                words = "none"
            else:
                # Rounding must not make a value read the same as its limit.
                digits = next((each for each in (2, 3, 4) if write(value, each) != write(limit, each)), 2)
                words = form.format(write(value, digits))
            parts.setdefault(words, []).append(method)
        if len(parts) == 1:
            return next(iter(parts)) + " by every method" * (len(rows) > 1)
        first, *others = (f"{words} by {listed(methods)}" for words, methods in parts.items())
        return ", ".join([first, *(each.removeprefix("once in ").replace(" years", "") for each in others)])

    def _found(self, figure: str) -> dict[str, float]:
        results = {
            name: self.comparison.result(self.scenario, name, figure) for name in self.comparison.methods
        }
        return {name: each.per_year for name, each in results.items() if each.per_year is not None}

    def _highest(self, figure: str) -> str:
        found = self._found(figure)
        return max(found, key=found.__getitem__, default=self.comparison.methods[0])

    def _span(self, figure: str) -> Interval | None:
        """From the lowest method to the highest."""
        found = self._found(figure).values()
        return Interval(min(found), max(found)) if found else None

    def _period(self, figure: str) -> str:
        digits = min(
            self.comparison.result(self.scenario, name, figure).digits for name in self.comparison.methods
        )
        return self._once(self._span(figure), digits)

    def _once(self, span: Interval | None, digits: int) -> str:
        return f"once in {self._years(span, digits)} years" if span and span.high else _NEVER

    def _years(self, span: Interval, digits: int) -> str:
        return span.in_years(digits, self.comparison.limits)


def against_the_record(comparison: Comparison) -> str:
    """How the methods stand against the accidents that really happened."""
    history = comparison.tables.get("history")
    if history is None or history.is_empty():
        return "The study gives no accident record ([history]), so no method is tested against one."
    parts = []
    for rows in history.filter(pl.col("finding").is_in(list(_FINDINGS))).partition_by("accident"):
        first = rows.row(0, named=True)
        findings = []
        for finding, words in _FINDINGS.items():
            own = rows.filter(finding=finding)["method", "modelled_per_year"].rows()
            names = [f"{method} ({rough(per_year * first['years'])} modelled)" for method, per_year in own]
            findings += [f"{words} {listed(names)}"] * bool(names)
        count = counted(first["recorded"], first["accident"].replace("_", " "))
        parts.append(f"{count} in {counted(first['years'], 'year')}, which {' and '.join(findings)}")
    if not parts:
        return "It holds too few accidents to test any method."
    tested = history.filter(pl.col("finding").is_in(list(_FINDINGS)))["accident"]
    return f"It has {'; '.join(parts)}." + " It cannot test the allisions." * ("allision" not in tested)


def _worst(rows: pl.DataFrame) -> dict[str, Any]:
    """Of one criterion's rows, that of the method that decides."""
    rank = pl.col("verdict").cast(pl.Enum(list(VERDICTS)))
    return rows.sort(rank, "value", descending=True, nulls_last=True, maintain_order=True).row(0, named=True)
