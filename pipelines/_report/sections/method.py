"""What someone else needs to repeat the study: methods, parameters, inputs and versions."""

import json
import platform
import re
from collections.abc import Iterator
from importlib.metadata import version

import polars as pl
from pydantic import BaseModel

from ais_ingest.stored import read_summary
from data_contracts.delimited import decode_text
from pipelines._report.document import CODE, COUNT, Block, Column, Custom, Table, Text
from pipelines._report.facts import Facts
from pipelines._study.schedule import DownloadKeys
from pipelines._study.study import Study
from risk_core import METHODS
from risk_core.internal import OPTIONAL_PARTS, PUBLICATIONS

# The libraries that the numbers pass through.
_LIBRARIES = ("numpy", "scipy", "numba", "polars", "shapely", "pyproj")
_AIS_FILES = 12
# These have a table of their own, or bear on no figure.
_NO_SETTINGS = {
    "parameters",
    "schedule",
    "all_spills",
    "slicks",
    "priority_numbers",
    *DownloadKeys.model_fields,
}
# A report is handed on, and an address may hold a password before its host or a key in its query.
_SECRETS = re.compile(r"""(\w+://)(?:[^/\s"']*@)?([^?\s"']*)(?:\?[^\s"']*)?""")


def blocks(facts: Facts) -> Iterator[Block]:
    inputs = facts.outcome.inputs
    titles = (
        f"“{name}” is {METHODS[name].title}, after {METHODS[name].source}"
        for name in facts.methods
        if name in METHODS
    )
    yield Text(f"{'. '.join(titles)}.", lead="Frequency methods")
    yield _parameters(_in_use(facts))
    yield _defaults(inputs.study)
    yield _publications(facts)
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    yield Text(
        f"Take the files below and run “searoom run {inputs.path.name} --out DIR”. This report was made by "
        f"searoom {version('searoom')} on Python {platform.python_version()}, with {libraries}.",
        lead="To repeat the study",
    )
    files = [Column("File", "name"), Column("Bytes", "size_bytes", COUNT), Column("SHA-256", "sha256", CODE)]
    if (sources := facts.table("sources")) is not None:
        yield Table("Input files", "Input files", sources, files)
    if store := facts.outcome.store:
        counts = [Column("Rows read", "rows_read", COUNT), Column("Kept", "rows_kept", COUNT)]
        rows = read_summary(store, "files").sort("name")
        yield Table("AIS files", "AIS files", rows, [*files[:2], *counts, files[2]], limit=_AIS_FILES)
        if len(rows) > _AIS_FILES:
            yield Custom("checksums.html", {"files": rows["sha256", "name"].rows()})
    # A worker of a cluster may have been sent the study and not its file.
    if inputs.path.is_file():
        text = _SECRETS.sub(r"\1\2", decode_text(inputs.path.read_bytes()))
        yield Custom("study.html", {"name": inputs.path.name, "text": text})


def _in_use(facts: Facts) -> pl.DataFrame:
    """The parameters, less those of the optional consequences that the study does not ask for."""
    decision, tables = facts.outcome.inputs.decision, facts.outcome.tables
    asked = {*decision.stakes.asked, *tables}
    idle = [
        about.name
        for about in decision.stakes.parameters.describe()
        if (set(about.affects) & set(OPTIONAL_PARTS)) - asked and not about.overridden
    ]
    return tables["parameters"].filter(~((pl.col("method") == "consequences") & pl.col("name").is_in(idle)))


def _parameters(parameters: pl.DataFrame) -> Table:
    source = (
        pl.when("overridden")
        .then(pl.format("The study file; the default is {}", "default"))
        .when("verified")
        .then("source")
        .otherwise(pl.format("{} †", "source"))
    )
    columns = [
        Column("Of", "method"),
        Column("Parameter", "name", CODE),
        Column("Value", "value"),
        Column("Unit", "unit"),
        Column("Meaning", "meaning"),
        Column("Source", "source"),
    ]
    note = "† Not verified: the default is chosen, or known at second hand."
    rows = parameters.with_columns(source=source)
    layout = Custom(
        "parameters.html", {"groups": [own.rows(named=True) for own in rows.partition_by("method")]}
    )
    return Table("Parameters", "Every parameter, as used", rows, columns, note, layout=layout)


def _defaults(study: Study) -> Table:
    """What the study file sets stands in the file itself, which the page quotes."""

    def unset(section: BaseModel, path: str) -> Iterator[tuple[str, str]]:
        for key, value in section:
            if key in _NO_SETTINGS:
                continue
            for part in value if isinstance(value, tuple) else [value]:
                if isinstance(part, BaseModel) and key not in ("mitigation", "criterion"):
                    yield from unset(part, f"{path}{key}.")
            if key not in section.model_fields_set and isinstance(value, int | float | str) and value != "":
                yield path.rstrip(".") or "study", f"{key} = {json.dumps(value)}"

    rows = pl.DataFrame(
        list(dict.fromkeys(unset(study, ""))), {"section": pl.String, "key": pl.String}, orient="row"
    )
    rows = rows.group_by("section", maintain_order=True).agg(pl.col("key").str.join(", "))
    columns = [Column("Section", "section"), Column("Keys", "key")]
    return Table("Other defaults", "Other keys that the study file leaves at their defaults", rows, columns)


def _publications(facts: Facts) -> Table:
    cited = " ".join([*_in_use(facts)["source"], *facts.outcome.notes["text"]])
    rows = [(name, title) for name, title in PUBLICATIONS.items() if name in cited]
    table = pl.DataFrame(rows, {"name": pl.String, "title": pl.String}, orient="row")
    return Table(
        "Publications",
        "The publications that are cited",
        table,
        [Column("Cited as", "name"), Column("Title", "title")],
    )
