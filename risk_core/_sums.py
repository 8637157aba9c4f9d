"""Sums that come out the same each time."""

import polars as pl


def added(amount: str | pl.Expr = "per_year") -> pl.Expr:
    """A group's sum, added in order. In large tables the last digit of polars' own varies from run to run."""
    amount = pl.col(amount) if isinstance(amount, str) else amount
    return amount.fill_null(0).cum_sum().last().fill_null(0)
