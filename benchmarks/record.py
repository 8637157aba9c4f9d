"""HELCOM's recorded collisions beside the methods, in four Baltic areas. It needs ../shared/data."""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from ais_ingest import ingest
from pipelines import run_study

_DATA = Path(__file__).parents[2] / "shared" / "data"
_AREAS = {
    "Arkona Basin": (12.7, 54.72, 14.6, 55.3),
    "Kadetrenden": (11.9, 54.3, 12.7, 54.72),
    "Bornholmsgat, north": (14.3, 55.3, 15.2, 55.6),
    "The Sound, south": (12.5, 55.3, 13.0, 55.8),
}
# The AIS holds a random 30 % of the ships.
_STUDY = """\
bbox = {bbox}
methods = ["iwrap", "marcs"]

[traffic]
store = "store"
scale = 3.33
check = false

[history]
accidents = {accidents}
first_year = 2004
last_year = 2023
"""


def main() -> None:
    if not _DATA.is_dir():
        sys.exit(f"The real data in {_DATA} is not part of the project, and is absent.")
    accidents = json.dumps(str(_DATA / "accidents" / "helcom-shipping-accidents.csv"))
    print(
        "| Area | bbox | Recorded | A year (90 %) | `iwrap` | `marcs` | Shifted passes (95 %) | By `marcs` |"
    )
    print("|---" * 8 + "|")
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        ingest([_DATA / "tracks" / "baltic-5days"], folder / "store")
        for name, bbox in _AREAS.items():
            (folder / "study.toml").write_text(_STUDY.format(bbox=list(bbox), accidents=accidents))
            print(
                _row(name, bbox, run_study(folder / "study.toml", folder / "out").folder / "results"),
                flush=True,
            )


def _row(name: str, bbox: tuple[float, ...], results: Path) -> str:
    methods = pl.read_parquet(results / "history.parquet").filter(accident="collision").rows(named=True)
    passes = pl.read_parquet(results / "close_passes.parquet").filter(situation="all").row(0, named=True)
    cells = [
        name,
        ", ".join(f"{edge:g}" for edge in bbox),
        "{recorded} | {rate_per_year:.2f} ({low_per_year:.2g} to {high_per_year:.2g})".format(**methods[0]),
        *(f"{each['modelled_per_year']:.2g}, {each['finding'].replace('_', ' ')}" for each in methods),
        "{shifted:.1f} ({shifted_low:.1f} to {shifted_high:.1f}) | {modelled:.1f}".format(**passes),
    ]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    main()
