"""The methods' parameters as a table, and as text."""

from collections.abc import Iterable

import polars as pl

from data_contracts.results import Parameters
from pipelines._study import risk as keys
from risk_core import METHODS

# The sections that hold whatever the method.
COMMON = tuple(name for name in keys.Parameters.model_fields if name not in METHODS)


def parameter_table(methods: Iterable[str], parameters: keys.Parameters) -> pl.DataFrame:
    """A `Parameters` table of some sections of [parameters]."""
    rows = [
        (
            method,
            each.name,
            _as_toml(each.value),
            _as_toml(each.default),
            each.unit,
            each.meaning,
            each.source,
            each.verified,
            each.overridden,
        )
        for method in dict.fromkeys(methods)
        for each in getattr(parameters, method).describe()
    ]
    return pl.DataFrame(rows, Parameters.create_empty().schema, orient="row")


def as_study_text(table: pl.DataFrame) -> str:
    """A `Parameters` table as sections of a study file, with the rest of each row as comments."""
    lines = []
    for (method,), rows in table.group_by("method", maintain_order=True):
        lines += [f"[parameters.{method}]", ""]
        for row in rows.iter_rows(named=True):
            unit = "" if row["unit"] == "-" else f" [{row['unit']}]"
            doubt = "" if row["verified"] else " (not verified)"
            changed = f"  # The default is {row['default']}." if row["overridden"] else ""
            lines += [f"# {row['meaning']}{unit}", f"# Source: {row['source']}{doubt}"]
            lines += [f"{row['name']} = {row['value']}{changed}", ""]
    return "\n".join(lines)


def _as_toml(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_as_toml, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key} = {_as_toml(each)}' for key, each in value.items())}}}"
    if isinstance(value, str):
        return f'"{value}"'
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0")
