"""What an export is made from: an image, and the structures and depths that go with it."""

from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from data_contracts import InputError, TrafficImage
from data_contracts._errors import suggest
from data_contracts._manifest import RUN_VERSION, read_manifest
from data_contracts._publish import finish_publishing
from data_contracts.image import FORMAT_VERSION, TABLES
from data_contracts.results import AssessedStructures
from pipelines import _folder as layout
from pipelines._exchange.models import read_model


@dataclass(frozen=True, eq=False)
class Content:
    """`structures` and `depths` are None where the source does not know them."""

    name: str
    image: TrafficImage
    structures: pl.DataFrame | None = None
    depths: pl.DataFrame | None = None

    def tables(self) -> dict[str, pl.DataFrame]:
        """The image's tables by the names of its files, and what its manifest says as two more."""
        image = self.image
        facts = dict(zip(("west", "south", "east", "north"), image.area.bbox, strict=True))
        facts |= {"observed_days": float(image.observed_days), "scale": float(image.scale)}
        notes = [(note.kind, note.text) for note in image.notes]
        extras = {"structures": self.structures, "depths": self.depths}
        return {
            **{name: getattr(image, name) for name in TABLES},
            "image": pl.DataFrame([facts | {"format_version": FORMAT_VERSION}]),
            "notes": pl.DataFrame(notes, {"kind": pl.String, "text": pl.String}, orient="row"),
            **{name: table for name, table in extras.items() if table is not None},
        }


def read_content(source: Path, scenario: str | None) -> Content:
    """An image folder, a run folder or one of its scenarios, or another program's model."""
    finish_publishing(source)
    if (source / layout.MANIFEST).is_file():
        return _of_run(source, scenario)
    if scenario is not None:
        raise InputError(f"{source} is not a run folder, so it has no scenarios. Leave out --scenario.")
    if source.is_file():
        model = read_model(source)
        return Content(source.stem, model.image, model.structures, model.depths)
    folder = source.resolve()
    for own in (folder, folder.parent)[: 1 + (folder.name == layout.IMAGE.name)]:
        run = own.parent.parent
        if own.parent == run / layout.SCENARIOS and (run / layout.MANIFEST).is_file():
            return _of_run(run, unquote(own.name))
    return Content(folder.name, TrafficImage.read(source))


def _of_run(run: Path, scenario: str | None) -> Content:
    finish_publishing(run)
    read_manifest(run / layout.MANIFEST, RUN_VERSION)
    if scenario is None:
        return Content(run.resolve().name, TrafficImage.read(run / layout.IMAGE))
    names = sorted(unquote(path.parent.name) for path in (run / layout.SCENARIOS).glob(f"*/{layout.IMAGE}"))
    if scenario not in names:
        remedy = suggest(scenario, names) if names else "Run the study first."
        raise InputError(f"{run} has no scenario '{scenario}'. {remedy}")
    structures = AssessedStructures.read(run / layout.RESULTS / "structures.parquet")
    image = TrafficImage.read(run / layout.scenario_folder(scenario) / layout.IMAGE)
    return Content(scenario, image, structures.filter(scenario=scenario).drop("scenario"))
