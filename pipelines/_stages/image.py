"""Build a run's traffic image from its store: at once, or month by month on a network that is kept."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from ais_ingest.stored import Account, EmptyAreaError, read_part
from data_contracts import InputError, TrafficImage
from data_contracts.repeatable import repeatable_sums
from pipelines._inputs.bundle import Inputs
from pipelines._stages.image_recipe import Built, Recipe
from route_fit.internal import Settings, Tally, count, image_of_months, layout_of_image

_EMPTY, _ACCOUNT = "empty.txt", "account.json"


def build_image(
    inputs: Inputs, store: Path, out: Path, *, start: date | None = None, end: date | None = None
) -> None:
    """Write the image and its hold-out check into a folder. `start` and `end` are both included."""
    built = _recipe(inputs).build(store, start, end)
    # An image of some days is the network of a schedule, and AIS must not be counted on added links.
    (built if start else built.edited(inputs.study.traffic, inputs.study.crs)).write(out)


@repeatable_sums()
def count_month(
    inputs: Inputs, store: Path, network: TrafficImage, start: date, end: date, out: Path
) -> None:
    """Write a month's tally into a folder, or else why it has none."""
    recipe = _recipe(inputs)
    first, last = recipe.within(start, end)
    out.mkdir(parents=True, exist_ok=True)
    if (first or start) > (last or end) or (recipe.keys.months and start.month not in recipe.keys.months):
        (out / _EMPTY).write_text(f"{start:%Y-%m} is left out, as the study asks.", encoding="utf-8")
        return
    try:
        tracks, account = read_part(store, recipe.area, first, last)
    except EmptyAreaError:
        (out / _EMPTY).write_text(
            f"The AIS of {start:%Y-%m} has no position in the area, so it is left out.", encoding="utf-8"
        )
        return
    count(tracks, layout_of_image(network, recipe.area), Settings(**recipe.options)).write(out)
    (out / _ACCOUNT).write_text(account.model_dump_json(), encoding="utf-8")


@repeatable_sums()
def image_from_months(
    inputs: Inputs, store: Path, network: TrafficImage, folders: Sequence[Path], out: Path
) -> None:
    """Write the image of the months whose tallies are in the folders."""
    recipe = _recipe(inputs)
    gaps = [(folder / _EMPTY).read_text(encoding="utf-8") for folder in folders if (folder / _EMPTY).exists()]
    filled = [folder for folder in folders if not (folder / _EMPTY).exists()]
    tallies = [Tally.read(folder) for folder in filled]
    if not tallies:
        raise InputError(f"No month has traffic to count. {' '.join(gaps)}")
    account = Account.added([Account.model_validate_json((each / _ACCOUNT).read_bytes()) for each in filled])
    image, periods = image_of_months(
        tallies,
        network,
        Settings(**recipe.options),
        area=recipe.area,
        first_notes=account.notes(store),
        gaps=gaps,
        months=recipe.keys.months,
        periods=recipe.keys.periods,
    )
    Built(image, periods).edited(inputs.study.traffic, inputs.study.crs).write(out)


def _recipe(inputs: Inputs) -> Recipe:
    return Recipe(
        inputs.study.area,
        inputs.study.traffic,
        inputs.existing,
        inputs.study.traffic.drop_links,
        inputs.study.crs,
    )
