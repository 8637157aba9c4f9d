# Shared between the packages, and not promised to users.
"""The base of every table contract: check, read and write."""

from functools import cache
from pathlib import Path
from typing import ClassVar

import dataframely as dy
import polars as pl
from dataframely.exc import SchemaError, ValidationError

from data_contracts.errors import ContractError, InputError, first_line
from data_contracts.frames import as_frame
from data_contracts.notes import counted


class Table(dy.Schema):
    """A table that crosses a package boundary or is kept on disk."""

    # Columns that another program may leave out; they are then null.
    _optional: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def check(cls, table: pl.DataFrame, where: object = None) -> pl.DataFrame:
        """The contract's columns in its types and order, or a `ContractError` that names `where`."""
        where = where or f"The {cls.__name__} table"
        table = as_frame(table, where)
        table = table.with_columns(pl.lit(None).alias(name) for name in cls._optional if name not in table)
        if missing := [name for name in cls.column_names() if name not in table]:
            raise ContractError(f"{where} lacks these columns: {', '.join(missing)}.")
        if (sound := cls._if_sound(table)) is not None:
            return sound
        try:
            valid, failures = cls.filter(table, cast=True)
        except (SchemaError, pl.exceptions.PolarsError) as error:
            raise ContractError(f"{where} has a column of the wrong type: {first_line(error)}") from error
        if len(failures):
            broken = " ".join(cls._explain(rule, rows) for rule, rows in failures.counts().items())
            raise ContractError(f"{where} breaks its contract. {broken}")
        return valid.select(cls.column_names())

    @classmethod
    def _if_sound(cls, table: pl.DataFrame) -> pl.DataFrame | None:
        """A quick way for a table with no fault. Telling the faults apart takes several times as long."""
        types = _schema(cls)
        table = table.select(types.names())
        try:
            if table.schema != types:
                table = table.cast(types)
            return cls.validate(table, engine="in-memory")
        except (SchemaError, ValidationError, pl.exceptions.PolarsError):
            return None

    @classmethod
    def _explain(cls, rule: str, rows: int) -> str:
        name, _, check = rule.partition("|")
        if column := cls.columns().get(name):
            return f"{name} fails {check} in {counted(rows, 'row')} ({column.dtype}: {column.description})"
        return f"{rule} fails in {counted(rows, 'row')}."

    @classmethod
    def read(cls, path: Path) -> pl.DataFrame:
        """Read and check a Parquet file."""
        return cls.check(read_table(path), path)

    @classmethod
    def write(cls, table: pl.DataFrame, path: Path) -> None:
        """Check a table and write it as a Parquet file."""
        write_table(cls.check(table), path)


@cache
def _schema(contract: type[Table]) -> pl.Schema:
    return contract.create_empty().schema


def read_table(path: Path) -> pl.DataFrame:
    """Read a Parquet file, unchecked."""
    try:
        with path.open("rb") as file:
            return pl.read_parquet(file)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(
            f"{path} cannot be read ({first_line(error)}). Restore it, or build its folder again."
        ) from error


def write_table(table: pl.DataFrame, path: Path) -> None:
    """Write a Parquet file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        # In one piece, so that the bytes do not depend on how many threads made the table.
        table.rechunk().write_parquet(file)
