"""The look that all figures share, and how one becomes SVG."""

import io
import re
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import matplotlib as mpl
from matplotlib.figure import Figure

INK, SOFT, RULE = "#1b2a38", "#566774", "#dde4ea"
BLUE, ORANGE, PALE = "#1f5fa8", "#d9650b", "#a9c4e2"
# Told apart also by readers with a colour deficiency.
SERIES = (BLUE, ORANGE, "#1b9478", "#a1519c", "#6f7f8c", "#c9a100", "#56b4e9", "#8c3b1b")
WIDTH_IN = 10.0
# A little more than the mean width of a letter. Margins come from this, as measuring text is slow.
LETTER_IN = 0.07

_STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["Arial", "Liberation Sans", "Helvetica", "DejaVu Sans"],
    "font.size": 9.5,
    "text.color": INK,
    "text.parse_math": False,  # A name with two dollar signs is no formula.
    "axes.edgecolor": SOFT,
    "axes.labelcolor": SOFT,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "xtick.color": SOFT,
    "ytick.color": SOFT,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "searoom",  # The ids are otherwise random.
}
_NOT_XML = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]")
_Arguments = ParamSpec("_Arguments")


def as_svg(draw: Callable[_Arguments, Figure]) -> Callable[_Arguments, str]:
    """Have a function draw in the report's style, whatever the user's own, and give the figure's SVG."""

    @wraps(draw)
    def drawn(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> str:
        text = io.StringIO()
        with mpl.rc_context(), warnings.catch_warnings():
            mpl.rcdefaults()
            mpl.rcParams.update(_STYLE)
            # Text stays text in the SVG, so the reader's fonts supply what ours lack.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            figure = draw(*args, **kwargs)
            figure.canvas.print_figure(text, format="svg", dpi=170, metadata={"Date": None, "Creator": None})
        return text.getvalue()

    return drawn


def label(text: str, letters: int = 34) -> str:
    """A user's text, fit for a figure."""
    text = _NOT_XML.sub(" ", text)
    return text if len(text) <= letters else f"{text[: letters - 1]}…"
