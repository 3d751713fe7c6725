"""A part's life used over time, and its way to the limit."""

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from host_sim.ledger.views.history import PartHistory
from host_sim.ledger.views.status import PartStatus
from host_sim.plotting import ACCENT, ALARM, MUTED, strips, title

_THOUSANDS = "{:,.10g}".format


def part_chart(part: PartStatus, history: PartHistory, kind: str) -> Figure:
    """Two scales, because a season's flying is a flat line beside a whole life. Call inside `house_style`."""
    figure, (past, future) = strips(1, 1.45, columns=2)
    _draw_past(past, history, kind)
    _draw_future(future, part, history, kind)
    for axis in (past.yaxis, future.yaxis, future.xaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: _THOUSANDS(value)))
    return figure


def _draw_past(axes: Axes, history: PartHistory, kind: str) -> None:
    steps = history.steps
    used = [getattr(step, f"{kind}_used") for step in steps]
    plain = [used[0] + (step.running_hours if kind == "hours" else step.runs) for step in steps]
    dates = [step.at for step in steps if step.at]
    if not history.undated_runs and len(set(dates)) > 1:
        x = list(date2num([dates[0], *dates]))
        locator = AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        x = [step.runs for step in steps]
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set_xlabel("Runs in the ledger" + ", since some have no date" * bool(history.undated_runs))
    axes.plot(x, plain, color=MUTED, linestyle=(0, (3, 2)), drawstyle="steps-post")
    axes.plot(x, used, color=ACCENT, linewidth=1.7, drawstyle="steps-post")
    title(axes, f"Reference {kind} used")


def _draw_future(axes: Axes, part: PartStatus, history: PartHistory, kind: str) -> None:
    limit, used = getattr(part, f"limit_{kind}"), getattr(part, f"{kind}_used") or 0.0
    flown = [step.runs - part.runs for step in history.steps]
    axes.plot(flown, [getattr(step, f"{kind}_used") for step in history.steps], color=ACCENT, linewidth=1.7)
    axes.plot(0, used, "o", color=ACCENT, markersize=4.5)
    axes.axhline(limit, color=ALARM, linewidth=1)
    left = part.flights_left
    if left and left.expected:
        axes.plot([0, left.expected], [used, limit], color=ACCENT, linestyle=":")
        axes.set_xlim(axes.get_xlim()[0], 1.05 * min(left.high or 2 * left.expected, 2 * left.expected))
        if left.low is not None:
            far = 1e3 * left.expected if left.high is None else left.high
            axes.fill([0, left.low, far], [used, limit, limit], color=ACCENT, alpha=0.13, linewidth=0)
    axes.set_ylim(0, 1.1 * max(limit, used))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel("Flights from now")
    title(axes, f"Against the limit of {_THOUSANDS(limit)} {kind}")
