"""One picture of a flight: speed, stress, counted cycles and life used."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from host_sim.errors import InputError
from host_sim.plotting import INK, MUTED, Plot, house_style, strips, title
from host_sim.replay.runs import Run
from host_sim.replay.usage import COUNTERS
from host_sim.report.engine_usage import EngineUsage
from host_sim.report.flight_charts import MOST_CYCLES, FlightCharts
from host_sim.wording import plural, printable

_LETTERS_IN_A_ROW = 85


def check_replaceable(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(200)
        if head and b"Software\0lifemeter" not in head:
            raise InputError(f"{path}: exists, and is not an earlier plot; give --out another name")


def save_png(figure: Figure, path: Path) -> None:
    """Marked, so that a later plot may replace it."""
    check_replaceable(path)
    figure.savefig(path, format="png", metadata={"Software": "lifemeter"})


def overview(usage: EngineUsage, heading: str, unit_runs: Sequence[Run] = ()) -> Plot:
    """`unit_runs` are a unit's own figures for the same flight, which are drawn as rings."""
    if not len(usage.trace.time_s):
        raise InputError("the log holds no samples, so there is nothing to plot")
    heading += ": in doubt" * bool(usage.runs_in_doubt)
    kinds = [kind for kind in COUNTERS if usage.limiting(kind)]
    with house_style():
        charts = FlightCharts(usage)
        figure, axes = strips(3 + len(kinds), 1.25, top_in=1.15)
        charts.draw_channel(axes[0], usage.model.tick_request.speed_channel)
        limit = ", and its limit in dashes" * (len(axes[0].lines) > 1)
        title(axes[0], f"Speed: {axes[0].get_title('left')}{limit}")
        charts.draw_stress(axes[1])
        _draw_cycles(axes[2], charts)
        for each, kind in zip(axes[3:], kinds, strict=True):
            _draw_rings(each, charts, charts.draw_life(each, kind), kind, unit_runs)
        charts.time_axis(axes)
        _draw_heading(figure, heading, charts.colours, bool(unit_runs))
    return figure


def _draw_heading(figure: Figure, heading: str, colours: dict[str, str], rings: bool) -> None:
    handles = [Line2D([], [], color=colour, linewidth=2.5) for colour in colours.values()]
    handles += [Line2D([], [], color=INK, marker="o", fillstyle="none", linestyle="")] * rings
    labels = [*map(printable, colours), *["the firmware's total"] * rings]
    inch = 1 / figure.get_figheight()
    figure.text(0.06, 1 - 0.32 * inch, printable(heading), fontsize=12.5, fontweight="bold")
    columns = len(labels) if len("".join(labels)) <= _LETTERS_IN_A_ROW else 4
    corner = (0.052, 1 - 0.36 * inch)
    figure.legend(
        handles,
        labels,
        loc="upper left",
        bbox_to_anchor=corner,
        ncols=columns,
        columnspacing=1,
        handlelength=1,
    )


def _draw_cycles(axes: Axes, charts: FlightCharts) -> None:
    usage = charts.usage
    limiting = usage.limiting("cycles")
    point = limiting.point if limiting else next(iter(charts.colours))
    charts.line(axes, usage.trace.points[point].stress_mpa, MUTED, width=0.6)
    cycles = usage.cycles(point)
    for each in cycles[:MOST_CYCLES]:
        x, span = charts.x[usage.tick_at(each.peak_at_s)], [each.cycle.low_mpa, each.cycle.high_mpa]
        axes.plot([x, x], span, "-_", color=charts.colours[point], linewidth=1.8, markeredgewidth=1.4)
    title(
        axes,
        f"Rainflow at {point}, MPa: {plural(len(cycles), 'cycle')} counted, each a bar from low to high",
    )


def _draw_rings(axes: Axes, charts: FlightCharts, points: list[str], kind: str, runs: Sequence[Run]) -> None:
    if not runs:
        return
    x = charts.x[charts.usage.tick_at(runs[-1].start_s + runs[-1].duration_s)]
    for point in points:
        total = sum(getattr(run.points[point], f"{kind}_used") or 0.0 for run in runs)
        axes.plot(x, total, "o", color=charts.colours[point], fillstyle="none", markersize=7, clip_on=False)
