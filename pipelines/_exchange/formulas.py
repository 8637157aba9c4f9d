"""Text in a CSV file that a spreadsheet must not run."""

import re

# Anyone with a transmitter chooses a ship's name, and a spreadsheet would run `=...` as a formula.
FORMULA = r"^( *[=+\-@]|[\t\r\n])"
_FORMULA = re.compile(FORMULA)


def defused(text: str | None) -> str | None:
    """The text, after an apostrophe if it looks like a formula."""
    return f"'{text}" if text and _FORMULA.match(text) else text
