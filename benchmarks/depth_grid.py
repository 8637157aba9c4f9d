"""A study on a made-up global depth grid of GEBCO's size and layout, beside the same study on a cut of it."""

import os
import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

import netCDF4
import numpy as np

from benchmarks.command import searoom, show

_PER_DEGREE = 240
_WORLD, _CUT = (-180, -90, 180, 90), (0, 53, 8, 59)
_ROUNDS = 3
_FILES = {
    "routes.csv": "route,lon,lat,sigma_m\nmain,3.1,55.9,600\nmain,4.5,56.0,600\n",
    "ships.csv": "route,direction,ship_type,length_m,beam_m,speed_kn,ships_per_year\n"
    "main,both,cargo,150,25,12,9000\n",
    "turbines.csv": "lon,lat\n3.8,56.1\n3.82,56.1\n",
}
_STUDY = """\
bbox = [3.0, 55.6, 4.6, 56.4]
structures = "turbines.csv"
depths = "{}.nc"
[traffic]
routes = "routes.csv"
ships = "ships.csv"
"""


def main() -> None:
    with TemporaryDirectory(prefix="searoom-") as name:
        folder = Path(name)
        for file, text in _FILES.items():
            (folder / file).write_text(text)
        for grid, box in (("world", _WORLD), ("cut", _CUT)):
            _write_grid(folder / f"{grid}.nc", box)
            (folder / f"{grid}.toml").write_text(_STUDY.format(grid))
            print(f"{grid}.nc has {(folder / f'{grid}.nc').stat().st_size / 1e6:,.0f} MB")
        _cost(folder, "cut", "warm")
        ratios = [_cost(folder, "world", n) / _cost(folder, "cut", n) for n in range(_ROUNDS)]
    show("CPU time on the global grid, over that on its cut", statistics.median(r[0] for r in ratios), 1.1)
    show("Peak memory, likewise", statistics.median(r[1] for r in ratios), 1.1)


def _cost(folder: Path, grid: str, run: object) -> np.ndarray:
    """CPU seconds and gigabytes."""
    before = sum(os.times()[2:4])
    gigabytes = searoom("run", folder / f"{grid}.toml", "--out", folder / f"{grid}-{run}").gigabytes
    return np.array([sum(os.times()[2:4]) - before, gigabytes])


def _write_grid(path: Path, box: tuple[int, int, int, int]) -> None:
    """Only the cut is filled, with banks of 5 to 55 m, so the file takes little room on most disks."""
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.set_fill_off()
        filled, centres = [], []
        for axis, low, high, first, last in (
            ("lat", *box[1::2], *_CUT[1::2]),
            ("lon", *box[::2], *_CUT[::2]),
        ):
            values = low + (np.arange((high - low) * _PER_DEGREE) + 0.5) / _PER_DEGREE
            dataset.createDimension(axis, len(values))
            dataset.createVariable(axis, "f8", (axis,))[:] = values
            filled.append(slice((first - low) * _PER_DEGREE, (last - low) * _PER_DEGREE))
            centres.append(values[filled[-1]])
        elevation = dataset.createVariable("elevation", "i2", ("lat", "lon"), contiguous=True)
        elevation[tuple(filled)] = -30 + 25 * np.outer(np.sin(9 * centres[0]), np.sin(5 * centres[1]))


if __name__ == "__main__":
    main()
