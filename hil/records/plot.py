"""The unit's totals beside replay's through the flight, and the difference against the tolerance."""

from matplotlib.axes import Axes

from hil.judge.expected import COUNTERS
from hil.judge.verdict import Course, Verdict
from host_sim.plotting import ALARM, AMBER, INK, Plot, house_style, panels
from host_sim.wording import printable

# Where a difference of nothing is drawn.
FLOOR = 1e-16


@house_style()
def plot_verdicts(verdicts: list[Verdict]) -> Plot:
    rows = [(verdict, course) for verdict in verdicts for course in verdict.courses]
    figure, axes = panels(3 * max(len(rows), 1), max(len(rows), 1), width=4.0, height=3.0)
    for row, (verdict, course) in enumerate(rows):
        _draw(verdict, course, axes[3 * row : 3 * row + 3])
    if not rows:
        axes[0].set_title("Nothing was compared through the flight; see the checks.")
    figure.suptitle(
        printable(f"{verdicts[0].source} on {verdicts[0].target}: lines are replay, dots the unit")
    )
    return figure


def _draw(verdict: Verdict, course: Course, axes: list[Axes]) -> None:
    minutes = [time_s / 60 for time_s in course.times_s]
    keys = list(course.replay[-1])
    points = list(dict.fromkeys(point for point, _ in keys))
    for key in keys:
        colour, panel = f"C{points.index(key[0]) % 10}", axes[COUNTERS.index(key[1])]
        unit, replay = ([totals.get(key, 0.0) for totals in side] for side in (course.unit, course.replay))
        panel.plot(minutes, replay, color=colour, label=key[0])
        panel.plot(minutes, unit, ".", color=colour, markersize=4)
        errors = [
            max(abs(a - b) / b if b else float(a != 0), FLOOR) for a, b in zip(unit, replay, strict=True)
        ]
        axes[2].plot(minutes, errors, color=colour)
    axes[2].axhline(verdict.tolerance or FLOOR, color=INK, linestyle="--", label="tolerance")
    axes[2].set_yscale("log")
    axes[2].yaxis.set_major_formatter("{x:.0e}")
    for panel, label in zip(axes, ("hours used", "cycles used", "relative difference"), strict=True):
        for off_s, on_s in course.outages_s:
            panel.axvspan(off_s / 60, on_s / 60, color=AMBER, linewidth=1.5, zorder=0)
        panel.set(xlabel="minutes (amber: power off)" if course.outages_s else "minutes", ylabel=label)
        if panel.get_legend_handles_labels()[0]:
            panel.legend()
    outcome, colour = ("passed", INK) if verdict.passed else ("FAILED", ALARM)
    axes[0].set_title(printable(f"{verdict.scenario}, engine {course.engine}: {outcome}"), color=colour)
