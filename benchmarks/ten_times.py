"""Each stage's time and memory at a usual size, and at ten times that."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import busy_sea
from benchmarks.command import Cost, searoom, show


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with TemporaryDirectory() as scratch:
        months = [Path(scratch, f"ais-{index}") for index in range(10)]
        with ProcessPoolExecutor(2, get_context("spawn")) as pool:
            list(pool.map(busy_sea.write_month, range(10), months))
        _stages(Path(scratch, "compile"), sorted(months[0].iterdir())[:2], 9)
        usual, tenfold = (
            _stages(Path(scratch, "usual"), months[:1], 80),
            _stages(Path(scratch, "tenfold"), months, 800),
        )
    print("One month and 80 turbines, then ten months and 800 turbines")
    for (stage, one), ten in zip(usual.items(), tenfold.values(), strict=True):
        show(f"{stage}: {one.seconds:.1f} s, then {ten.seconds:.1f} s", ten.seconds / one.seconds, 12)
        show(f"  peak memory: {one.gigabytes:.1f} GB, then", ten.gigabytes, 4, "GB")


def _stages(folder: Path, ais: list[Path], turbines: int) -> dict[str, Cost]:
    folder.mkdir()
    study = busy_sea.write_study(folder, turbines=turbines)
    study.write_text(study.read_text().replace('ais = ["ais"]', 'image = "image"').replace("[schedule]", ""))
    return {
        "Ingest": searoom("ingest", *ais, "--store", folder / "store"),
        "Image": searoom(
            "image", "--store", folder / "store", "--bbox", busy_sea.AREA, "--out", folder / "image"
        ),
        "Risk and report": searoom("run", study, "--out", folder / "out"),
        "Export": searoom("export", folder / "image", "--to", folder / "image.gpkg"),
    }


if __name__ == "__main__":
    main()
