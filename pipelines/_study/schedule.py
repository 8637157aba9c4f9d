"""The keys of `[schedule]`, and those of `[traffic]` for AIS that is downloaded."""

import re
from datetime import date
from typing import Annotated, Self
from urllib.parse import urlsplit
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field, model_validator

from data_contracts import InputError
from pipelines._study.months import Months
from pipelines._study.section import Section


def is_s3(address: str) -> bool:
    return address.lower().startswith("s3://")


def _dated_url(pattern: str) -> str:
    parts, fields = urlsplit(pattern), set(re.findall(r"\{([^{}]*)\}", pattern))
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("give an address that begins with https:// or http://. For a folder, use ais")
    if fields not in ({"year", "month"}, {"year", "month", "day"}):
        raise ValueError("the address must hold {year} and {month}, and {day} if there is a file a day")
    return pattern


def _months(text: str) -> str:
    try:
        return str(Months.parse(text))
    except InputError as error:
        raise ValueError(str(error)) from error


def _cron(text: str) -> str:
    # Prefect judges the fields when it serves; it is too slow to import for every run.
    if len(text.split()) != 5:
        raise ValueError("give five fields: minute, hour, day, month and weekday, as in '0 6 5 * *'")
    return text


def _time_zone(name: str) -> str:
    if name not in available_timezones():
        raise ValueError(f"'{name}' is no time zone. Name one such as 'Europe/Copenhagen'")
    return name


_DatedUrl = Annotated[str, AfterValidator(_dated_url)]


class DownloadKeys(Section):
    """Files that a provider publishes by day or by month."""

    url: _DatedUrl | None = None
    checksum_url: _DatedUrl | None = None
    first_day: date | None = None
    last_day: date | None = None
    patience_days: Annotated[int, Field(ge=0, strict=True)] = 14
    retry_wait_s: Annotated[float, Field(ge=0, strict=True)] = 5.0
    keep_downloads: bool = True

    @property
    def is_downloaded(self) -> bool:
        return bool(self.url)

    @model_validator(mode="after")
    def _has_dates(self) -> Self:
        if self.url and not self.first_day:
            raise ValueError("url needs a first_day, such as first_day = 2025-01-01.")
        if not self.url and (stray := sorted(self.model_fields_set & DownloadKeys.model_fields.keys())):
            raise ValueError(f"{stray[0]} is for downloads, and needs a url.")
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValueError("last_day is before first_day.")
        return self


class Schedule(Section):
    """With this section the store only grows, and the image rolls on over a fixed network."""

    cron: Annotated[str, AfterValidator(_cron)] = "0 6 5 * *"
    time_zone: Annotated[str, AfterValidator(_time_zone)] = "UTC"
    window_months: Annotated[int, Field(ge=1, le=1200, strict=True)] = 12
    network_months: Annotated[str, AfterValidator(_months)] | None = None
    skip_bad_files: bool = False
    notable_change: Annotated[float, Field(ge=0, strict=True)] = 0.05
