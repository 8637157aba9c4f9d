"""A traffic image from the tallies of several months, all counted on one network."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from data_contracts import Area, Note, TrafficImage
from data_contracts.image_settings import Period
from route_fit._counting.assemble import assemble
from route_fit._counting.tally import Tally
from route_fit._from_tracks import months_note, period_names
from route_fit._network.given import layout_of_image
from route_fit._settings import Settings


def image_of_months(
    tallies: list[Tally],
    network: TrafficImage,
    settings: Settings,
    *,
    area: Area,
    first_notes: Iterable[Note] = (),
    gaps: Sequence[str] = (),
    months: Sequence[int] = (),
    periods: Period | None = None,
) -> tuple[TrafficImage, dict[str, TrafficImage]]:
    """The image of all the tallies, and one for each of the `periods`.

    `gaps` say why some months have no tally, and `months` are those of the year that were chosen.
    """
    layout, whole = layout_of_image(network, area), Tally.added(tallies)
    notes = [*first_notes, *_monthly_notes(tallies), *(Note("noticed", text) for text in gaps)]
    if months:
        notes.append(months_note(months, whole.observed_days))
    by_period = {}
    if periods:
        names = [tally.observed.select(period_names(periods))[0, 0] for tally in tallies]
        for name in dict.fromkeys(names):
            part = Tally.added([tally for tally, own in zip(tallies, names, strict=True) if own == name])
            if part.has_traffic:
                by_period[name] = assemble(part, layout, settings)
    return assemble(replace(whole, notes=tuple(notes)), layout, settings), by_period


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
