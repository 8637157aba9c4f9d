"""A scenario's consequences, and the study's intervals and verdicts."""

from dataclasses import replace

import polars as pl

from data_contracts import TrafficImage
from data_contracts.decision import TABLES
from pipelines._inputs.bundle import Inputs
from pipelines._stages.decision_notes import decision_notes
from pipelines._stages.findings import Findings
from pipelines._study.decision import matching
from risk_core import Assessment
from risk_core.decision import Stakes, appraise, compare
from risk_core.internal import DRAWS


def scenario_findings(
    inputs: Inputs,
    scenario: str,
    observed: TrafficImage,
    image: TrafficImage,
    assessments: dict[str, Assessment],
) -> Findings:
    """The tables that are kept in the scenario's folder."""
    study, structures = inputs.study, inputs.structures(scenario)
    tables = appraise(
        assessments.values(),
        observed=observed,
        stakes=_stakes(inputs, structures["structure_id"].to_list()),
        measures=inputs.decision.measures,
        mitigation=study.parameters.mitigation,
        uncertainty=study.uncertainty.settings(),
    )
    return Findings(tables)


def study_findings(
    inputs: Inputs, kept: dict[str, pl.DataFrame], results: dict[str, pl.DataFrame]
) -> Findings:
    """The result tables. `kept` has the scenarios' tables, and `results` the frequencies and totals."""
    study = inputs.study
    scenarios = {
        scenario.name: {
            name: kept[name].filter(scenario=scenario.name) for name in (*TABLES, DRAWS) if name in kept
        }
        for scenario in study.scenario
    }
    stakes, uncertainty = inputs.decision.stakes, study.uncertainty.settings()
    tables = compare(scenarios, study.criterion, stakes=stakes, uncertainty=uncertainty)
    return Findings(tables, tuple(decision_notes(inputs, results | tables)))


def _stakes(inputs: Inputs, names: list[str]) -> Stakes:
    """With the oil and cost of particular structures. The last section that names one holds."""
    named = [
        (name, keys)
        for keys in inputs.study.consequences.structure
        for pattern in keys.id
        for name in matching(pattern, names)
    ]
    return replace(
        inputs.decision.stakes,
        structure_oil_t={name: keys.oil_t for name, keys in named if keys.oil_t is not None},
        structure_eur={name: keys.cost_eur for name, keys in named if keys.cost_eur is not None},
    )
