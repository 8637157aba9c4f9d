"""Keep the headline figures of every run of a scheduled study, and say which of them have changed."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, Self

import polars as pl

from data_contracts import InputError, SearoomError, TrafficImage
from data_contracts.decision import NO_MITIGATION, VERDICTS
from data_contracts.run import Trend
from data_contracts.table import read_table
from pipelines import _folder as layout
from pipelines._study.schedule import Schedule

FILE = layout.RESULTS / "trend.parquet"
CRITERION = "criterion: "
# The figures whose changes are put into words.
FOLLOWED = {
    "planned_allisions": "allisions with the planned structures",
    "allisions": "allisions with any structure",
    "collision": "collisions",
    "powered_grounding": "powered groundings",
    "drift_grounding": "drift groundings",
}
# Beyond this, a return period is only the tail of a Gaussian.
LONGEST_YEARS = 1e6
_KEY = ("scenario", "method", "figure")
_Row = dict[str, Any]
_Tables = dict[str, pl.DataFrame]


@dataclass(frozen=True, eq=False)
class History:
    """The earlier runs' `Trend` rows. Without a `schedule` they are kept, and none is added."""

    earlier: pl.DataFrame
    schedule: Schedule | None
    now: datetime

    @classmethod
    def of(cls, out: Path, schedule: Schedule | None) -> Self | None:
        """None for a study that has never had a schedule."""
        if not (out / FILE).exists():
            return cls(_of_last_results(out), schedule, datetime.now(UTC)) if schedule else None
        try:
            return cls(Trend.read(out / FILE), schedule, datetime.now(UTC))
        except SearoomError as error:
            raise InputError(
                f"{out / FILE} holds the figures of the earlier runs, and is damaged. Restore it, or delete "
                "it to begin a new trend."
            ) from error

    def extended(self, tables: _Tables, image: TrafficImage) -> pl.DataFrame:
        """With the rows of this run's result tables, unless they only repeat the last run's."""
        if not self.schedule:
            return self.earlier
        new = _rows(tables, self.now, _last_day(image.daily_traffic))
        last = self.earlier.filter(pl.col("run_utc") == pl.col("run_utc").max())
        if _essence(new).equals(_essence(last)):
            return self.earlier
        series = self.earlier.partition_by(_KEY, as_dict=True)
        said, rows = set(followed(pl.concat([last, new])).select(_KEY).rows()), []
        for row in new.rows(named=True):
            key = tuple(row[name] for name in _KEY)
            if key in series and row["verdict"]:
                row |= _verdict_change(row, series[key])
            elif key in series and key in said:
                row |= _period_change(row, series[key], self.schedule.notable_change)
            rows.append(row)
        return Trend.check(pl.concat([self.earlier, pl.DataFrame(rows, new.schema)]))


def followed(trend: pl.DataFrame) -> pl.DataFrame:
    """The rows of `FOLLOWED`. A scenario's allisions are those with what it plans, or else with all."""
    figure = pl.col("figure")
    has_plan = ((figure == "planned_allisions") & (pl.col("value") > 0)).any().over("scenario")
    other = pl.when(has_plan).then(pl.lit("allisions")).otherwise(pl.lit("planned_allisions"))
    return trend.filter(figure.is_in(list(FOLLOWED)), figure != other)


def _rows(tables: _Tables, run_utc: datetime, last_day: date | None) -> pl.DataFrame:
    is_plain = pl.col("mitigation") == NO_MITIGATION
    parts = [tables["figures"].filter(is_plain).select(*_KEY, "value", "unit", verdict=None)]
    if "verdicts" in tables:
        measures = pl.when(~is_plain).then(pl.format(", with {}", "mitigation"))
        figure = pl.concat_str(pl.lit(CRITERION), "criterion", measures, ignore_nulls=True)
        parts.append(tables["verdicts"].with_columns(figure=figure).select(*_KEY, "value", "unit", "verdict"))
    rows = pl.concat(parts, how="vertical_relaxed").unique(_KEY, keep="first", maintain_order=True)
    return Trend.check(rows.with_columns(run_utc=run_utc, last_day=last_day, notable=False, text=None))


def _of_last_results(out: Path) -> pl.DataFrame:
    """A folder that has results and no trend yet begins it with those."""
    files = {name: out / layout.RESULTS / f"{name}.parquet" for name in ("figures", "verdicts")}
    days = out / layout.IMAGE / "daily_traffic.parquet"
    if not files["figures"].exists() or not days.exists():
        return Trend.create_empty()
    made = datetime.fromtimestamp(files["figures"].stat().st_mtime, UTC)
    try:
        tables = {name: read_table(file) for name, file in files.items() if file.exists()}
        return _rows(tables, made, _last_day(read_table(days)))
    except (SearoomError, pl.exceptions.PolarsError):  # Damaged results are about to be made again.
        return Trend.create_empty()


def _last_day(daily_traffic: pl.DataFrame) -> date | None:
    return max(daily_traffic["day"], default=None)


def _essence(rows: pl.DataFrame) -> pl.DataFrame:
    """Without the last digits, which depend on the order of a sum."""
    return rows.select(*_KEY, "last_day", "verdict", pl.col("value").round_sig_figs(9)).sort(_KEY)


def _verdict_change(row: _Row, series: pl.DataFrame) -> _Row:
    was, now = series["verdict"][-1], row["verdict"]
    if was == now:
        return {}
    name = row["figure"].removeprefix(CRITERION)
    text = f"{_case(row)}: the verdict on {name} is now '{VERDICTS[now]}', after '{VERDICTS.get(was, was)}'."
    return {"notable": True, "text": text}


def _period_change(row: _Row, series: pl.DataFrame, notable_share: float) -> _Row:
    """Notable is judged against the last notable run, so that a slow drift is announced too."""
    mark = series.filter(pl.col("notable") | (pl.int_range(pl.len()) == 0)).row(-1, named=True)
    now, was, marked = row["value"], series["value"][-1], mark["value"]
    notable = _period(now) != _period(marked) and (not now or abs(marked / now - 1) > notable_share)
    if _period(now) == _period(was) and not notable:
        return {}
    text = f"{_case(row)}: the return period of {FOLLOWED[row['figure']]} is {_period(now)}, after "
    text += _period(was) + (f" ({was / now - 1:+.1%})" if min(now, was) > 1 / LONGEST_YEARS else "")
    if notable and _period(marked) != _period(was):
        text += f", and {_period(marked)} in the run of {mark['run_utc']:%Y-%m-%d}"
    return {"notable": notable, "text": f"{text}."}


def _period(per_year: float) -> str:
    if per_year < 1 / LONGEST_YEARS:
        return f"over {LONGEST_YEARS:,.0f} years"
    return f"{float(f'{1 / per_year:.3g}'):,.10g} years"


def _case(row: _Row) -> str:
    return f"Scenario {row['scenario']}, by {row['method']}"
