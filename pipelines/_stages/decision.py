"""A scenario's consequences, and the study's intervals and verdicts."""

from dataclasses import replace

import polars as pl

from data_contracts import TrafficImage
from data_contracts.consequences import TABLES as FURTHER_TABLES
from data_contracts.decision import TABLES
from pipelines._inputs.bundle import Inputs
from pipelines._stages.decision_notes import decision_notes
from pipelines._stages.findings import Findings
from pipelines._study.decision import matching
from risk_core import Assessment
from risk_core.decision import Stakes, appraise, compare, cost_benefit, further_consequences, priority_numbers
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
    stakes = _stakes(inputs, structures["structure_id"].to_list())
    tables = appraise(
        assessments.values(),
        observed=observed,
        stakes=stakes,
        measures=inputs.decision.measures,
        mitigation=study.parameters.mitigation,
        uncertainty=study.uncertainty.settings(),
    )
    coast = inputs.coast if "slicks" in stakes.asked else None
    return Findings(tables | further_consequences(assessments.values(), stakes, coast=coast))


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
    tables |= {name: contract.check(kept[name]) for name, contract in FURTHER_TABLES.items() if name in kept}
    if study.consequences.priority_numbers:
        tables["priority_numbers"] = priority_numbers(tables["figures"], stakes)
    if inputs.decision.eur_per_year:
        tables["cost_benefit"] = cost_benefit(tables["figures"], inputs.decision.eur_per_year)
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
        lost_production_eur={
            name: eur for name, keys in named if (eur := keys.lost_production_eur) is not None
        },
    )
