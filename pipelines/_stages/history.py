"""Set the accident record beside each method's baseline, and calibrate the methods to it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import polars as pl
import shapely

from data_contracts import Note
from data_contracts.evidence import NOT_IN_AREA, RECORDED_KINDS, Calibrated, History
from data_contracts.notes import counted
from pipelines._inputs.accidents import AccidentRecord
from pipelines._inputs.bundle import Inputs
from pipelines._stages.findings import Findings
from pipelines._stages.sites import focus_of
from pipelines._study import history
from risk_core.evidence import Record

# Collisions at anchor are only known where the anchorages are, and are few beside the others.
_MAY_LACK = {"anchorage_collision"}
# The kinds that a wind farm changes. The report has the others too.
_WARNED_OF = ("collision", "grounding", "allision")


def findings(inputs: Inputs, keys: history.History, record: AccidentRecord, totals: pl.DataFrame) -> Findings:
    """The tables `history` and `recorded_accidents`, and `calibrated` if it is asked for."""
    record = _in_focus(inputs, record)
    study, records = inputs.study, _records(inputs, keys, record)
    incomparable, rows = _incomparable(inputs, keys, record), []
    for method, (kind, seen) in product(dict.fromkeys(study.methods), records.items()):
        if (modelled := _modelled(totals, study.scenario[0].name, method, kind)) is None:
            finding = "not_assessed"
        else:
            finding = "not_comparable" if kind in incomparable else seen.finding(modelled)
        rows.append((method, kind, seen.count, seen.exposure, modelled, seen.rate, *seen.interval, finding))
    table = History.check(pl.DataFrame(rows, History.create_empty().schema, orient="row"))
    tables = {"history": table, "recorded_accidents": record.rows}
    if keys.calibrate:
        tables["calibrated"] = _calibrated(table, records, totals, keys.prior_accidents)
    return Findings(tables, tuple(_warnings(table)))


def _in_focus(inputs: Inputs, record: AccidentRecord) -> AccidentRecord:
    """With a [focus], the methods count only the accidents near some farms, and so must the record."""
    if (focus := focus_of(inputs)) is None:
        return record
    rows = record.rows
    is_outside = pl.Series(~shapely.intersects_xy(focus, rows["lon"].to_numpy(), rows["lat"].to_numpy()))
    is_elsewhere = ~pl.col("fate").is_in(NOT_IN_AREA) & is_outside
    return replace(
        record, rows=rows.with_columns(fate=pl.when(is_elsewhere).then(pl.lit("elsewhere")).otherwise("fate"))
    )


def _incomparable(inputs: Inputs, keys: history.History, record: AccidentRecord) -> set[str]:
    kinds = set()
    # Structures can only be hit once they stand, so without that year their record has no length.
    if keys.structures_since is None or len(inputs.planned[inputs.study.scenario[0].name]):
        kinds.add("allision")
    # A record that calls accidents just "other", as HELCOM's does since 2019, has its hull failures there.
    if record.rows.filter(fate="other_kind")["kind_given"].str.contains(r"(?i)^other( type)?$").any():
        kinds.add("structural_failure")
    return kinds


def _calibrated(
    compared: pl.DataFrame, records: dict[str, Record], totals: pl.DataFrame, prior_accidents: float
) -> pl.DataFrame:
    """The factor is found on the baseline, and holds for every scenario."""
    usable = compared.filter(pl.col("modelled_per_year") > 0, pl.col("finding") != "not_comparable")
    rows = []
    for scenario in totals["scenario"].unique(maintain_order=True):
        for method, kind, in_baseline in usable["method", "accident", "modelled_per_year"].rows():
            if (own := _modelled(totals, scenario, method, kind)) is not None:
                factor, low, high = records[kind].calibration(in_baseline, prior_accidents)
                rows.append((scenario, method, kind, own, factor, own * factor, own * low, own * high))
    return Calibrated.check(pl.DataFrame(rows, Calibrated.create_empty().schema, orient="row"))


def _records(inputs: Inputs, keys: history.History, record: AccidentRecord) -> dict[str, Record]:
    """By kind of accident. Where nothing stands, there are no allisions to compare."""
    firsts = dict.fromkeys(RECORDED_KINDS, record.first_year)
    firsts["allision"] = max(record.first_year, keys.structures_since or 0)
    return {
        kind: Record(
            len(record.rows.filter(fate="counted", accident=kind)),
            record.last_year - first + 1,
            inputs.study.uncertainty.level,
            keys.under_reporting,
        )
        for kind, first in firsts.items()
        if kind != "allision" or len(inputs.existing)
    }


def _modelled(totals: pl.DataFrame, scenario: str, method: str, kind: str) -> float | None:
    """None unless the method assesses the whole of that kind."""
    parts = RECORDED_KINDS[kind]
    rows = totals.filter(pl.col("accident").is_in(parts), scenario=scenario, method=method)
    return float(rows["per_year"].sum()) if set(parts) - _MAY_LACK <= set(rows["accident"]) else None


def _warnings(table: pl.DataFrame) -> Iterator[Note]:
    """One for each kind of accident for which the record contradicts a method."""
    contradicted = table.filter(
        pl.col("finding").is_in(["too_high", "too_low"]), pl.col("accident").is_in(_WARNED_OF)
    )
    for (kind,), rows in contradicted.partition_by("accident", as_dict=True).items():
        seen = rows.row(0, named=True)
        against = " and ".join(
            f"{method} is {finding.replace('_', ' ')} at {per_year:.3g}"
            for method, finding, per_year in rows["method", "finding", "modelled_per_year"].rows()
        )
        text = (
            f"The record has {counted(seen['recorded'], kind.replace('_', ' '))} in "
            f"{counted(seen['years'], 'year')}, which allows "
            f"{seen['low_per_year']:.2g} to {seen['high_per_year']:.2g} a year; {against}."
        )
        yield Note("noticed", text)
