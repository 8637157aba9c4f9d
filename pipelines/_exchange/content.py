"""What an export is made from: an image, and the structures and depths that go with it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from data_contracts import InputError, TrafficImage, results
from data_contracts.errors import suggest
from data_contracts.image import FORMAT_VERSION, TABLES
from data_contracts.manifest import RUN_VERSION, read_manifest
from data_contracts.publish import finish_publishing
from data_contracts.run import Sources
from data_contracts.seabed import AssessedDepths
from pipelines import _folder as layout
from pipelines._exchange.models import read_model
from pipelines._exchange.models.iwrap.defaults import PARAMETERS

_SOURCES, _DEPTHS = layout.RESULTS / "sources.parquet", layout.RESULTS / "depths.parquet"


@dataclass(frozen=True, eq=False)
class Content:
    """`structures` and `depths` are None where the source does not know them.

    `parameters` are those of the `iwrap` method, if the source used it. `input_checksums` are the SHA-256
    of the files that a run's study names.
    """

    name: str
    image: TrafficImage
    structures: pl.DataFrame | None = None
    depths: pl.DataFrame | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    input_checksums: frozenset[str] = frozenset()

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


def read_content(source: TrafficImage | Path, scenario: str | None) -> Content:
    """An image, its folder, a run folder or one of its scenarios, or another program's model."""
    if isinstance(source, TrafficImage):
        if scenario is not None:
            raise InputError("An image has no scenarios. Give the run folder, or leave out scenario.")
        return Content(layout.IMAGE.name, source)
    finish_publishing(source)
    if (source / layout.MANIFEST).is_file():
        return _of_run(source, scenario)
    if scenario is not None:
        raise InputError(f"{source} is not a run folder, so it has no scenarios. Leave out --scenario.")
    if source.is_file():
        model = read_model(source)
        return Content(source.stem, model.image, model.structures, model.depths, model.parameters)
    folder = source.resolve()
    if folder.name == layout.IMAGE.name and all(
        (folder.parent / name).is_file() for name in (layout.MANIFEST, _SOURCES)
    ):
        return _of_run(folder.parent, None)
    for own in (folder, folder.parent)[: 1 + (folder.name == layout.IMAGE.name)]:
        run = own.parent.parent
        if own.parent == run / layout.SCENARIOS and (run / layout.MANIFEST).is_file():
            return _of_run(run, unquote(own.name))
    return Content(folder.name, TrafficImage.read(source))


def _of_run(run: Path, scenario: str | None) -> Content:
    finish_publishing(run)
    read_manifest(run / layout.MANIFEST, RUN_VERSION)
    checksums = frozenset(Sources.read(run / _SOURCES)["sha256"])
    depths = AssessedDepths.read(run / _DEPTHS) if (run / _DEPTHS).exists() else None
    if scenario is None:
        image = TrafficImage.read(run / layout.IMAGE)
        return Content(run.resolve().name, image, None, depths, _iwrap_parameters(run), checksums)
    names = sorted(unquote(path.parent.name) for path in (run / layout.SCENARIOS).glob(f"*/{layout.IMAGE}"))
    if scenario not in names:
        remedy = suggest(scenario, names) if names else "Run the study first."
        raise InputError(f"{run} has no scenario '{scenario}'. {remedy}")
    structures = results.AssessedStructures.read(run / layout.RESULTS / "structures.parquet")
    image = TrafficImage.read(run / layout.scenario_folder(scenario) / layout.IMAGE)
    return Content(
        scenario,
        image,
        structures.filter(scenario=scenario).drop("scenario"),
        depths,
        parameters=_iwrap_parameters(run),
        input_checksums=checksums,
    )


def _iwrap_parameters(run: Path) -> dict[str, float]:
    table = results.TABLES["parameters"].read(run / layout.RESULTS / "parameters.parquet")
    used = table.filter(pl.col("name").is_in(list(PARAMETERS)), method="iwrap")
    return {name: float(value) for name, value in used["name", "value"].rows()}
