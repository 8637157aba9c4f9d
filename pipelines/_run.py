"""Run a study: each stage whose inputs have changed, and then publish everything at once."""

import hashlib
import logging
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import polars as pl

from ais_ingest._layout import open_store, read_summary
from ais_ingest._readers import find_files
from data_contracts import InputError
from data_contracts._publish import finish_publishing, publishing
from data_contracts._table import read_manifest, write_manifest
from data_contracts.image import TABLES
from data_contracts.results import FORMAT_VERSION, Notes, Totals
from pipelines import _folder as layout
from pipelines._inputs.bundle import Inputs, read_inputs
from pipelines._stages import Stages

_log = logging.getLogger("searoom")
_PACKAGES = ("data_contracts", "ais_ingest", "route_fit", "risk_core", "pipelines")


@dataclass(frozen=True, kw_only=True, eq=False)
class RunResult:
    """The study's `Totals` and `Notes` tables, and where its report is."""

    name: str
    description: str
    totals: pl.DataFrame
    notes: pl.DataFrame
    report: Path


def run_study(study: Path | str, out: Path | str) -> RunResult:
    """Run a study file into a folder. If it fails, the folder's earlier results stay as they were."""
    return run_stages(Path(study), Path(out), Stages())


def run_stages(study_path: Path, out: Path, stages: Stages) -> RunResult:
    """The order of a run, whoever carries out its stages."""
    inputs = read_inputs(study_path)
    study = inputs.study
    refuse_foreign_folder(out)
    with publishing(out) as draft:
        earlier = _earlier_keys(out)
        if not earlier:
            # Claims the folder, so that a first run that fails after the ingest can be tried again.
            write_manifest(out / layout.MANIFEST, FORMAT_VERSION, keys={})
        keys: dict[str, str] = {}

        def is_current(part: Path, files: list[Path], *depends_on: object) -> bool:
            keys[part.as_posix()] = _digest(_code_digest(), *depends_on)
            return earlier.get(part.as_posix()) == keys[part.as_posix()] and all(
                (out / file).exists() for file in files
            )

        store = study.traffic.store
        if inputs.ais:
            store = out / layout.STORE
            stages.ingest_ais(_without_outputs(inputs.ais, out), store)

        image = out / layout.IMAGE
        if is_current(
            layout.IMAGE, [layout.IMAGE / name for name in layout.IMAGE_FILES], *_traffic(inputs, store)
        ):
            _log.info("The traffic image is up to date")
        else:
            image = draft.folder / layout.IMAGE
            stages.build_image(inputs, store, image)

        scenarios = {}
        image_digest = _digest(*((image / name).read_bytes() for name in layout.IMAGE_FILES))
        for scenario in study.scenario:
            part = layout.scenario_folder(scenario.name)
            setting = (
                scenario.reroute,
                scenario.clearance_m,
                study.methods,
                study.parameters,
                inputs.wind.from_deg.tobytes(),
                inputs.wind.share.tobytes(),
            )
            files = [part / name for name in layout.SCENARIO_FILES]
            if is_current(part, files, image_digest, inputs.structures(scenario.name), setting):
                _log.info("Scenario %s is up to date", scenario.name)
                scenarios[scenario.name] = out / part
            else:
                scenarios[scenario.name] = draft.folder / part
                stages.assess_scenario(inputs, scenario, image, draft.folder / part)

        files = [layout.REPORT, *(layout.RESULTS / f"{name}.parquet" for name in layout.RESULT_TABLES)]
        shown = (
            study.name,
            study.description,
            [(each.name, each.published) for each in study.scenario],
            inputs.notes,
        )
        if not is_current(layout.RESULTS, files, dict(keys), shown):
            stages.write_results(inputs, image, scenarios, store, draft.folder)
        dropped = (
            Path(part) for part in earlier.keys() - keys.keys() if Path(part).parent == layout.SCENARIOS
        )
        draft.remove += [part / name for part in dropped for name in layout.SCENARIO_FILES]
        store_path = _relative(store, out) if store else None
        write_manifest(
            draft.folder / layout.MANIFEST,
            FORMAT_VERSION,
            searoom=version("searoom"),
            store=store_path,
            keys=keys,
        )
    return RunResult(
        name=study.name,
        description=study.description,
        totals=Totals.read(out / layout.RESULTS / "totals.parquet"),
        notes=Notes.read(out / layout.RESULTS / "notes.parquet"),
        report=out / layout.REPORT,
    )


def refuse_foreign_folder(out: Path) -> None:
    """A run replaces its own files, but never those of another origin."""
    finish_publishing(out)
    if (out / layout.MANIFEST).exists():
        return
    ours = (layout.STORE, layout.IMAGE, layout.SCENARIOS, layout.RESULTS, layout.REPORT)
    if taken := [part for part in ours if (out / part).exists()]:
        raise InputError(
            f"{out / taken[0]} was not made by `searoom run`, and would be changed. Use another --out."
        )


def _earlier_keys(out: Path) -> dict[str, str]:
    path = out / layout.MANIFEST
    return dict(read_manifest(path, FORMAT_VERSION).get("keys", {})) if path.exists() else {}


def _without_outputs(ais: list[Path], out: Path) -> list[Path]:
    """The AIS files, without a run's own tables where the run folder lies among them."""
    ours = [out.resolve() / part for part in (layout.STORE, layout.IMAGE, layout.SCENARIOS, layout.RESULTS)]
    return [file for file in find_files(ais) if not any(file.is_relative_to(folder) for folder in ours)]


def _traffic(inputs: Inputs, store: Path | None) -> list[object]:
    """What the traffic image depends on."""
    if store:
        files, traffic = read_summary(open_store(store), "files"), inputs.study.traffic
        return [files["name", "sha256"], inputs.study.bbox, traffic.scale, traffic.cell_size_m]
    image = inputs.image
    assert image, "A study has a store or an image."
    return [
        image.area,
        image.observed_days,
        image.scale,
        image.notes,
        *(getattr(image, name) for name in TABLES),
    ]


def _relative(store: Path, out: Path) -> str:
    store, out = store.resolve(), out.resolve()
    return (store.relative_to(out) if store.is_relative_to(out) else store).as_posix()


def _digest(*values: object) -> str:
    digest = hashlib.sha256()
    for value in values:
        text = value.write_csv() if isinstance(value, pl.DataFrame) else value
        digest.update(hashlib.sha256(text if isinstance(text, bytes) else repr(text).encode()).digest())
    return digest.hexdigest()


@cache
def _code_digest() -> str:
    """Any change to searoom makes earlier results stale, whether or not its version number moved."""
    root = Path(__file__).parents[1]
    sources = (
        path for name in _PACKAGES for path in (root / name).rglob("*") if path.suffix in (".py", ".html")
    )
    return _digest(*(path.read_bytes() for path in sorted(sources)))
