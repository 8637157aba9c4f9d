"""The look that all figures share, and how one becomes SVG and PNG."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, wraps
from os.path import commonprefix
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from PIL import Image

from pipelines._report.album import Picture, kept, key_of

INK, SOFT, RULE = "#1b2a38", "#566774", "#dde4ea"
BLUE, ORANGE, PALE = "#1f5fa8", "#d9650b", "#a9c4e2"
# Told apart also by readers with a colour deficiency.
SERIES = (BLUE, ORANGE, "#1b9478", "#a1519c", "#6f7f8c", "#c9a100", "#56b4e9", "#8c3b1b")
# For the parts of a whole. They are no scenario's colours, which are the above.
PARTS = ("#34495e", "#9db4c9", "#c9a100", "#d8dee4")
WIDTH_IN = 9.0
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
# A PNG has no reader's fonts to fall back on, so it takes whichever of these is installed.
_OTHER_SCRIPTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS", "DejaVu Sans")
# On a page of A4 this makes over 200 dots an inch.
_PNG_DPI = 160
_NOT_XML = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]")
_Arguments = ParamSpec("_Arguments")


def as_picture(draw: Callable[_Arguments, Figure]) -> Callable[_Arguments, Picture]:
    """Have a function draw in the report's style, whatever the user's own, and give the figure's picture.

    If its arguments are plain data, and the last run drew the same, that run's picture is given.
    """
    return pictured(draw, lambda args: args)


def pictured(
    draw: Callable[_Arguments, Figure], content: Callable[[tuple[Any, ...]], object]
) -> Callable[_Arguments, Picture]:
    """The same, where `content` gives all that the figure takes from its arguments, as plain data."""

    @wraps(draw)
    def drawn(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Picture:
        key = key_of(draw.__module__, draw.__qualname__, _families(), content(args), kwargs)
        if earlier := kept(key):
            return earlier
        text, pixels = io.StringIO(), io.BytesIO()
        with mpl.rc_context(), warnings.catch_warnings():
            mpl.rcdefaults()
            mpl.rcParams.update(_STYLE | {"font.family": _families()})
            # Text stays text in the SVG, so the reader's fonts supply what ours lack.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            figure = draw(*args, **kwargs)
            figure.canvas.print_figure(text, format="svg", dpi=170, metadata={"Date": None, "Creator": None})
            figure.set_dpi(_PNG_DPI)
            canvas = FigureCanvasAgg(figure)
            canvas.draw()  # type: ignore[no-untyped-call]
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]
        image.save(pixels, "PNG", dpi=(_PNG_DPI, _PNG_DPI), compress_level=1)
        return Picture(text.getvalue(), pixels.getvalue(), key)

    return drawn


@cache
def _families() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return ["sans-serif", *(name for name in _OTHER_SCRIPTS if name in installed)]


def label(text: str, letters: int = 34) -> str:
    """A user's text, fit for a figure. A long one loses its middle, since names often differ at the end."""
    text = _NOT_XML.sub(" ", text)
    tail = letters // 3
    return text if len(text) <= letters else f"{text[: letters - tail - 1]}…{text[-tail:]}"


def labels(texts: Sequence[str], letters: int = 34) -> list[str]:
    """The same for texts that stand together. Those that differ still do so once they are cut."""
    short = {text: label(text, letters) for text in texts}
    for cut in set(short.values()):
        alike = [text for text, each in short.items() if each == cut]
        for text in alike if len(alike) > 1 else ():
            shared = commonprefix(alike)  # noqa: RUF071
            # From the start of the word in which they part, unless that word is itself too long.
            start = max(shared.rfind(" ") + 1, len(shared) - letters // 4)
            head = label(text[: min(letters // 4, start)], letters)
            short[text] = f"{head}…{label(text[start:], letters - len(head) - 1)}"
    counts = Counter(short.values())
    numbered = {
        text: each if counts[each] == 1 else f"{label(text, letters - 4)} ({number})"
        for number, (text, each) in enumerate(short.items(), 1)
    }
    return [numbered[text] for text in texts]
