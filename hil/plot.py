"""The unit's totals beside replay's through the flight, and the difference against the tolerance."""

from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hil.judge.expected import COUNTERS
from hil.judge.verdict import Course, Verdict
from host_sim.errors import InputError

# Where a difference of nothing is drawn.
FLOOR = 1e-16


def plot_verdicts(verdicts: list[Verdict], path: Path) -> None:
    rows = [(verdict, course) for verdict in verdicts for course in verdict.courses]
    with matplotlib.rc_context({"text.parse_math": False, "font.size": 9}):
        figure = Figure(figsize=(13, 0.4 + 3 * max(len(rows), 1)), layout="constrained")
        for (verdict, course), axes in zip(
            rows, figure.subplots(max(len(rows), 1), 3, squeeze=False), strict=False
        ):
            _draw(verdict, course, list(axes))
        figure.suptitle(f"{verdicts[0].source} on {verdicts[0].target}: lines are replay, dots the unit")
        try:
            figure.savefig(path, dpi=110)
        except ValueError as error:
            raise InputError(f"{path}: {error}") from None


def _draw(verdict: Verdict, course: Course, axes: list[Axes]) -> None:
    minutes = [time_s / 60 for time_s in course.times_s]
    keys = list(course.replay[-1])
    points = list(dict.fromkeys(point for point, _ in keys))
    for key in keys:
        colour, panel = f"C{points.index(key[0]) % 10}", axes[COUNTERS.index(key[1])]
        unit, replay = ([totals.get(key, 0.0) for totals in side] for side in (course.unit, course.replay))
        panel.plot(minutes, replay, color=colour, linewidth=1, label=key[0])
        panel.plot(minutes, unit, ".", color=colour, markersize=4)
        errors = [
            max(abs(a - b) / b if b else float(a != 0), FLOOR) for a, b in zip(unit, replay, strict=True)
        ]
        axes[2].plot(minutes, errors, color=colour, linewidth=1)
    axes[2].axhline(verdict.tolerance or FLOOR, color="0.2", linestyle="--", label="tolerance")
    axes[2].set_yscale("log")
    axes[2].yaxis.set_major_formatter("{x:.0e}")
    for panel, label in zip(axes, ("hours used", "cycles used", "relative difference"), strict=True):
        for off_s, on_s in course.outages_s:
            panel.axvspan(off_s / 60, on_s / 60, color="0.85", zorder=0)
        panel.set(xlabel="minutes (grey: power off)" if course.outages_s else "minutes", ylabel=label)
        if panel.get_legend_handles_labels()[0]:
            panel.legend(frameon=False)
    outcome, colour = ("passed", "darkgreen") if verdict.passed else ("FAILED", "firebrick")
    axes[0].set_title(f"{verdict.scenario}, engine {course.engine}: {outcome}", loc="left", color=colour)
