"""The comparison of scenarios in words and rounded numbers, for the terminal and the report alike."""

from dataclasses import dataclass

import polars as pl

ACCIDENT_NAMES = {
    "powered_allision": "Powered allision",
    "drifting_allision": "Drifting allision",
    "collision": "Ship-ship collision",
}
NOTHING = "-"


@dataclass(frozen=True)
class Row:
    """One accident type, or all of them, in one scenario."""

    accident: str
    per_year: str
    return_period: str
    change: str
    published: str
    is_sum: bool


def compare(totals: pl.DataFrame) -> dict[tuple[str, str], list[Row]]:
    """Rows by method and scenario, from a `Totals` table."""
    comparison = {}
    baseline = totals["scenario"][0]
    for (method, scenario), rows in totals.group_by("method", "scenario", maintain_order=True):
        rows = rows.with_columns(pl.col("accident").replace_strict(ACCIDENT_NAMES), is_sum=False)
        allisions, others = (
            rows.filter(pl.col("accident").str.ends_with("allision") == kind) for kind in (True, False)
        )
        shown = pl.concat(
            [allisions, _sum(allisions, "All allisions"), others, _sum(rows, "All accidents")], how="diagonal"
        )
        comparison[method, scenario] = [
            Row(
                accident=row["accident"],
                per_year=frequency(row["per_year"]),
                return_period=return_period(row["per_year"]),
                change=NOTHING if scenario == baseline else _change(row["per_year"], row["change_per_year"]),
                published=_published(row["per_year"], row["published_per_year"]),
                is_sum=row["is_sum"],
            )
            for row in shown.iter_rows(named=True)
        ]
    return comparison


def frequency(per_year: float, sign: str = "") -> str:
    """Three significant digits, as 4.35e-3 or 0.435."""
    if 0.1 <= abs(per_year) < 99:
        return f"{per_year:{sign}#.3g}"
    return f"{per_year:{sign}.2e}".replace("e-0", "e-").replace("e+0", "e") if per_year else "0"


def return_period(per_year: float) -> str:
    """Years between accidents, to three significant digits."""
    if not per_year:
        return NOTHING
    years = float(f"{1 / per_year:.3g}")
    return "> 1,000,000" if years > 1e6 else f"{years:,.0f}" if years >= 100 else f"{years:#.3g}"


def _sum(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    published = pl.when(~pl.col("published_per_year").has_nulls()).then(pl.sum("published_per_year"))
    return rows.select(pl.sum("per_year", "change_per_year"), published, accident=pl.lit(name), is_sum=True)


def _change(per_year: float, change: float) -> str:
    baseline = per_year - change
    # Less than this is the rounding of sums.
    if abs(change) <= 1e-9 * per_year:
        return "0"
    if baseline <= 1e-9 * per_year:
        return frequency(change, "+")
    percent = 100 * change / baseline
    return f"{frequency(change, '+')} ({percent:+,.{0 if abs(percent) >= 10 else 1}f}%)"


def _published(per_year: float, published: float | None) -> str:
    return "" if published is None else f"{published:.1e} (x{per_year / published:.2g})".replace("e-0", "e-")
