"""What someone else needs to repeat the study: methods, parameters, inputs and versions."""

import platform
import re
from collections.abc import Iterator
from importlib.metadata import version

import polars as pl

from ais_ingest._layout import read_summary
from data_contracts._delimited import decode_text
from pipelines._report.document import CODE, COUNT, Block, Column, Custom, Table, Text
from pipelines._report.facts import Facts
from risk_core import METHODS

# The libraries that the numbers pass through.
_LIBRARIES = ("numpy", "scipy", "numba", "polars", "shapely", "pyproj")
_AIS_FILES = 12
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
    if (parameters := facts.table("parameters")) is not None:
        yield _parameters(parameters)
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
    # A worker of a cluster may have been sent the study and not its file.
    if inputs.path.is_file():
        text = _SECRETS.sub(r"\1\2", decode_text(inputs.path.read_bytes()))
        yield Custom("study.html", {"name": inputs.path.name, "text": text})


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
        Column("Source", source),
    ]
    note = "† Not verified: the default is chosen, or known at second hand."
    return Table("Parameters", "Every parameter, as used", parameters, columns, note, groups=1)
