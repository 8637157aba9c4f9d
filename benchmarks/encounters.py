"""What encounters, ships adrift and the check of close passes add to a simulated year from CSV to report."""

import argparse
import json
import resource
import shutil
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import polars as pl

from benchmarks import busy_sea
from benchmarks.command import searoom, show
from data_contracts import TrafficImage
from pipelines._inputs.bundle import read_inputs
from pipelines._report.facts import Facts
from pipelines._report.maps.layers import Layers
from pipelines._report.outcome import Outcome
from pipelines._report.sections.evidence import chapters
from pipelines._run.code import Code, code_digest
from pipelines._stages import evidence, survey
from pipelines._stages.kept import Keeping


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--months", type=int, default=12, help="A month takes 0.6 GB of disk.")
    months = options.parse_args().months
    with TemporaryDirectory() as scratch:
        folder, out = Path(scratch), Path(scratch, "out")
        busy_sea.write_months([folder / "ais"] * months)
        study, last_day = busy_sea.write_study(folder), max((folder / "ais").iterdir())
        searoom("run", busy_sea.write_trial(study), "--out", folder / "trial")
        last_day.rename(folder / last_day.name)

        before_s = _cpu_of_children()
        searoom("run", study, "--out", out)
        whole_s = _cpu_of_children() - before_s
        costs = []
        for _ in range(3):
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                costs.append(pool.submit(_evidence_alone, study, out).result())
        own_s, gigabytes = map(median, zip(*costs, strict=True))
        rows = pl.read_parquet(out / "store" / "files.parquet")["rows_read"].sum()
        found = len(pl.read_parquet(out / "results" / "encounters.parquet"))
        print(
            f"{rows:,} rows, {found:,} encounters; {whole_s:.0f} CPU s in all, {own_s:.1f} for the evidence"
        )
        show("The evidence, over the rest of the job", own_s / (whole_s - own_s), 0.25)
        show("  peak memory, when it runs alone", gigabytes, 1, "GB")

        searched = _searched(out)
        (folder / last_day.name).rename(last_day)
        searoom("run", study, "--out", out)
        show("Days searched for one more day of AIS", len(_searched(out) - searched), 2)


def _evidence_alone(study: Path, out: Path) -> tuple[float, float]:
    """CPU seconds and peak memory of the tables and the report's chapters, with nothing kept from before."""
    inputs, image = read_inputs(study), TrafficImage.read(out / "image")
    tables = {path.stem: pl.read_parquet(path) for path in (out / "results").glob("*.parquet")}
    outcome = Outcome(
        inputs=inputs, store=out / "store", image_folder=out / "image", image=image, images={}, tables=tables
    )
    started = time.process_time()
    with TemporaryDirectory() as scratch:
        # The survey's logbook is found ready, and the search is not.
        shutil.copytree(out / "sightings" / "survey", Path(scratch, "sightings", "survey"))
        keeping = Keeping(Path(scratch), Path(scratch), code_digest(Code.TRAFFIC))
        observed = survey.observe(inputs, image, outcome.store, keeping)
        evidence.study_findings(inputs, image, tables["totals"], observed)
    for blocks in chapters(Layers(Facts(outcome))).values():
        list(blocks)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.process_time() - started, peak / 1e9


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _searched(out: Path) -> set[tuple[str, str]]:
    """Each day with the key of its search. A day is searched exactly when its key is new."""
    return set(json.loads((out / "sightings" / "days.json").read_bytes())["keys"].items())


if __name__ == "__main__":
    main()
