"""Keep the study's depths and land with its results."""

import polars as pl
import shapely

from data_contracts.seabed import AssessedDepths
from pipelines._stages.findings import Findings
from risk_core import Environment


def study_findings(environment: Environment) -> Findings:
    """The table `depths`, if the study has depths or land. Land has a depth of 0, as in IWRAP and OMRAT."""
    tables = [] if environment.depths is None else [AssessedDepths.check(environment.depths)]
    if environment.land is not None:
        coasts = [part.wkt for part in shapely.get_parts(environment.land) if part.area]
        tables.append(pl.DataFrame({"wkt": pl.Series(coasts, dtype=pl.String)}).with_columns(depth_m=0.0))
    if not any(map(len, tables)):
        return Findings({})
    return Findings({"depths": pl.concat(map(AssessedDepths.check, tables))})
