"""The two ways in: appraise each scenario, then compare them."""

from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from data_contracts import InputError, TrafficImage
from data_contracts.decision import NO_MITIGATION, TABLES
from data_contracts.errors import suggest
from risk_core._assessment import Assessment
from risk_core._consequences.ledger import Stakes
from risk_core._consequences.matrix import default_matrix
from risk_core._decision import intervals, verdicts
from risk_core._decision.figures import Headline, Uncertainty
from risk_core._decision.lateral import LateralDraws
from risk_core._decision.mitigation import Measures, MitigationParameters
from risk_core._decision.model import ScenarioModel
from risk_core._decision.resampling import Resample
from risk_core._decision.tables import consequence_tables
from risk_core._decision.verdicts import Criterion
from risk_core._methods import METHODS

DRAWS = "draws"


def refuse_idle_ranges(sections: Iterable[str], methods: Sequence[str]) -> None:
    """A range that nothing uses would leave the intervals narrower than the analyst believes."""
    known = [*methods, "consequences", "mitigation"]
    for section in sections:
        if section in METHODS and section not in known:
            raise InputError(
                f"Ranges are given for {section}, which is not used. Add the method, or remove them."
            )
        if section not in known:
            raise InputError(
                f"Ranges are given for '{section}', which has no parameters. {suggest(section, known)}"
            )


def appraise(
    assessments: Iterable[Assessment],
    *,
    observed: TrafficImage | None = None,
    stakes: Stakes | None = None,
    measures: Mapping[str, Measures] | None = None,
    mitigation: MitigationParameters | None = None,
    uncertainty: Uncertainty | None = None,
) -> dict[str, pl.DataFrame]:
    """One scenario's tables by name: those of `data_contracts.decision` less `scenario`, and `draws`.

    The assessments are of one image, each by another method. `observed` is that image before any rerouting,
    which holds the days and passages to resample. Structures are planned unless their `planned` is false.
    """
    assessments, uncertainty = list(assessments), uncertainty or Uncertainty()
    methods = [assessment.method for assessment in assessments]
    if len({id(each._scene.image) for each in assessments}) != 1 or len(set(methods)) < len(methods):
        raise InputError("Give one scenario's assessments: all of the same image, and one for each method.")
    refuse_idle_ranges(uncertainty.ranges, methods)
    if NO_MITIGATION in (measures or {}):
        raise InputError(f"'{NO_MITIGATION}' stands for no measures. Give the set another name.")
    image = assessments[0]._scene.image
    sample = Resample(observed or image, uncertainty.draws, uncertainty.level, uncertainty.seed)
    lateral = LateralDraws.of(sample, image) if sample.is_possible else None
    stakes = stakes or Stakes()
    parts: dict[str, list[pl.DataFrame]] = {}
    for assessment in assessments:
        model = ScenarioModel(
            assessment=assessment,
            image=image,
            structures=assessment._scene.structures,
            environment=assessment._scene.environment,
            parameters=assessment._parameters,
            stakes=stakes,
            measures={NO_MITIGATION: Measures(), **(measures or {})},
            mitigation=mitigation or MitigationParameters(),
        )
        draws, ranking = Headline(model).tables(uncertainty, sample, lateral)
        ranked = pl.DataFrame(ranking, _schema("parameter_ranking"))
        for name, rows in (*consequence_tables(model), ("parameter_ranking", ranked), (DRAWS, draws)):
            rows = rows.with_columns(method=pl.lit(assessment.method))
            parts.setdefault(name, []).append(rows if name == DRAWS else _in_shape(rows, name))
    return {name: pl.concat(rows) for name, rows in parts.items()}


def _schema(table: str) -> dict[str, pl.DataType]:
    return {name: column.dtype for name, column in TABLES[table].columns().items() if name != "scenario"}


def _in_shape(rows: pl.DataFrame, table: str) -> pl.DataFrame:
    return rows.select(pl.col(name).cast(dtype) for name, dtype in _schema(table).items())


def compare(
    scenarios: Mapping[str, Mapping[str, pl.DataFrame]],
    criteria: Sequence[Criterion] = (),
    *,
    stakes: Stakes | None = None,
    uncertainty: Uncertainty | None = None,
) -> dict[str, pl.DataFrame]:
    """Every table of `data_contracts.decision`, from what `appraise` gave for each scenario.

    The first scenario is the baseline. All must have been appraised alike: on one observed image, and with
    these `stakes` and this `uncertainty`.
    """
    level, matrix = (uncertainty or Uncertainty()).level, stakes.matrix if stakes else default_matrix()

    def stacked(table: str) -> list[pl.DataFrame]:
        return [
            own[table].with_columns(scenario=pl.lit(name)) for name, own in scenarios.items() if table in own
        ]

    cases = intervals.cases(pl.concat(stacked(DRAWS)), baseline=next(iter(scenarios)))
    judged = verdicts.verdict_table(cases, criteria, matrix, level)
    tables = {
        "figures": intervals.figure_table(cases),
        "intervals": intervals.interval_table(cases, level),
        "verdicts": judged,
        "decisions": verdicts.decision_table(judged),
        "risk_matrix": matrix,
        "sensitivity_map": stakes.sensitivity if stakes else None,
    }
    tables |= {name: TABLES[name].check(pl.concat(rows)) for name in TABLES if (rows := stacked(name))}
    return {
        name: contract.create_empty() if (table := tables.get(name)) is None else table
        for name, contract in TABLES.items()
    }
