"""Do the sampling intervals hold the truth as often as they claim, and what do they cost?

Run it with `python -m benchmarks.uncertainty [--repeats N] [--days 3 10 30] [--method M] [--timed M...]`.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from itertools import product

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from data_contracts import Area, TrackSet, TrafficImage
from data_contracts.inputs import Structures
from data_contracts.units import KNOT_MS, YEAR_DAYS, Floats
from pipelines._demo import horns_rev
from pipelines._demo.simulate import sail_routes
from risk_core import METHODS, Environment, assess
from risk_core._consequences.ledger import Stakes
from risk_core._decision.figures import Headline
from risk_core._decision.lateral import LateralDraws
from risk_core._decision.model import ScenarioModel
from risk_core._decision.resampling import Resample
from risk_core._decision.tables import consequence_tables
from risk_core.decision import Measures, MitigationParameters, Uncertainty, appraise, compare
from route_fit import image_from_routes, image_from_tracks

AREA = Area(3.4, 55.8, 4.2, 56.2)
START = datetime(2025, 3, 1, tzinfo=UTC)
# A two-way lane that runs north, harmonised: 2 % of the ships are uniform over six sigmas.
HALF_LENGTH_M, OFFSET_M, SIGMA_M, UNIFORM_SHARE = 6000.0, 500.0, 600.0, 0.02
# Thirty classes and 20,000 ships a year. As in real AIS, most classes pass only a few times in a sample.
TYPE_SHARES = {"cargo": 0.5, "tanker": 0.25, "passenger": 0.1, "other": 0.1, "service": 0.05}
LENGTH_SHARES = {40.0: 0.1, 80.0: 0.25, 120.0: 0.3, 170.0: 0.2, 220.0: 0.1, 270.0: 0.05}
FLEET = pl.DataFrame(
    [
        (ship_type, length_m, length_m / 6, 10 + length_m / 50, 20_000 * of_type * of_length)
        for ship_type, of_type in TYPE_SHARES.items()
        for length_m, of_length in LENGTH_SHARES.items()
    ],
    ["ship_type", "length_m", "beam_m", "speed_kn", "ships_per_year"],
    orient="row",
)
# Weather and weekdays move all traffic together, by this share from day to day.
DAILY_SD = 0.15
# Off-route ships cross a circle on straight tracks, evenly in place and course.
STRAYS_PER_DAY, CIRCLE_M = 12.0, 9000.0
STRAY = FLEET.head(1).with_columns(ship_type=pl.lit("other"), length_m=60.0, beam_m=12.0, speed_kn=9.0)
FIGURES = ("powered_allision", "drifting_allision", "collision", "oil_spilled")


def truth() -> TrafficImage:
    ends = AREA.to_degrees(np.array([[0, -HALF_LENGTH_M], [0, HALF_LENGTH_M]]))
    distribution = {"sigma_m": SIGMA_M, "offset_m": OFFSET_M, "uniform_share": UNIFORM_SHARE}
    name = pl.lit("lane")
    return image_from_routes(
        ends.with_columns(route=name, **distribution),
        FLEET.with_columns(route=name, direction=pl.lit("both")),
        AREA,
    )


def with_strays(image: TrafficImage) -> TrafficImage:
    """The true image of the off-route ships is an even grid. A circle's mean chord is π R / 2."""
    steps = np.arange(250 - CIRCLE_M, CIRCLE_M, 500)
    xy = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    cells = AREA.to_degrees(xy[np.hypot(*xy.T) < CIRCLE_M]).join(STRAY, how="cross")
    mean_ships = STRAYS_PER_DAY / 86_400 * np.pi * CIRCLE_M / 2 / (STRAY["speed_kn"][0] * KNOT_MS)
    density = cells.with_columns(
        size_class=pl.lit("50-100 m"), cell_size_m=500.0, underway=True, mean_ships=mean_ships / len(cells)
    )
    return replace(image, density=density)


def turbines(across: int = 2, along: int = 3) -> pl.DataFrame:
    """The first column stands 2.2 sigmas from the nearer stream, so the lateral fit matters much."""
    xy = np.array(
        [(1820.0 + 700 * i, 1500.0 * (j - along // 2)) for i in range(across) for j in range(along)]
    )
    return AREA.to_degrees(xy).with_columns(structure_id=pl.format("T{}", pl.row_index()), diameter_m=10.0)


def simulate(
    days: int, random: np.random.Generator, daily_sd: float = DAILY_SD, strays_per_day: float = 0
) -> TrackSet:
    """The tracks of so many days, with Poisson arrivals."""
    busy = random.gamma(daily_sd**-2, daily_sd**2, days) if daily_sd else np.ones(days)
    counts = random.poisson(np.outer(busy, FLEET["ships_per_year"] / YEAR_DAYS))
    day, kind = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(FLEET))
    ships, heads = FLEET[kind], random.choice([-1, 1], len(day))
    z = np.where(
        random.random(len(day)) < UNIFORM_SHARE, random.uniform(-3, 3, len(day)), random.normal(size=len(day))
    )
    along_m = np.linspace(-HALF_LENGTH_M, HALF_LENGTH_M, 25)
    east, north = np.repeat(heads * (OFFSET_M + SIGMA_M * z), len(along_m)), np.outer(heads, along_m).ravel()
    sailed_s = (along_m + HALF_LENGTH_M) / (ships.select("speed_kn").to_numpy() * KNOT_MS)
    seconds = (86_400 * day + random.uniform(0, 84_000, len(day)))[:, None] + sailed_s
    xy = np.column_stack([east, north])
    if strays_per_day:
        day = np.repeat(np.arange(days), random.poisson(busy * strays_per_day))
        angle, aside_m = random.uniform([[0], [-CIRCLE_M]], [[2 * np.pi], [CIRCLE_M]], (2, len(day)))
        ahead_m = np.outer(np.sqrt(CIRCLE_M**2 - aside_m**2), np.linspace(-1, 1, len(along_m)))
        places = ((ahead_m + 1j * aside_m[:, None]) * np.exp(1j * angle)[:, None]).ravel()
        sailed_s = (ahead_m - ahead_m[:, :1]) / (STRAY["speed_kn"][0] * KNOT_MS)
        seconds = np.vstack(
            [seconds, (86_400 * day + random.uniform(0, 82_000, len(day)))[:, None] + sailed_s]
        )
        ships, xy = (
            pl.concat([ships, STRAY[np.zeros(len(day), int)]]),
            np.vstack([xy, np.column_stack([places.real, places.imag])]),
        )
    return _tracks(ships, len(along_m), AREA.to_degrees(xy), seconds.ravel(), days)


def _tracks(
    ships: pl.DataFrame, reports: ArrayLike, places: pl.DataFrame, seconds: Floats, days: int
) -> TrackSet:
    points = places.with_columns(
        mmsi=np.repeat(np.arange(len(ships)) + 1, reports),
        time_utc=START + pl.duration(seconds=pl.Series(seconds.astype(int))),
    )
    vessels = ships.with_row_index("mmsi", 1).with_columns(name=None, imo=None, draught_m=None)
    observed = pl.select(day=START.date() + pl.duration(days=pl.int_range(days)), hours=24.0)
    return TrackSet(points.with_columns(track_id="mmsi"), vessels, days, observed=observed)


def figures(image: TrafficImage, method: str) -> pl.DataFrame:
    """The sampling intervals of `FIGURES`."""
    farm = turbines()
    assessment = assess(method, image, farm, accidents=FIGURES[:3], resolution=0.5)
    intervals = compare({"farm": appraise([assessment])})["intervals"]
    return intervals.filter(pl.col("figure").is_in(FIGURES), source="sampling")


def coverage(days: int, repeats: int, method: str, *, is_open_sea: bool = False) -> pl.DataFrame:
    """By figure, the share of the repeats whose interval `holds` the truth, and its relative `width`.

    In the open sea there are off-route ships too, and the links are found and not given.
    """
    true, strays_per_day = (with_strays(truth()), STRAYS_PER_DAY) if is_open_sea else (truth(), 0)
    samples = (
        simulate(days, np.random.default_rng([days, n]), DAILY_SD, strays_per_day) for n in range(repeats)
    )
    images = (image_from_tracks(tracks, AREA, network=None if is_open_sea else true) for tracks in samples)
    found = pl.concat(figures(image, method) for image in images)
    return (
        found.join(
            figures(true, method).select("figure", true="estimate"), on="figure", maintain_order="left"
        )
        .group_by("figure", maintain_order=True)
        .agg(
            holds=pl.col("true").is_between("low", "high").mean(),
            width=((pl.col("high") - pl.col("low")) / pl.col("true")).median(),
        )
    )


def _cpu_seconds(work: Callable[[], object]) -> float:
    """The better of two runs, so that compiling is left out."""
    seconds = []
    for _ in range(2):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    return min(seconds)


def cost(image: TrafficImage, farm: pl.DataFrame, method: str) -> tuple[float, float]:
    """CPU seconds of the risk stage (frequencies and consequences), and those that uncertainty adds."""
    settings = Uncertainty()

    def model() -> ScenarioModel:
        assessment = assess(method, image, farm)
        made = ScenarioModel(
            assessment=assessment,
            image=image,
            structures=farm,
            environment=Environment(),
            parameters=METHODS[method].parameters(),
            stakes=Stakes(),
            measures={"none": Measures()},
            mitigation=MitigationParameters(),
        )
        _ = assessment.map, list(consequence_tables(made))
        return made

    def uncertainty() -> None:
        sample = Resample(image, settings.draws, settings.level, settings.seed)
        made._runs.clear()
        Headline(made).tables(settings, sample, LateralDraws.of(sample, image))

    made = model()
    return _cpu_seconds(model), _cpu_seconds(uncertainty)


def horns_rev_image(days: int) -> TrafficImage:
    """The image of simulated traffic on the demo's routes."""
    area, random = horns_rev.AREA, np.random.default_rng(0)
    voyages = list(sail_routes(horns_rev.routes(), horns_rev.ships(), area, days, random))
    seconds = np.concatenate([voyage.seconds for voyage in voyages])
    ships = pl.DataFrame(
        [(voyage.ship_type, voyage.length_m, voyage.beam_m) for voyage in voyages],
        FLEET.columns[:3],
        orient="row",
    )
    places = area.to_degrees(np.concatenate([voyage.xy for voyage in voyages]))
    return image_from_tracks(
        _tracks(ships, [len(voyage.xy) for voyage in voyages], places, seconds, days), area
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    # A share of 90 % is then known to 1.5 points.
    parser.add_argument("--repeats", type=int, default=400)
    parser.add_argument("--days", type=int, nargs="+", default=[14])
    parser.add_argument("--method", choices=list(METHODS), default="marcs")
    parser.add_argument("--timed", nargs="*", choices=list(METHODS), default=list(METHODS))
    options = parser.parse_args()
    image, farm = (
        horns_rev_image(14) if options.timed else truth(),
        Structures.check(horns_rev.turbines("syd")),
    )
    for method in options.timed:
        plain, added = cost(image, farm, method)
        print(
            f"{method:7} risk stage {plain:5.2f} CPU s, with uncertainty x{1 + added / plain:.2f} (target "
            "at most x3)"
        )
    for days, is_open_sea in product(options.days if options.repeats else (), (False, True)):
        print(f"{days} days, {'found links and off-route ships' if is_open_sea else 'given links'}")
        for figure, holds, width in coverage(
            days, options.repeats, options.method, is_open_sea=is_open_sea
        ).rows():
            print(f"  {figure:18} holds the truth in {holds:4.0%} (target 80-97 %), width {width:.0%}")


if __name__ == "__main__":
    main()
