"""Time the `searoom` command as a user starts it."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

# A ratio is the median of this many pairs, in which the two programs take turns.
PAIRS = 5


@dataclass(frozen=True)
class Cost:
    """Wall time, and the peak memory of the process."""

    seconds: float
    gigabytes: float


def searoom(*arguments: object) -> Cost:
    """Run it in a process of its own, with no Prefect server."""
    command = [Path(sys.executable).with_name("searoom"), *map(str, arguments)]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed program is not compiled at each start.
    started = time.perf_counter()
    with (
        TemporaryFile() as log,
        subprocess.Popen(command, env=environment, stdout=log, stderr=log) as process,
    ):
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            sys.exit(log.read().decode())
    return Cost(
        time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    )


def cpu_seconds(work: Callable[[], object]) -> float:
    """Of some work in this process."""
    started = time.process_time()
    work()
    return time.process_time() - started


def show(what: str, value: float, limit: float, unit: str = "") -> None:
    """Print a figure beside its target."""
    print(
        f"{what:<52}{value:>9.2f} {unit:<3} at most {limit:<5g} {'met' if value <= limit else 'MISSED'}",
        flush=True,
    )
