"""How long does screening take beside one scenario, and does it agree with studies of a single turbine?

Run it with `python -m benchmarks.screen STUDY.toml RUN_DIR`, for a study that has been run into that folder.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from data_contracts import Area
from data_contracts.inputs import Structures
from pipelines._inputs.bundle import read_inputs
from pipelines._run.steps import ScenarioJob, assess_scenario
from pipelines._stages.screen import screen_area
from pipelines._stages.sites import observed_traffic
from risk_core import assess

HALF_SIDE_M, CELL_M, SINGLE_STUDIES = 50_000.0, 500.0, 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("run", type=Path)
    parser.add_argument("--methods", nargs="+", default=["marcs"])
    options = parser.parse_args()
    whole = read_inputs(options.study)
    image = observed_traffic(whole, options.run / "image")[0]
    square = Area(*image.area.to_degrees(np.array([[-1, -1], [1, 1]]) * HALF_SIDE_M).to_numpy().ravel())
    for method in options.methods:
        inputs = replace(whole, study=whole.study.model_copy(update={"methods": (method,)}))
        with TemporaryDirectory() as out:
            job = ScenarioJob(
                inputs=inputs, scenario=inputs.study.scenario[-1], image=options.run / "image", out=Path(out)
            )
            # The first time compiles.
            for _ in range(2):
                start = time.process_time()
                assess_scenario(job)
                scenario_s = time.process_time() - start
        start = time.process_time()
        table = screen_area(inputs, image, square, CELL_M, 10.0, [method]).table
        ratio, errors = (time.process_time() - start) / scenario_s, []
        for place in table.sample(SINGLE_STUDIES, seed=0).iter_slices(1):
            turbine = Structures.check(
                place.select("lon", "lat", structure_id=pl.lit("alone"), diameter_m=10.0)
            )
            scene = image, pl.concat([inputs.existing, turbine]), inputs.environment
            single = assess(method, *scene, accidents=("powered_allision", "drifting_allision")).frequencies
            errors.append(
                abs(place["per_year"][0] / single.filter(structure_id="alone")["per_year"].sum() - 1)
            )
        print(
            f"{method:7} {len(table):,} places in the time of {ratio:.1f} scenarios (target about 10). "
            f"Beside single turbines: median {np.median(errors):.1%}, worst {max(errors):.1%} (target 10 %)"
        )


if __name__ == "__main__":
    main()
