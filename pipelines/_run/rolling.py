"""The image of the latest months, counted on a network that stays as it is.

Each month is counted once and its tally kept, so a new month costs one month's work.
"""

import logging
import shutil
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Self

from data_contracts import InputError, Note, TrafficImage
from data_contracts.each import RunEach
from pipelines import _folder as layout
from pipelines._inputs.bundle import Inputs
from pipelines._run.freshness import Contents
from pipelines._run.steps import ImageJob, build_image
from pipelines._stages import image
from pipelines._stages import ingest as ais
from pipelines._study.months import Months, months_after
from pipelines._study.schedule import Schedule
from pipelines._study.sources import described

_log = logging.getLogger("searoom")
# Shares of the fullest month's reports. Wrong dates, and the hour by which local time spills over a month's
# edge, must neither move the window nor give the network.
_STRAY_SHARE, _NETWORK_SHARE = 0.01, 0.25


@dataclass(frozen=True)
class Window:
    """`digests` tell the content of each month that the store has."""

    store: Path
    digests: dict[date, str]
    months: Months
    network_months: Months

    @classmethod
    def of(cls, store: Path, schedule: Schedule, earlier_network: str | None) -> Self:
        """The network's months are the study's, or else the last run's, or else the first full one."""
        if not (digests := dict(sorted(ais.store_months(store).items()))):
            raise InputError(f"{store} holds no positions yet, so there is nothing to assess.")
        rows = ais.month_rows(store)
        most = max(rows.values())
        solid = [month for month, count in rows.items() if count >= _STRAY_SHARE * most]
        full = next(month for month, count in rows.items() if count >= _NETWORK_SHARE * most)
        first, last = solid[0], solid[-1]
        named = schedule.network_months or earlier_network
        network_months = Months.parse(named) if named else Months(full, full)
        if not any(month in network_months for month in digests):
            raise InputError(
                f"The store has no AIS for {network_months}, to find the network on. Set "
                f"schedule.network_months to months within {Months(first, last)}."
            )
        return cls(
            store,
            digests,
            Months(max(first, months_after(last, 1 - schedule.window_months)), last),
            network_months,
        )

    @property
    def note(self) -> Note:
        text = f"The image is of the months {self.months}, counted on the network of {self.network_months}."
        if missing := [f"{month:%Y-%m}" for month in self.months.each() if month not in self.digests]:
            text += f" There is no AIS for {', '.join(missing)}."
        if later := [f"{month:%Y-%m}" for month in self.digests if month > self.months.last]:
            text += f" Left out for their few reports: {', '.join(later)}."
        return Note("noticed", text)

    def update_image(self, inputs: Inputs, contents: Contents, run_each: RunEach) -> None:
        """Put into the draft whichever of the network, the tallies and the image are out of date."""
        fresh, draft = contents.fresh, contents.draft
        network = self._network(inputs, contents, run_each)
        links = described(network)
        parts = {month: layout.month_folder(month) for month in self._within(self.months)}
        due = [
            _MonthJob(inputs, self.store, network, Months(month, month), draft / part)
            for month, part in parts.items()
            if not contents.add(fresh.tally(part, links, self.digests[month])).is_fresh
        ]
        run_each(_count_month, due)
        if not contents.add(fresh.image(links, self._within(self.months))).is_fresh:
            tallies = [contents.place(part) for part in parts.values()]
            run_each(
                _merge_months,
                [_MergeJob(inputs, self.store, network, tallies, draft / layout.IMAGE, str(self.months))],
            )

    def _network(self, inputs: Inputs, contents: Contents, run_each: RunEach) -> Path:
        months = self.network_months
        # Without the vessels, which later months may tell more about.
        positions = ais.store_months(self.store, vessels=False)
        digests = [digest for month, digest in sorted(positions.items()) if month in months]
        if not contents.add(contents.fresh.network(digests)).is_fresh:
            job = ImageJob(
                inputs=inputs,
                store=self.store,
                out=contents.place(layout.NETWORK),
                start=months.first,
                end=months.last_day,
                label=str(months),
            )
            try:
                run_each(build_image, [job])
            except InputError as error:
                raise InputError(
                    f"Finding the network on {months} (schedule.network_months): {error}"
                ) from error
        return contents.place(layout.NETWORK)

    def _within(self, months: Months) -> dict[date, str]:
        return {month: digest for month, digest in self.digests.items() if month in months}


@dataclass(frozen=True, eq=False)
class _MonthJob:
    inputs: Inputs
    store: Path
    network: Path
    month: Months
    out: Path

    @property
    def label(self) -> str:
        return str(self.month)


@dataclass(frozen=True, eq=False)
class _MergeJob:
    inputs: Inputs
    store: Path
    network: Path
    tallies: list[Path]
    out: Path
    label: str


def _count_month(job: _MonthJob) -> None:
    _log.info("Counting %s", job.month)
    image.count_month(
        job.inputs, job.store, TrafficImage.read(job.network), job.month.first, job.month.last_day, job.out
    )


def _merge_months(job: _MergeJob) -> None:
    _log.info("Fitting the image of %s", job.label)
    image.image_from_months(job.inputs, job.store, TrafficImage.read(job.network), job.tallies, job.out)
    # The hold-out test is of the months that the network was found on.
    if (check := job.network / "check.json").exists():
        shutil.copy(check, job.out)
