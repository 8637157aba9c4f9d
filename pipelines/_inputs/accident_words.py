"""What the words and dates of an accident record mean. Records spell each thing in many ways."""

import polars as pl

# The first that matches holds, so "fire after collision" is a collision.
_KINDS = {
    "collision": r"[ck]oll?is|kolli|collid|abordage|aanvaring|zusammensto|sammenstød|yhteentörm|kolizj",
    "grounding": r"ground|strand|grundstø|grunnstø|grundstö|grundberühr|échou|karilleaj|pohjakosk",
    "contact": r"contact|kontakt|allision|\bstruck\b|\bstrike\b|\bramm|anfahrung|påsejl|heurt",
    "fire": r"\bfire|explo|eksplo|\bbrand|\bbrann|feuer|incendie|tulipalo",
    "structural_failure": r"hull failure|structural|founder|flooding|\bsunk|\bsank|sinking|forlis|untergang",
}
_SHIP = r"vessel|ship|boat|craft|barge|yacht|ferry|trawler|\btug"
_OBJECT = (
    r"object|contact|allision|fixed|structure|pier|quay|berth|jetty|wharf|dock|breakwater|bridge|buoy|sluice|"
    r"\block|\bice\b|turbine|platform|wind ?farm|installation|beacon|lighthouse|wreck"
)
_NO_WORD = r"^(n\.? ?i\.?|no information|unknown|not known|\?+)$"
_PORT = r"\b(port|harbou?r|berth|quay|dock|marina|hafen|havn|hamn)\b"
_BY_PORT = r"approach|outside|\boff\b|\bnear\b|\bfrom\b|\broads?\b|anchorage"
_SEA = r"\bsea\b|offshore|coastal|open water"
_YES, _NO = ("true", "yes", "y", "1"), ("false", "no", "n", "0")
_YEAR = r"(?:19|20)\d\d"
# Spreadsheets count days from here. These are the years 1954 to 2064.
_SERIAL_ZERO, _SERIAL = pl.date(1899, 12, 30), r"^([2-5]\d{4})(?:[.,]\d+)?$"


def accident(kind: str, struck: str, second_ship: str) -> pl.Expr:
    """From the columns that give the kind, what was struck, and the other ship. Null if no kind is given.

    Many records call it a collision when a ship hits a quay, and some a contact when it hits a ship.
    """
    words, other = _words(kind), _words(struck)
    # HELCOM has fires as "Other type", with "Fire" in the next column.
    words = (
        pl.when(words.str.starts_with("other"))
        .then(pl.concat_str(words, other, separator=" ", ignore_nulls=True))
        .otherwise(words)
    )
    named = pl.coalesce(
        *(pl.when(words.str.contains(pattern)).then(pl.lit(name)) for name, pattern in _KINDS.items()),
        pl.when(words.is_not_null()).then(pl.lit("other")),
    )
    # In "ship collision with a bridge", only what follows "with" is what was struck.
    target = pl.coalesce(words.str.extract(r"\bwith\b(.*)"), words.str.replace(r"^(ship|vessel)\b", ""))
    hit_ship, hit_object = (
        [text.str.contains(pattern).fill_null(False) for text in (other, target)]
        for pattern in (_SHIP, _OBJECT)
    )
    has_two_ships = _words(second_ship).is_not_null()
    return (
        pl.when(~named.is_in(["collision", "contact"]))
        .then(named)
        .when(hit_ship[0] | (hit_ship[1] & ~hit_object[0]))
        .then(pl.lit("collision"))
        .when(hit_object[0] & ~(has_two_ships & (other == "contact")))
        .then(pl.lit("contact"))
        .when(hit_object[1] & ~words.str.contains(r"collision\W+(or\W+)?contact"))
        .then(pl.lit("contact"))
        .otherwise(named)
    )


def in_port(place: str, flag: str) -> pl.Expr:
    """From a column of words for the place, or one of yes and no. Null where neither tells."""
    words = _words(place)
    by_words = (
        pl.when(words.str.contains(_BY_PORT))
        .then(False)
        .when(words.str.contains(_PORT))
        .then(True)
        .when(words.str.contains(_SEA))
        .then(False)
    )
    meanings = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
    return pl.coalesce(_words(flag).replace_strict(meanings, default=None, return_dtype=pl.Boolean), by_words)


def year(date: str, year_column: str) -> pl.Expr:
    """The date's year, which can be read even where its day and month cannot, or else the column's."""
    in_date = pl.col(date).str.extract(rf"(?:^|\D)({_YEAR})(?:\D|$)").cast(pl.Int64)
    given = pl.col(year_column).str.extract(rf"^({_YEAR})(?:[.,]0+)?$").cast(pl.Int64)
    return pl.coalesce(day(date).dt.year().cast(pl.Int64), in_date, given)


def day(date: str) -> pl.Expr:
    """The date. One such as 03/04/2021 is read only if others in its column show which part is the day."""
    text = pl.col(date).str

    def part(pattern: str, layout: str) -> pl.Expr:
        return text.extract(pattern).str.replace_all(r"[-/., ]+", " ").str.to_date(layout, strict=False)

    year_last = rf"^(\d\d?[-/.]\d\d?[-/.]{_YEAR})"
    day_first, month_first = part(year_last, "%d %m %Y"), part(year_last, "%m %d %Y")
    shows_day = (day_first.is_not_null() & month_first.is_null()).any()
    shows_month = (month_first.is_not_null() & day_first.is_null()).any()
    return pl.coalesce(
        part(rf"^({_YEAR}[-/.]\d\d?[-/.]\d\d?)", "%Y %m %d"),
        part(rf"^({_YEAR}\d{{4}})(?:\D|\d{{4}}|$)", "%Y%m%d"),
        part(rf"(\d\d?[- ][A-Za-z]{{3,9}}[- ]{_YEAR})", "%d %B %Y"),
        part(rf"([A-Za-z]{{3,9}} \d\d?, {_YEAR})", "%B %d %Y"),
        pl.when(shows_month & ~shows_day).then(month_first),
        pl.when((shows_day & ~shows_month) | text.contains(r"^\d\d?\.") | (day_first == month_first)).then(
            day_first
        ),
        _SERIAL_ZERO + pl.duration(days=text.extract(_SERIAL).cast(pl.Int64)),
    )


def known(column: str) -> pl.Expr:
    """A column's text, and null where it only says that nothing is known."""
    return pl.when(~pl.col(column).str.to_lowercase().str.contains(_NO_WORD)).then(column)


def _words(column: str) -> pl.Expr:
    return known(column).str.to_lowercase().str.replace_all("_", " ")
