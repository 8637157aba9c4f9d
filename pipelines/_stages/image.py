"""Build a run's traffic image from its store: at once, or month by month on a network that is kept."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from ais_ingest.stored import Account, EmptyAreaError, read_part
from data_contracts import InputError, Note, TrafficImage
from pipelines._inputs.bundle import Inputs
from pipelines._stages.image_recipe import Built, Recipe
from route_fit.internal import Settings, Tally, assemble, count, layout_of_image, months_note, period_names

_EMPTY, _ACCOUNT = "empty.txt", "account.json"


def build_image(
    inputs: Inputs, store: Path, out: Path, *, start: date | None = None, end: date | None = None
) -> None:
    """Write the image and its hold-out check into a folder. `start` and `end` are both included."""
    _recipe(inputs).build(store, start, end).write(out)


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


def image_from_months(
    inputs: Inputs, store: Path, network: TrafficImage, folders: Sequence[Path], out: Path
) -> None:
    """Write the image of the months whose tallies are in the folders."""
    recipe = _recipe(inputs)
    layout, settings = layout_of_image(network, recipe.area), Settings(**recipe.options)
    gaps = [(folder / _EMPTY).read_text(encoding="utf-8") for folder in folders if (folder / _EMPTY).exists()]
    filled = [folder for folder in folders if not (folder / _EMPTY).exists()]
    tallies = [Tally.read(folder) for folder in filled]
    if not tallies:
        raise InputError(f"No month has traffic to count. {' '.join(gaps)}")
    whole = Tally.added(tallies)
    account = Account.added([Account.model_validate_json((each / _ACCOUNT).read_bytes()) for each in filled])
    notes = [*account.notes(store), *_monthly_notes(tallies), *(Note("noticed", text) for text in gaps)]
    if recipe.keys.months:
        notes.append(months_note(recipe.keys.months, whole.observed_days))
    periods = {}
    if recipe.keys.periods:
        names = [tally.observed.select(period_names(recipe.keys.periods))[0, 0] for tally in tallies]
        for name in dict.fromkeys(names):
            part = Tally.added([tally for tally, own in zip(tallies, names, strict=True) if own == name])
            if part.has_traffic:
                periods[name] = assemble(part, layout, settings)
    Built(assemble(replace(whole, notes=tuple(notes)), layout, settings), periods).write(out)


def _recipe(inputs: Inputs) -> Recipe:
    return Recipe(inputs.study.area, inputs.study.traffic, inputs.existing)


def _monthly_notes(tallies: list[Tally]) -> list[Note]:
    """What every month says is said once, and the rest with its month."""
    times = Counter(note for tally in tallies for note in tally.notes)
    return list(
        dict.fromkeys(
            note
            if times[note] == len(tallies)
            else Note(note.kind, f"{tally.observed['day'][0]:%Y-%m}: {note.text}")
            for tally in tallies
            for note in tally.notes
        )
    )
