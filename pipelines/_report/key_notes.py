"""Which of a run's notes can decide its result. The terminal and the first screen show only those."""

import re

import polars as pl

# A note counts as one that can decide the result unless it is listed here, so a new one is never hidden.
_ROUTINE = (
    # What was read, and how.
    r"Traffic is annualised from",
    r"^Of [\d,]+ rows in .* kept",
    r"They were converted to knots",
    r"^`searoom status` shows",
    r"^[\d,]+ ships? sailed in the area",
    r"^Ships lay at anchor in|^The AIS shows no anchorage",
    r"is read as elevations|A cell counts with its least depth",
    # Under a tenth of the traffic.
    r"^Ships (?:with no \w+ make|sailed) \d(?:\.\d+)?% of",
    # Assumptions that move no frequency, or move it little.
    r"^The width is rough on|^The tails of .* hold more ships",
    r"^Ships with no beam|^The image gives no draught|^The size classes rest on",
    r"^Tonnage is estimated|^A structure that is hit",
    r"gives no diameter_m for",
    r"has only the current that the wind drives",
    r"^Of the [\d,]+ rows in .* cannot be used for want of",
    r"the record does not say whether the ship was in port",
    r"of the survey's buffer round",
    r"simulated drifts, with a standard error of [\d.]+%\. Single",
    r"^These ranges move no headline figure",
    r"are left out of the powered allisions, as they approach",
    r"^Off-route ships go round|^Of the off-route ships that cross|^Grid traffic keeps out",
    r"^Lanes with little room are narrowed, the tightest to [89]\d%",
    # What the study file itself asks for.
    r"^Traffic growth:|^Farm '.*' is laid out as|^The traffic is that of the typed routes",
    # What the result's own sentences say, with figures.
    r"^Project vessels make|if ships can anchor, and .* if they cannot",
    r"^The record has .* which allows",
    r"^Rerouting moves|^No link comes within|^The lanes of .* close up|^Contacts by a farm's own",
    r"^Groundings are not assessed",
)
_IS_ROUTINE = re.compile("|".join(_ROUTINE))


def key_notes(notes: pl.DataFrame, subjects: list[str]) -> pl.DataFrame:
    """The rows of a `Notes` table that hold for all or for one of `subjects`, and are not routine."""
    is_key = pl.Series([not _IS_ROUTINE.search(text) for text in notes["text"]], dtype=pl.Boolean)
    notes = notes.filter(is_key, pl.col("scenario").is_null() | pl.col("scenario").is_in(subjects))
    # What several subjects all say is said once.
    is_shared = (pl.len().over("text") == len(subjects)) & (len(subjects) > 1)
    return notes.with_columns(pl.when(~is_shared).then("scenario")).unique(maintain_order=True)
