"""Risk to life from the user's fatality rates, for the limits of DNV 2006, Table 13-1."""

import polars as pl

from data_contracts.ships import COARSE_TYPE_OF

_KEYS = ("accident", "ship_type", "people")


def ships_in_accident() -> pl.Expr:
    """Each ship carries half of a collision's frequency, and all of its own people and cargo."""
    return pl.col("per_year") * pl.when(accident="collision").then(2).otherwise(1)


def rates_by_type(rates: pl.DataFrame) -> pl.DataFrame:
    """`FatalityRates` for every ship type. Its own row holds, else its coarse type's, else that for all."""
    choices = pl.DataFrame(
        [
            (name, given, rank)
            for name, coarse in COARSE_TYPE_OF.items()
            for rank, given in enumerate((name, coarse, None))
        ],
        {"own_type": pl.String, "ship_type": pl.String, "rank": pl.Int64},
        orient="row",
    )
    return (
        choices.join(rates, on="ship_type", nulls_equal=True)
        .with_columns(ship_type="own_type")
        .sort(*_KEYS, "rank")
        .unique(_KEYS, keep="first", maintain_order=True)
        .select(rates.columns)
    )


def with_fatalities(rows: pl.DataFrame, rates: pl.DataFrame) -> pl.DataFrame:
    """The accidents by group of people, with their deaths a year and the accidents a year that are fatal.

    People on one ship are taken to die independently, which gives the most fatal accidents.
    """
    on_board, share = pl.col("on_board"), pl.col("fatality_share")
    return rows.join(rates, on=["accident", "ship_type"], maintain_order="left_right").with_columns(
        fatalities=ships_in_accident() * on_board * share, p_no_death=(1 - share) ** on_board
    )
