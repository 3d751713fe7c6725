"""A part's life used over time, and its way to the limit; and an engine's sensor trend."""

from datetime import datetime

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from host_sim.ledger.trend.following import Trend
from host_sim.ledger.views.history import PartHistory
from host_sim.ledger.views.status import PartStatus
from host_sim.plotting import ACCENT, ALARM, MUTED, house_style, strips, title

_THOUSANDS = "{:,.10g}".format


@house_style()
def part_chart(part: PartStatus, history: PartHistory, kind: str) -> Figure:
    """Two scales, because a season's flying is a flat line beside a whole life."""
    figure, (past, future) = strips(1, 1.45, columns=2)
    _draw_past(past, history, kind)
    if getattr(part, f"limit_{kind}"):
        _draw_future(future, part, history, kind)
    else:
        future.remove()
    for axis in (past.yaxis, future.yaxis, future.xaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: _THOUSANDS(value)))
    return figure


@house_style()
def trend_chart(trend: Trend) -> Figure:
    figure, (axes,) = strips(1, 1.7)
    dates = [point.at for point in trend.points if point.at]
    if len(dates) == len(trend.points) and len(set(dates)) > 1:
        x = _date_axis(axes, dates)
    else:
        x = [point.run for point in trend.points]
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
        axes.set_xlabel("Take-offs, in order")
    offsets_k = [point.offset_k for point in trend.points]
    change = trend.change
    first = sum(not change or point.run < change.first_run for point in trend.points)
    size = 4.5 if len(x) < 150 else 2.5
    axes.axhline(0, color=MUTED, linewidth=0.8)
    axes.plot(x[:first], offsets_k[:first], "o", color=ACCENT, markersize=size)
    if change:
        label = f"a {change.kind}, now {change.size_k:.0f} K {change.direction}"
        axes.plot(x[first:], offsets_k[first:], "D", color=ALARM, markersize=size, label=label)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), borderpad=0, handletextpad=0)
    # Never finer than this, or a sound engine's scatter would look like a fault.
    axes.set_ylim(min([-20, *offsets_k]) - 5, max([20, *offsets_k]) + 5)
    title(axes, f"{trend.channel or 'Gas temperature'} at take-off, above this engine's earlier level, K")
    return figure


def _date_axis(axes: Axes, dates: list[datetime]) -> list[float]:
    locator = AutoDateLocator(minticks=3, maxticks=7)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return list(date2num(dates))


def _draw_past(axes: Axes, history: PartHistory, kind: str) -> None:
    steps = history.steps
    used = [getattr(step, f"{kind}_used") for step in steps]
    plain = [used[0] + (step.running_hours if kind == "hours" else step.runs) for step in steps]
    dates = [step.at for step in steps if step.at]
    if not history.undated_runs and len(set(dates)) > 1:
        x = _date_axis(axes, [dates[0], *dates])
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
    # A part that is nearly spent is shown from close by.
    first, top = getattr(history.steps[0], f"{kind}_used"), max(limit, used)
    bottom = max(first - 0.25 * (top - first), 0.0) if top > first else 0.0
    axes.set_ylim(bottom, top + 0.1 * (top - bottom))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel("Flights from now")
    title(axes, f"Against the limit of {_THOUSANDS(limit)} {kind}")
