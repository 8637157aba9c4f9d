"""Run the named benchmarks, or all of them, each in a process of its own."""

import subprocess
import sys

_ALL = (
    "ingest",
    "csv_readers",
    "ingest_formats",
    "nmea",
    "image_speed",
    "image_accuracy",
    "steadiness",
    "rerouting",
    "risk",
    "depth_grid",
    "uncertainty",
    "sql",
    "whole_job",
    "encounters",
    "release",
    "ten_times",
)

failed = []
for name in sys.argv[1:] or _ALL:
    print(f"\n== {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
        failed.append(name)
sys.exit(f"Did not finish: {', '.join(failed)}" if failed else 0)
