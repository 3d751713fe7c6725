"""The look of every chart, and a chart as markup for a page."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from host_sim.wording import printable

INK, MUTED, RULE, ACCENT, ALARM, AMBER = "#1d2733", "#5d6b7a", "#e3e8ed", "#23628f", "#c0362c", "#e8b64c"
# Okabe and Ito's, which colour-blind readers can tell apart.
PALETTE = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
WIDTH_IN = 9.6

_STYLE: Any = {
    "text.parse_math": False,  # a $ in a name is a $
    "svg.fonttype": "none",
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": "#b8c2cc",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titlepad": 5,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "grid.color": RULE,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "lines.linewidth": 1.1,
    "legend.frameon": False,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save inside this. The user's own matplotlibrc has no say."""
    defaults: Any = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        # The browser, and not matplotlib, finds a font for each letter.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def panels(rows: int, row_in: float, columns: int = 1, top_in: float = 0.28) -> tuple[Figure, list[Axes]]:
    """Margins are fixed, so that the time axes of a page's charts line up. One column shares its x axis."""
    gap_in, bottom_in = 0.36, 0.46
    height_in = top_in + rows * row_in + (rows - 1) * gap_in + bottom_in
    figure = Figure((WIDTH_IN, height_in))
    margins = {"left": 0.06, "right": 0.975, "top": 1 - top_in / height_in, "bottom": bottom_in / height_in}
    spacing = {**margins, "hspace": gap_in / row_in, "wspace": 0.2}
    axes = list(figure.subplots(rows, columns, sharex=columns == 1, squeeze=False, gridspec_kw=spacing).flat)
    for each in axes:
        each.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    return figure, axes


def title(axes: Axes, text: str) -> None:
    axes.set_title(printable(text), y=1.0)


def as_svg(figure: Figure, key: str) -> Markup:
    """`key` keeps the ids of one page's charts apart. Matplotlib escapes the text."""
    text = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": key}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    return Markup(re.sub(r"<[^>]*>", _shortened, svg[svg.index("<svg") :]).replace("\n", ""))


def _shortened(tag: re.Match[str]) -> str:
    """Without what a page has no use for: namespaces, group names, fonts, and hundredths of a pixel."""
    text = re.sub(r' xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"|font-family: [^;"]*;? ?', "", tag[0])
    if text.startswith(("<path", "<use")):
        text = re.sub(r"\d+\.\d{3,}", lambda digits: f"{float(digits[0]):.1f}", text)
    return re.sub(r"\s+", " ", text)
