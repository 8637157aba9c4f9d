"""The report: one HTML page that opens offline."""

from importlib.metadata import version
from pathlib import Path

import jinja2
import polars as pl
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from pipelines._comparison import ACCIDENT_NAMES, compare, frequency, return_period
from pipelines._outcome import Outcome
from pipelines._report.map import draw_map, sample_tracks
from risk_core import MarcsParameters

_TOP_LINKS = 5


def render_report(outcome: Outcome, store: Path | None) -> str:
    """The page. Users' text is escaped by the template, and reaches the maps only as JSON."""
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("pipelines._report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    pages.filters |= {"frequency": frequency, "return_period": return_period}
    study = outcome.inputs.study
    tracks = sample_tracks(store, outcome.image.area) if store else None
    frequencies = outcome.frequencies.join(outcome.structures, on=["scenario", "structure_id"], how="left")
    return pages.get_template("page.html").render(
        study=study,
        area=outcome.image.area,
        version=version("searoom"),
        comparison=compare(outcome.totals),
        has_published=any(scenario.published for scenario in study.scenario),
        effects=[_effects(outcome, frequencies, name) for name in list(outcome.images)[1:]],
        maps=[
            (name, draw_map(outcome, name, tracks), _worst_links(outcome, name)) for name in outcome.images
        ],
        notes=outcome.notes.rows(named=True),
        parameters=_parameters(study.parameters.marcs),
        plotly=Markup(get_plotlyjs()),
    )


def _effects(outcome: Outcome, frequencies: pl.DataFrame, scenario: str) -> dict[str, object]:
    """A scenario's change from the baseline, split into its causes. `frequencies` say what is `planned`."""
    own, baseline = (frequencies.filter(scenario=name) for name in (scenario, next(iter(outcome.images))))

    def total(rows: pl.DataFrame, *conditions: pl.Expr) -> float:
        return float(rows.filter(conditions)["per_year"].sum())

    planned, on_grid, collision = (
        pl.col("planned"),
        pl.col("link_id").is_null(),
        pl.col("accident") == "collision",
    )
    return {
        "scenario": scenario,
        "structures": len(outcome.inputs.planned[scenario]),
        "hits": total(own, planned),
        "from_links": total(own, planned, ~on_grid),
        "from_grid": total(own, planned, on_grid),
        "existing": total(own, ~planned) - total(baseline, ~planned),
        "collisions": total(own, collision) - total(baseline, collision),
    }


def _worst_links(outcome: Outcome, scenario: str) -> list[dict[str, object]]:
    allisions = outcome.frequencies.filter(pl.col("structure_id").is_not_null(), scenario=scenario)
    by_link = allisions.group_by("link_id").agg(
        pl.sum("per_year"),
        *(
            pl.col("per_year").filter(accident=name).sum().alias(name)
            for name in ACCIDENT_NAMES
            if "allision" in name
        ),
    )
    worst = by_link.sort("per_year", "link_id", descending=True).head(_TOP_LINKS)
    return worst.join(outcome.images[scenario].links, on="link_id", how="left", maintain_order="left").rows(
        named=True
    )


def _parameters(parameters: MarcsParameters) -> list[tuple[str, str, str | None, str]]:
    rows = []
    for name, field in MarcsParameters.model_fields.items():
        value, extra = getattr(parameters, name), field.json_schema_extra
        source = extra["source"] if value == field.default and isinstance(extra, dict) else "the study file"
        shown = ", ".join(f"{number:g}" for number in (value if isinstance(value, tuple) else [value]))
        rows.append((name, shown, field.description, str(source)))
    return rows
