"""The data dictionary, made from the contracts.

python -m pipelines._exchange.dictionary > docs/data-dictionary.md
"""

import inspect
import pkgutil
import sys
from importlib import import_module

import polars as pl

import data_contracts
from ais_ingest.stored import DAILY, SUMMARIES
from data_contracts import image
from data_contracts.table import Table
from pipelines._exchange.query import open_duckdb

_HEAD = """\
# Data dictionary

Every table that searoom stores, by the name of its view. [Queries](queries.md) shows how to reach them.
Types are DuckDB's, and a `?` marks a column that may be null. **Bold** columns together identify a row.

This page is generated from `data_contracts`. After changing a contract, run
`python -m pipelines._exchange.dictionary > docs/data-dictionary.md`.
"""
_INTRODUCTIONS = {
    "Store": "Each is `<name>.parquet` in the store, or one file a day under `<name>/`. "
    "The view `positions` adds `track_id`.",
    "Traffic image": "Each is `<name>.parquet` in the image. In a run folder, `scenario_<name>` has the same "
    "columns for every scenario, and `scenario`. The view `image` has one row from `image.json`: `west`, "
    "`south`, `east`, `north`, `observed_days` and `scale`.",
    "Results": "Each is `results/<name>.parquet` in the run folder.",
}
_SHORT_TYPES = {"TIMESTAMP WITH TIME ZONE": "TIMESTAMPTZ"}


def stored_tables() -> dict[str, dict[str, type[Table]]]:
    """The contracts by section and view name. Any other public module's `TABLES` are results."""
    others = {module.name for module in pkgutil.iter_modules(data_contracts.__path__)} - {"store", "image"}
    results: dict[str, type[Table]] = {}
    for name in sorted(others, key=lambda name: (name != "results", name)):
        if not name.startswith("_"):
            results |= getattr(import_module(f"data_contracts.{name}"), "TABLES", {})
    return dict(zip(_INTRODUCTIONS, (DAILY | SUMMARIES, image.TABLES, results), strict=True))


def data_dictionary() -> str:
    """The page, in Markdown."""
    blocks = [_HEAD.strip()]
    for section, tables in stored_tables().items():
        contents = ", ".join(f"[{name}](#{name})" for name in tables)
        blocks += [f"## {section}", _INTRODUCTIONS[section], contents]
        for name, contract in tables.items():
            blocks += [f"### {name}", inspect.cleandoc(contract.__doc__ or ""), _columns(contract)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _columns(contract: type[Table]) -> str:
    lines = ["| Column | Type | Meaning |", "|---|---|---|"]
    for (name, column), sql in zip(
        contract.columns().items(), _sql_types(contract.create_empty()), strict=True
    ):
        shown = f"**`{name}`**" if column.primary_key else f"`{name}`"
        meaning = (column.description or "").replace("|", "\\|")
        lines.append(f"| {shown} | {sql}{'?' if column.nullable else ''} | {meaning} |")
    return "\n".join(lines)


def _sql_types(table: pl.DataFrame) -> list[str]:
    with open_duckdb() as connection:
        return [
            _SHORT_TYPES.get(str(dtype), str(dtype))
            for dtype in connection.from_arrow(table.to_arrow()).types
        ]


if __name__ == "__main__":
    sys.stdout.buffer.write(data_dictionary().encode())
