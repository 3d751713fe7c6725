"""The look of every plot: its colours, its two layouts, and a plot as a file or as markup for a page."""

import io
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import (
    FuncFormatter,
    LogFormatter,
    LogFormatterMathtext,
    LogLocator,
    MaxNLocator,
    NullFormatter,
)

from host_sim.errors import InputError
from host_sim.wording import printable

INK, MUTED, RULE, ACCENT, ALARM, AMBER = "#1d2733", "#5d6b7a", "#e3e8ed", "#23628f", "#c0362c", "#e8b64c"
# Okabe and Ito's, which colour-blind readers can tell apart. "C0" is the first.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_STRIP_WIDTH_IN = 9.6
_KEPT = ("backend", "svg.hashsalt")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_STYLE: Any = {
    "text.parse_math": False,  # a $ in a name is a $
    "svg.fonttype": "none",
    "savefig.dpi": 130,
    "font.size": 9.5,
    "text.color": INK,
    "axes.prop_cycle": f"cycler(color={(*PALETTE, INK)})",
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
    **{f"{axis}tick.{kind}.size": 0 for axis in "xy" for kind in ("major", "minor")},
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
    "legend.frameon": False,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw inside this, or put `@house_style()` on a function. The user's own matplotlibrc has no say."""
    defaults: Any = {key: value for key, value in matplotlib.rcParamsDefault.items() if key not in _KEPT}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        # A letter that the font lacks is no reason to trouble the user.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


class Plot(Figure):
    """A matplotlib figure that keeps its look wherever it is saved, and shows itself in a notebook."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with house_style():
            for axis in (axis for axes in self.axes for axis in (axes.xaxis, axes.yaxis)):
                # Matplotlib writes its powers of ten as mathematics, which the style turns off.
                if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                    axis.set_major_formatter(FuncFormatter(_log_label))
                if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                    axis.set_minor_formatter(LogFormatter())
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def panels(count: int, rows: int = 1, width: float = 6.2, height: float = 4.6) -> tuple[Plot, list[Axes]]:
    """`count` independent panels in `rows` rows, each `width` by `height` inches."""
    figure = Plot(figsize=(width * count / rows, height * rows), layout="constrained")
    return figure, list(figure.subplots(rows, count // rows, squeeze=False).flat)


def strips(rows: int, row_in: float, columns: int = 1, top_in: float = 0.28) -> tuple[Plot, list[Axes]]:
    """Margins are fixed, so that the time axes of a page's charts line up. One column shares its x axis."""
    gap_in, bottom_in = 0.36, 0.46
    height_in = top_in + rows * row_in + (rows - 1) * gap_in + bottom_in
    figure = Plot((_STRIP_WIDTH_IN, height_in))
    margins = {"left": 0.06, "right": 0.975, "top": 1 - top_in / height_in, "bottom": bottom_in / height_in}
    spacing = {**margins, "hspace": gap_in / row_in, "wspace": 0.2}
    axes = list(figure.subplots(rows, columns, sharex=columns == 1, squeeze=False, gridspec_kw=spacing).flat)
    for each in axes:
        each.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    return figure, axes


def title(axes: Axes, text: str) -> None:
    axes.set_title(printable(text), y=1.0)


def plain_log(axis: Axis) -> None:
    """Marks between the powers of ten, on a log axis that spans few of them. Call after drawing."""
    low, high = axis.get_view_interval()
    marks = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8) if high < 12 * low else (1, 2, 5) if high < 2000 * low else (1,)
    axis.set_major_locator(LogLocator(subs=marks))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _log_label(value: float, _position: int | None) -> str:
    power = round(math.log10(value)) if value > 0 else 0
    if not math.isclose(value, 10.0**power):
        return f"{value:g}"
    return "10" + str(power).translate(_SUPERSCRIPTS)


def save(figure: Figure, path: Path) -> None:
    """In the format that the name's ending gives."""
    try:
        figure.savefig(path)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def as_svg(figure: Figure, key: str) -> Markup:
    """`key` keeps the ids of one page's charts apart. Matplotlib escapes the text."""
    text = io.StringIO()
    with house_style(), matplotlib.rc_context({"svg.hashsalt": key}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    return Markup(re.sub(r"<[^>]*>", _shortened, svg[svg.index("<svg") :]).replace("\n", ""))


def as_svg_file(figure: Figure) -> str:
    """For an img element, which inherits no font from its page."""
    head = '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    fonts = "-apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
    return f'{head} font-family="{fonts}"' + str(as_svg(figure, "file")).removeprefix("<svg")


def _shortened(tag: re.Match[str]) -> str:
    """Without what a page has no use for: namespaces, group names, fonts, and hundredths of a pixel."""
    text = re.sub(r' xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"|font-family: [^;"]*;? ?', "", tag[0])
    if text.startswith(("<path", "<use")):
        text = re.sub(r"\d+\.\d{3,}", lambda digits: f"{float(digits[0]):.1f}", text)
    return re.sub(r"\s+", " ", text)
