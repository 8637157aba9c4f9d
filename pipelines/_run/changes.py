"""What changed since the last run.

A year's image dilutes a new month twelve times, so the new days alone are compared with the earlier image.
"""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from data_contracts import TrafficImage
from data_contracts.notes import counted
from data_contracts.run import Changes
from data_contracts.units import YEAR_HOURS

# A network has dozens of links and is compared every month, so chance must seldom raise an alarm.
_BEYOND_CHANCE_SE = 4.0
# Smaller changes than these do not alter a conclusion.
_TRAFFIC_SHARE, _LANE_SIGMAS, _FIT_LOSS = 0.2, 0.5, 0.1
_LEAST_PASSAGES = 10
_LEAST_COVERAGE = 0.9


class _Change(NamedTuple):
    kind: str
    link_id: int | None
    before: float
    after: float
    notable: bool
    text: str


def compare_images(before: TrafficImage, after: TrafficImage) -> pl.DataFrame:
    """A `Changes` table. Where no day is new, as after a corrected file, the images are compared whole."""
    days = after.daily_traffic.join(before.daily_traffic, on="day", how="anti")
    days = after.daily_traffic if days.is_empty() else days
    rows = [_coverage(before, after)]
    place = ("link_id", "lon_from", "lat_from", "lon_to", "lat_to")
    if before.links[place].sort("link_id").equals(after.links[place].sort("link_id")):
        passages = after.passages.filter(pl.col("start_utc").dt.date().is_in(days["day"].implode()))
        rows += [
            *_fit(before.daily_traffic, days),
            *_traffic(before.daily_traffic, days, after.scale),
            *_lanes(before.passages, passages),
        ]
    else:
        text = (
            f"The network was found anew, with {counted(len(after.links), 'link')}. Link ids are not the "
            "earlier ones."
        )
        rows.append(_Change("network", None, len(before.links), len(after.links), True, text))
    return Changes.check(pl.DataFrame(rows, Changes.create_empty().schema, orient="row"))


def _coverage(before: TrafficImage, after: TrafficImage) -> _Change:
    old, new = (dict(image.daily_traffic["day", "hours"].rows()) for image in (before, after))
    added, dropped = sorted(new.keys() - old.keys()), old.keys() - new.keys()
    text = f"The image rests on {after.observed_days:.1f} observed days, after {before.observed_days:.1f}."
    share = 1.0
    if added:
        # A gap between the two runs counts too.
        span_days = (
            (added[-1] - max(old)).days if old and added[0] > max(old) else (added[-1] - added[0]).days + 1
        )
        share = sum(new[day] for day in added) / (24 * span_days)
        text += (
            f" New are {counted(len(added), 'day')} up to {added[-1]}, with {share:.0%} of the time observed."
        )
    if dropped:
        text += f" The window has moved past {counted(len(dropped), 'day')}."
    return _Change("coverage", None, before.observed_days, after.observed_days, share < _LEAST_COVERAGE, text)


def _fit(*periods: pl.DataFrame) -> Iterator[_Change]:
    hours = pl.col("ship_hours")
    if not all(days["ship_hours"].sum() for days in periods):
        return
    old, new = (
        days.select(hours.filter(pl.col("link_id").is_not_null()).sum() / hours.sum()).item()
        for days in periods
    )
    is_lost = new < old - _FIT_LOSS
    text = f"Links carry {new:.0%} of the ship-hours under way, after {old:.0%}."
    if is_lost:
        text += " The network no longer fits: name recent months as schedule.network_months to find it anew."
    yield _Change("fit", None, old, new, is_lost, text)


def _traffic(old: pl.DataFrame, new: pl.DataFrame, scale: float) -> Iterator[_Change]:
    """Passages are taken as Poisson counts, with the two periods' pooled rate."""
    old, new = (
        days.drop_nulls("link_id").group_by("link_id").agg(pl.sum("passages", "hours")) for days in (old, new)
    )
    both = old.join(new, on="link_id").filter(pl.col("hours") > 0, pl.col("hours_right") > 0).sort("link_id")
    for link, old_count, old_hours, new_count, new_hours in both.rows():
        pooled = (old_count + new_count) / (old_hours + new_hours)
        error = (pooled * (1 / old_hours + 1 / new_hours)) ** 0.5
        was, now = old_count / old_hours, new_count / new_hours
        notable = abs(now - was) > max(_BEYOND_CHANCE_SE * error, _TRAFFIC_SHARE * was)
        was, now = (rate * YEAR_HOURS * scale for rate in (was, now))
        yield _Change(
            "traffic", link, was, now, notable, f"Link {link} has {now:,.0f} ships a year, after {was:,.0f}."
        )


def _lanes(old: pl.DataFrame, new: pl.DataFrame) -> Iterator[_Change]:
    offset = pl.col("offset_m")
    old, new = (
        passages.group_by("link_id")
        .agg(count=pl.len(), mean=offset.mean(), sigma=offset.std())
        .filter(pl.col("count") >= _LEAST_PASSAGES)
        for passages in (old, new)
    )
    for link, old_count, was, old_sigma, new_count, now, new_sigma in (
        old.join(new, on="link_id").sort("link_id").rows()
    ):
        error = (old_sigma**2 / old_count + new_sigma**2 / new_count) ** 0.5
        notable = abs(now - was) > max(_BEYOND_CHANCE_SE * error, _LANE_SIGMAS * old_sigma)
        text = (
            f"On link {link} ships sail {abs(now - was):,.0f} m further to "
            f"{'starboard' if now > was else 'port'}."
        )
        yield _Change("lane", link, was, now, notable, text)
