"""This checkout beside the last release, where no peer runs: each figure is the median of alternating pairs.

It needs git, since the release is unpacked from the history.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import busy_sea
from benchmarks.command import PAIRS, show

RELEASE = "2e9bf91"
ROOT = Path(__file__).parents[1]
BORNHOLM = ROOT.parent / "shared" / "data" / "peer-models" / "bornholm.omrat"
SEAROOM = "from pipelines._cli import app; app()"
# The second round is timed, so that loading the kernels is left out. The first lacks one depth area,
# so that the second finds no ground laid.
IWRAP = """import sys, time, pathlib
from pipelines._exchange.models import read_model
from risk_core import Environment, assess
for rows in (slice(1, None), slice(None)):
    start = time.process_time()
    model = read_model(pathlib.Path(sys.argv[1]))
    found = assess("iwrap", model.image, model.structures, Environment(depths=model.depths[rows]))
    found.frequencies, found.impacts, found.map
print(time.process_time() - start)
"""


def python(code: Path, program: str, *arguments: object, **environment: str) -> tuple[float, float, str]:
    """CPU seconds, peak gigabytes and output of a program that imports searoom from a folder."""
    settings = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    settings.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-c", program, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(
        command, cwd=code, env=settings | environment | {"PYTHONPATH": str(code)}, **pipes
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(output)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9, output


def compare(
    what: str, measure: Callable[[Path, int], float], release: Path, pairs: int, limit: float
) -> None:
    """`measure` gets the folder of the code and the number of the pair."""
    found = [(measure(ROOT, number), measure(release, number)) for number in range(pairs)]
    ours = statistics.median(own for own, _ in found)
    show(f"{what} ({ours:.1f} CPU s), over the release", statistics.median(a / b for a, b in found), limit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["bornholm", "year", "compiling"])
    parser.add_argument("--months", type=int, default=12)
    parser.add_argument("--pairs", type=int, default=PAIRS)
    options = parser.parse_args()
    with TemporaryDirectory() as name:
        folder, release = Path(name), Path(name, "release")
        subprocess.run(["git", "archive", "-o", folder / "release.tar", RELEASE], cwd=ROOT, check=True)
        with tarfile.open(folder / "release.tar") as archive:
            archive.extractall(release, filter="data")
        if "bornholm" in options.parts and BORNHOLM.is_file():
            compare(
                "iwrap on Bornholm",
                lambda code, _: float(python(code, IWRAP, BORNHOLM)[2]),
                release,
                options.pairs,
                0.25,
            )
        if {"year", "compiling"} & set(options.parts):
            _runs(folder, release, options)


def _runs(folder: Path, release: Path, options: argparse.Namespace) -> None:
    busy_sea.write_months([folder / "ais"] * (options.months if "year" in options.parts else 1))
    study = busy_sea.write_study(folder)
    trial = busy_sea.write_trial(study)
    peaks = []

    def run(code: Path, file: Path, *, anew: bool, **environment: str) -> float:
        out = folder / f"out-{code.name}"
        if anew:
            shutil.rmtree(out, ignore_errors=True)
        seconds, gigabytes, _ = python(code, SEAROOM, "run", file, "--out", out, **environment)
        peaks.append(gigabytes * (code == ROOT))
        return seconds

    def compiling(code: Path, number: int) -> float:
        cache = {"NUMBA_CACHE_DIR": str(folder / f"cache-{code.name}-{number}")}
        return run(code, trial, anew=True, **cache) - run(code, trial, anew=True, **cache)

    def another_layout(code: Path, number: int) -> float:
        return run(code, busy_sea.write_study(folder, east_m=500 * (number + 1)), anew=False)

    if "compiling" in options.parts:
        compare("Compiling on the first run", compiling, release, options.pairs, 0.5)
    if "year" in options.parts:
        for code in (ROOT, release):
            run(code, trial, anew=True)
        compare(
            f"{options.months} months", lambda code, _: run(code, study, anew=True), release, options.pairs, 1
        )
        show("  peak memory", max(peaks), 2, "GB")
        compare("Another layout", another_layout, release, options.pairs, 1)


if __name__ == "__main__":
    main()
