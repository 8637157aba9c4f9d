"""The consequences that a study may ask for: oil by place, slicks, birds, lives and money."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import polars as pl
import shapely

from data_contracts import InputError
from data_contracts.consequences import TABLES
from data_contracts.decision import NO_MITIGATION
from risk_core._accidents import ALLISIONS
from risk_core._anchorage import anchored_ships
from risk_core._assessment import Assessment
from risk_core._consequences import by_place
from risk_core._consequences.ledger import Consequences, Stakes
from risk_core._consequences.matrix import BELOW_CLASSES, cells
from risk_core._consequences.ships import ship_classes, ships_at_anchor
from risk_core._consequences.slicks import SlickDrift
from risk_core._consequences.targets import risk_targets, risk_to_life
from risk_core._sub_areas import in_metres
from risk_core._sums import added

# Spills within this ratio of each other's size are followed as one.
_SIZE_RATIO = 1.3


def further_consequences(
    assessments: Iterable[Assessment], stakes: Stakes, *, coast: shapely.Geometry | None = None
) -> dict[str, pl.DataFrame]:
    """One scenario's tables of `data_contracts.consequences` by name, less `scenario`, without mitigation.

    There are only those that `stakes` and the environment's sub-areas ask for. The assessments are of one
    scenario, each by another method. `coast` is the land on which slicks end, in degrees, if it is not the
    environment's.
    """
    parts: dict[str, list[pl.DataFrame]] = {}
    for number, assessment in enumerate(assessments):
        tables = dict(_of_method(assessment, stakes, coast))
        if assessment._scene.environment.sub_areas and not number:
            tables["sub_area_traffic"], tables["movements"] = by_place.traffic_by_place(assessment._scene)
        for name, rows in tables.items():
            columns = {n: column.dtype for n, column in TABLES[name].columns().items() if n != "scenario"}
            rows = rows.with_columns(method=pl.lit(assessment.method))
            parts.setdefault(name, []).append(rows.select(pl.col(n).cast(t) for n, t in columns.items()))
    return {name: pl.concat(rows) for name, rows in parts.items()}


def _of_method(
    assessment: Assessment, stakes: Stakes, coast: shapely.Geometry | None
) -> Iterator[tuple[str, pl.DataFrame]]:
    scene, asked = assessment._scene, stakes.asked
    if not (asked & {"all_oil", "life", "targets"} or scene.environment.sub_areas):
        return
    anchored = ships_at_anchor(anchored_ships(scene.image, scene.environment.anchorages))
    found = Consequences(
        assessment.frequencies, assessment.impacts, [], ship_classes(scene.image), anchored, stakes
    )
    if "all_oil" in asked:
        yield "oil_by_link", by_place.oil_by_link(found, scene)
    if scene.environment.sub_areas:
        yield "sub_area_risk", by_place.sub_area_risk(assessment, found)
    if "slicks" in asked:
        land = scene.environment.land if coast is None else coast
        land = shapely.Polygon() if land is None else in_metres([land], scene.image.area)[0]
        spills = by_place.at_places(_by_size(found), by_place.accident_places(assessment))
        drift = SlickDrift(
            spills.filter(pl.col("per_year") > 0),
            land,
            stakes.sensitive_areas,
            scene.environment,
            scene.image.area,
            stakes.parameters,
        )
        yield "slicks", drift.slicks
        yield "slick_arrivals", drift.arrivals
        if stakes.birds is not None:
            yield "bird_losses", drift.bird_losses(stakes.birds)
    if "life" in asked:
        yield "risk_to_life", risk_to_life(assessment, found)
    if asked & {"life", "targets"}:
        yield "risk_targets", risk_targets(assessment, found)


def _by_size(found: Consequences) -> pl.DataFrame:
    """Spills a year by accident, structure, consequence class and a few sizes in each."""
    spills, classes, tonnes = found.oil_spills, found.stakes.classes_t, pl.col("tonnes")
    index = np.searchsorted(list(classes.values()), spills["tonnes"].to_numpy(), side="right")
    return (
        spills.with_columns(consequence=pl.Series([BELOW_CLASSES, *classes]).gather(index))
        .group_by(
            "accident",
            "structure_id",
            "consequence",
            tonnes.log(_SIZE_RATIO).floor().alias("step"),
            maintain_order=True,
        )
        .agg(added(), tonnes=added(tonnes * pl.col("per_year")) / added())
    )


def cost_benefit(figures: pl.DataFrame, eur_per_year: Mapping[str, float]) -> pl.DataFrame:
    """A `CostBenefit` table, from the `figures` of `compare` and the yearly cost of some sets of measures."""
    if unknown := [name for name in eur_per_year if name not in figures["mitigation"]]:
        raise InputError(f"A cost is given for '{unknown[0]}', which is no set of measures in these figures.")
    keys, damage, cost = ["scenario", "method"], figures.filter(figure="cost"), pl.col("cost_eur_per_year")
    rows = (
        damage.filter(pl.col("mitigation").is_in(list(eur_per_year)))
        .join(
            damage.filter(mitigation=NO_MITIGATION).select(*keys, before="value"),
            on=keys,
            maintain_order="left",
        )
        .with_columns(
            cost_eur_per_year=pl.col("mitigation").replace_strict(eur_per_year, return_dtype=pl.Float64),
            benefit_eur_per_year=pl.col("before") - pl.col("value"),
        )
        .with_columns(benefit_over_cost=pl.when(cost > 0).then(pl.col("benefit_eur_per_year") / cost))
    )
    return TABLES["cost_benefit"].check(rows)


def priority_numbers(figures: pl.DataFrame, stakes: Stakes) -> pl.DataFrame:
    """A `PriorityNumbers` table, from the `figures` of `compare`: DNV 2021, sections 8.2 and 8.3.

    Every allision damages the structure. Those that count for persons are the fatal ones if `stakes` has
    fatality rates, and else all.
    """
    parameters, rows = stakes.parameters, []
    subjects = {"structure": parameters.structure_consequence, "persons": parameters.persons_consequence}
    if unknown := [name for name in subjects.values() if name not in stakes.classes_t]:
        raise InputError(
            f"The risk matrix has no consequence '{unknown[0]}'. Set structure_consequence and "
            f"persons_consequence to one of {', '.join(stakes.classes_t)}."
        )
    has_rates = stakes.fatality_rates is not None and set(ALLISIONS) <= set(stakes.fatality_rates["accident"])
    for keys, own in figures.group_by("scenario", "method", "mitigation", maintain_order=True):
        value = dict(own["figure", "value"].rows())
        scope = "planned_" if value.get("planned_allisions") else ""
        for subject, consequence in subjects.items():
            fatal = "fatal_" if subject == "persons" and has_rates else ""
            if per_year := value.get(f"{fatal}{scope}allisions"):
                cell = cells(stakes.matrix, consequence, np.array([per_year]))
                rows.append(
                    (
                        *keys,
                        subject,
                        consequence,
                        per_year,
                        *cell["frequency_class", "priority_number"].row(0),
                    )
                )
    return pl.DataFrame(rows, TABLES["priority_numbers"].create_empty().schema, orient="row")
