"""The demo: Horns Rev 2, on AIS that is simulated from DNV's routes and traffic tables."""

import logging
from datetime import date
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from data_contracts import InputError
from pipelines._demo import horns_rev
from pipelines._demo.dma import write_dma_files
from pipelines._demo.simulate import fish, sail_routes
from pipelines._run.run import refuse_foreign_folder

_log = logging.getLogger("searoom")
_SEED, _START, _DAYS = 2006, date(2005, 9, 27), 42  # The six weeks of DNV's own AIS plot (section 6.1.3).
# Made up: DNV has no fishing grounds.
_FISHING_GROUNDS = pl.DataFrame({"lon": [7.0, 7.85, 7.95], "lat": [55.72, 55.15, 55.85]})


def write_demo(out: Path) -> Path:
    """Write the demo's input files into a folder, and return the study file."""
    refuse_foreign_folder(out)
    _log.info("Simulating %d days of AIS around Horns Rev", _DAYS)
    with TemporaryDirectory() as scratch:
        _write_inputs(Path(scratch))
        made = {out / path.relative_to(scratch): path for path in Path(scratch).rglob("*") if path.is_file()}
        # The study file is a template, so its owner may have edited it or the tables beside it.
        for target, path in made.items():
            if target.parent == out and target.exists() and target.read_bytes() != path.read_bytes():
                raise InputError(f"{target} is not the demo's own, and would be replaced. Use another --out.")
        for target, path in made.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(path.read_bytes())
    return out / "study.toml"


def _write_inputs(folder: Path) -> None:
    rng, area = np.random.default_rng(_SEED), horns_rev.AREA
    routes, ships = horns_rev.routes(), horns_rev.ships()
    voyages = [
        *sail_routes(routes, ships, area, _DAYS, rng),
        *fish(list(area.to_metres(_FISHING_GROUNDS)), _DAYS, rng),
    ]
    write_dma_files(voyages, area, _START, _DAYS, folder / "simulated-ais", rng)
    routes.with_columns(pl.col("lon", "lat").round(6)).write_csv(folder / "routes.csv")
    ships.write_csv(folder / "ships.csv")
    for site in horns_rev.SITES:
        horns_rev.turbines(site).write_csv(folder / f"{site}.csv")
    (folder / "study.toml").write_bytes((files(__name__) / "study.toml").read_bytes())
