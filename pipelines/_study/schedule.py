"""The keys of `[schedule]`, and those of `[traffic]` for AIS that is downloaded."""

import re
from dataclasses import replace
from datetime import date
from itertools import cycle
from typing import Annotated, Self
from urllib.parse import urlsplit
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field, model_validator

from data_contracts import InputError
from pipelines._study.months import Months
from pipelines._study.providers import PROVIDERS, Address
from pipelines._study.section import LISTED, Section, one_of


def is_s3(address: str) -> bool:
    return address.lower().startswith("s3://")


def _root(address: str) -> str:
    parts = urlsplit(address)
    if parts.scheme not in ("http", "https", "s3") or not parts.hostname:
        raise ValueError("give an address that begins with https://, http:// or s3://. For a folder, use ais")
    _ = parts.port  # It raises for one that is no number.
    return address


def _bucket(address: str) -> str:
    if not is_s3(address) or not urlsplit(address).hostname:
        raise ValueError("give an address such as 's3://bucket/folder'. For a local folder, use ais")
    return address


def _dated_url(pattern: str) -> str:
    fields = set(re.findall(r"\{([^{}]*)\}", _root(pattern)))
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


_DatedUrls = Annotated[tuple[Annotated[str, AfterValidator(_dated_url)], ...], LISTED]
_PATIENCE_DAYS = 14
_FOR_ANY_DOWNLOAD = {"inbox", "retry_wait_s", "keep_downloads", "files_at_once"}


class DownloadKeys(Section):
    """Files that a provider publishes by day or by month, or that arrive in an S3 bucket."""

    provider: Annotated[str, one_of(tuple(PROVIDERS))] | None = None
    mirror: Annotated[str, AfterValidator(_root)] | None = None
    url: _DatedUrls = ()
    checksum_url: _DatedUrls = ()
    inbox: Annotated[tuple[Annotated[str, AfterValidator(_bucket)], ...], LISTED] = ()
    first_day: date | None = None
    last_day: date | None = None
    patience_days: Annotated[int, Field(ge=0, strict=True)] | None = None
    retry_wait_s: Annotated[float, Field(ge=0, le=3600, strict=True)] = 5.0
    forbidden_is_missing: Annotated[bool, Field(strict=True)] = False
    keep_downloads: bool | None = None
    files_at_once: Annotated[int, Field(ge=1, strict=True)] = 1

    @property
    def is_dated(self) -> bool:
        return bool(self.url or self.provider)

    @property
    def is_downloaded(self) -> bool:
        return self.is_dated or bool(self.inbox)

    @property
    def addresses(self) -> list[Address]:
        """Where a day's file is looked for, in order. The study's own replace the provider's."""
        if self.url or not self.provider:
            sums = cycle(self.checksum_url or (None,))
            return [Address(url, checksum=checksum) for url, checksum in zip(self.url, sums, strict=False)]
        provider = PROVIDERS[self.provider]
        root = (self.mirror or provider.root).rstrip("/")
        return [replace(each, pattern=f"{root}/{each.pattern}") for each in provider.layouts]

    @property
    def days_until_overdue(self) -> int:
        usual = PROVIDERS[self.provider].patience_days if self.provider else _PATIENCE_DAYS
        return usual if self.patience_days is None else self.patience_days

    @property
    def keeps_files(self) -> bool:
        """Studies with a single url have always kept their files, and may rely on that archive."""
        if self.keep_downloads is None:
            return len(self.url) == 1 and not self.provider
        return self.keep_downloads

    @model_validator(mode="before")
    @classmethod
    def _take_buckets_from_ais(cls, keys: object) -> object:
        """As a path, an address would lose one of its slashes."""
        if not isinstance(keys, dict) or "inbox" in keys:
            return keys
        named = keys["ais"] if isinstance(keys.get("ais"), list) else [keys.get("ais")]
        buckets = [each for each in named if isinstance(each, str) and is_s3(each)]
        if buckets and len(buckets) < len(named):
            raise ValueError("ais names both S3 and local files. Give one kind.")
        return keys | {"ais": [], "inbox": buckets} if buckets else keys

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        given = self.model_fields_set & DownloadKeys.model_fields.keys()
        if self.is_dated and not self.first_day:
            source = "url" if self.url else "provider"
            raise ValueError(f"{source} needs a first_day, such as first_day = 2025-01-01.")
        if not self.is_dated and (stray := sorted(given - _FOR_ANY_DOWNLOAD if self.inbox else given)):
            raise ValueError(f"{stray[0]} is for downloads, and needs a url or a provider.")
        if self.inbox and self.is_dated:
            raise ValueError("give either an inbox on S3, or a url or provider.")
        if self.mirror and self.url:
            raise ValueError("mirror is a copy of a provider's archive, and would do nothing beside url.")
        if self.checksum_url and len(self.checksum_url) != len(self.url):
            raise ValueError("give one checksum_url for each url.")
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValueError("last_day is before first_day.")
        if self.first_day and self.first_day < (opened := min(each.first for each in self.addresses)):
            raise ValueError(f"the archive of {self.provider} begins on {opened}. Give a later first_day.")
        return self


class Schedule(Section):
    """With this section the store only grows, and the image rolls on over a fixed network."""

    cron: Annotated[str, AfterValidator(_cron)] = "0 6 5 * *"
    time_zone: Annotated[str, AfterValidator(_time_zone)] = "UTC"
    window_months: Annotated[int, Field(ge=1, le=1200, strict=True)] = 12
    network_months: Annotated[str, AfterValidator(_months)] | None = None
    skip_bad_files: bool = False
    notable_change: Annotated[float, Field(ge=0, strict=True)] = 0.05
