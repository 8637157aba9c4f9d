"""How an area's image is made from a store, for a run and for the single commands alike."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import ValidationError

from ais_ingest import read_tracks
from data_contracts import Area, InputError, Note, TrackSet, TrafficImage
from data_contracts.image import TABLES, HoldOut
from pipelines._inputs.network import read_network
from pipelines._inputs.structures import read_structures
from pipelines._stages.image_edits import edited, without_links
from pipelines._study.image import ImageKeys
from pipelines._study.image_edits import EditKeys
from route_fit import check_image, image_from_tracks, images_by_period
from route_fit.internal import in_months

PERIODS = "periods"
_log = logging.getLogger("searoom")


@dataclass(frozen=True, eq=False)
class Built:
    """An image, with its images by period and its hold-out result if they were asked for."""

    image: TrafficImage
    periods: dict[str, TrafficImage]
    hold_out: HoldOut | None = None

    def edited(self, keys: EditKeys, crs: str | None) -> "Built":
        periods = {name: edited(image, keys, crs) for name, image in self.periods.items()}
        return replace(self, image=edited(self.image, keys, crs), periods=periods)

    def write(self, folder: Path) -> None:
        self.image.write(folder)
        for name, image in self.periods.items():
            image.write(folder / PERIODS / name)
        if self.hold_out:
            self.hold_out.write(folder)


@dataclass(frozen=True, eq=False)
class Recipe:
    """`structures` are the existing ones."""

    area: Area
    keys: ImageKeys
    structures: pl.DataFrame | None = None
    drop_links: tuple[int, ...] = ()
    crs: str | None = None

    @cached_property
    def network(self) -> TrafficImage | pl.DataFrame | None:
        return read_network(self.keys.network, self.crs) if self.keys.network else None

    @property
    def options(self) -> dict[str, Any]:
        """The arguments that route_fit's functions share."""
        names = (
            "scale",
            "cell_size_m",
            "size_classes",
            "route_bound",
            "lateral",
            "exclude_mmsi",
            "project_mmsi",
        )
        return {name: getattr(self.keys, name) for name in names} | {"structures": self.structures}

    def within(self, start: date | None, end: date | None) -> tuple[date | None, date | None]:
        """The part of a period that the keys allow. Both ends are included."""
        starts, ends = filter(None, (start, self.keys.start)), filter(None, (end, self.keys.end))
        return max(starts, default=None), min(ends, default=None)

    def tracks(self, store: Path, start: date | None = None, end: date | None = None) -> TrackSet:
        tracks = read_tracks(store, self.area, *self.within(start, end))
        return in_months(tracks, list(self.keys.months)) if self.keys.months else tracks

    def check(self, tracks: TrackSet) -> HoldOut:
        _log.info("Testing the image on ships that it has not seen")
        return check_image(tracks, self.area, network=self.network, **self.options)

    def build(self, store: Path, start: date | None = None, end: date | None = None) -> Built:
        """The image of the store's tracks, and what else the keys ask for."""
        _log.info("Finding the routes" if self.network is None else "Counting traffic on the given network")
        tracks, periods, hold_out = self.tracks(store, start, end), {}, None
        image = image_from_tracks(tracks, self.area, network=self.network, **self.options)
        image = without_links(
            image,
            self.drop_links,
            lambda kept: image_from_tracks(tracks, self.area, network=kept, **self.options),
        )
        if self.keys.check:
            try:
                hold_out = self.check(tracks)
            except InputError as error:
                image = replace(
                    image, notes=(*image.notes, Note("noticed", f"The image was not tested. {error}"))
                )
        if self.keys.periods:
            _log.info("Counting each %s", self.keys.periods)
            periods = images_by_period(tracks, self.area, self.keys.periods, network=image, **self.options)
        return Built(image, periods, hold_out)


def recipe_of_options(area: Area, structures: Sequence[Path], **options: Any) -> Recipe:
    """From a command's options, which are named as the keys are."""
    try:
        keys = ImageKeys(**options)
    except ValidationError as error:
        fault = error.errors()[0]
        where = "".join(f"--{name}: ".replace("_", "-") for name in fault["loc"])
        raise InputError(where + fault["msg"].removeprefix("Value error, ").rstrip(".") + ".") from error
    existing = [
        read_structures(path, path.stem, area, planned=False)[0].select("lon", "lat") for path in structures
    ]
    return Recipe(area, keys, pl.concat(existing) if existing else None)


def files_of_earlier(folder: Path) -> list[Path]:
    """What an earlier image left in a folder that must not pass for the next one's."""
    names = {"image.json", *(f"{name}.parquet" for name in TABLES)}
    periods = (path.relative_to(folder) for path in (folder / PERIODS).glob("*/*") if path.name in names)
    return [Path("check.json"), *periods]
