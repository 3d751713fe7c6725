"""The charts of one engine in one log."""

from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from host_sim.plotting import ALARM, AMBER, INK, MUTED, PALETTE, strips, title
from host_sim.replay.loops import Loop, stress_strain_loops
from host_sim.replay.trace import ChannelTrace
from host_sim.replay.usage import COUNTERS
from host_sim.report.engine_usage import EngineUsage
from host_sim.report.thinning import Array, extremes, spans

MOST_CYCLES = 100  # of a point, on the chart
_MARK_COLUMNS = 150
_MOST_JUMPS = 60
_LOOP_PANELS, _MOST_LOOPS = 3, 12


class FlightCharts:
    """Call inside `house_style`."""

    def __init__(self, usage: EngineUsage) -> None:
        self.usage, self._trace = usage, usage.trace
        self.colours = dict(zip(usage.leading_points(len(PALETTE)), PALETTE, strict=False))
        time_s, tick_s = usage.trace.time_s, 1 / usage.model.spec.sample_rate_hz
        self._jumps = np.flatnonzero(np.diff(time_s) > 1.5 * tick_s)
        # Days between two flights would leave no room for either.
        self._closed_up = time_s[-1] - time_s[0] > 2 * len(time_s) * tick_s
        seconds = np.arange(len(time_s)) * tick_s if self._closed_up else time_s
        self._unit, unit_s = ("hours", 3600) if seconds[-1] > 5 * 3600 else ("minutes", 60)
        self.x: Array = seconds / unit_s

    def line(self, axes: Axes, values: Array, colour: str, style: str = "-", width: float = 1.1) -> None:
        kept = extremes(values)
        x, y = self.x[kept], values[kept]
        if not self._closed_up:
            breaks = np.searchsorted(kept, self._jumps, side="right")
            if 0 < len(breaks) <= _MOST_JUMPS:
                x, y = np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan)
        axes.plot(x, y, style, color=colour, linewidth=width)

    def time_axis(self, axes: list[Axes]) -> None:
        axes[-1].set_xlim(self.x[0], max(self.x[-1], self.x[0] + 0.01))
        closed_up = f"Recorded {self._unit}, with the jumps in time closed up"
        axes[-1].set_xlabel(closed_up if self._closed_up else f"{self._unit.capitalize()} into the log")
        if self._closed_up and len(self._jumps) <= _MOST_JUMPS:
            for each in axes:
                each.vlines(
                    self.x[self._jumps], 0, 1, MUTED, ":", lw=0.7, transform=each.get_xaxis_transform()
                )

    def life(self) -> Figure | None:
        kinds = [kind for kind in COUNTERS if self.usage.limiting(kind)]
        if not kinds:
            return None
        figure, axes = strips(len(kinds), 1.25)
        for each, kind in zip(axes, kinds, strict=True):
            self.draw_life(each, kind)
        self.time_axis(axes)
        return figure

    def draw_life(self, axes: Axes, kind: str) -> list[str]:
        """Gives the points that it drew."""
        points = self.usage.life_points(kind, self.colours)
        for point in points:
            self.line(axes, np.cumsum(self.usage.spent(point, kind)), self.colours[point], width=1.6)
        title(axes, f"Reference {kind} used so far")
        axes.update_datalim([(self.x[0], 0.0)])
        return points

    def channels(self) -> Figure:
        figure, axes = strips(len(self._trace.channels), 0.9)
        for each, name in zip(axes, self._trace.channels, strict=True):
            self.draw_channel(each, name)
        self.time_axis(axes)
        return figure

    def draw_channel(self, axes: Axes, name: str) -> None:
        spec, channel = self.usage.model.spec, self._trace.channels[name]
        heading = f"{name}, {spec.channels[name].unit}"
        if channel.missing.all():
            self.line(axes, channel.used, MUTED, "--")
            title(axes, f"{heading}: not recorded, so estimated by the model")
            return
        self.line(axes, channel.used, INK, width=0.9)
        for exceedance in spec.exceedances.values():
            if exceedance.channel.strip().casefold() == name.casefold():
                axes.axhline(exceedance.above, color=ALARM, linewidth=0.7, linestyle=(0, (5, 4)))
        estimated = channel.estimated & ~channel.rejected
        if bands := [(self.x[first], self.x[last] - self.x[first]) for first, last in spans(estimated)]:
            axes.broken_barh(
                bands, (0, 1), color=AMBER, alpha=0.4, lw=0.5, transform=axes.get_xaxis_transform()
            )
        self._mark_rejected(axes, channel)
        counts = {"rejected": int(channel.rejected.sum()), "missing": int(channel.missing.sum())}
        counts["estimated"] = int((estimated & ~channel.missing).sum())
        faults = " and ".join(f"{count:,} {what}" for what, count in counts.items() if count)
        title(axes, f"{heading}: {faults}" if faults else heading)

    def _mark_rejected(self, axes: Axes, channel: ChannelTrace) -> None:
        """At its own value; at the chart's edge if beyond it; at the held value if it was no number."""
        if not channel.rejected.any():
            return
        low, high = axes.get_ylim()
        low, high = low - 0.08 * (high - low), high + 0.08 * (high - low)
        values = np.where(np.isnan(channel.recorded), channel.used, channel.recorded).clip(low, high)
        kept = extremes(np.where(channel.rejected, values, np.nan), _MARK_COLUMNS)
        axes.plot(self.x[kept], values[kept], "x", color=ALARM, markersize=4.5, clip_on=False)
        axes.set_ylim(low - 0.06 * (high - low), high + 0.06 * (high - low))

    def loads(self) -> Figure:
        figure, axes = strips(2, 1.6)
        self.draw_stress(axes[0])
        for name, colour in self.colours.items():
            self.line(axes[1], self._trace.points[name].temperature_k, colour)
        title(axes[1], "Metal temperature, K")
        self.time_axis(axes)
        return figure

    def draw_stress(self, axes: Axes) -> None:
        for name, colour in self.colours.items():
            self.line(axes, self._trace.points[name].stress_mpa, colour)
        title(axes, "Nominal stress, MPa")

    def loops(self) -> Figure | None:
        """For the points with memory first, and then those that used most."""
        spec = self.usage.model.spec

        def rank(point: str) -> tuple[bool, tuple[float, float]]:
            return spec.points[point].memory, self.usage.counter(point, "cycles").rank

        found = (
            (point, self._loops_of(point)) for point in sorted(self._trace.points, key=rank, reverse=True)
        )
        drawn = list(islice((each for each in found if each[1]), _LOOP_PANELS))
        if not drawn:
            return None
        figure, panels = strips(1, 2.3, columns=max(len(drawn), 2))
        for axes, (point, loops) in zip(panels, drawn, strict=False):
            for index, loop in enumerate(loops):
                strain, stress_mpa = loop.outline()
                colour = self.colours.get(point, INK) if index else INK
                axes.plot(100 * strain, stress_mpa, color=colour, linewidth=1.6 if index else 0.8)
            axes.xaxis.set_major_locator(MaxNLocator(5))
            axes.set_xlabel("Local strain, %")
            title(axes, f"{point}{' with memory' * spec.points[point].memory}, MPa")
        for axes in panels[len(drawn) :]:
            axes.remove()
        return figure

    def _loops_of(self, point: str) -> list[Loop]:
        """Of the run that has the costliest cycle, which comes first."""
        cycles = [each.cycle for each in self.usage.cycles(point)]
        own = [cycle for cycle in cycles if cycle.run == cycles[0].run]
        return stress_strain_loops(self.usage.model, point, own[:_MOST_LOOPS])

    def cycles(self) -> Figure:
        figure, (by_mean, by_cost) = strips(1, 1.9, columns=2)
        for name, colour in self.colours.items():
            cycles = self.usage.cycles(name)[:MOST_CYCLES]
            low, high = np.array([(c.cycle.low_mpa, c.cycle.high_mpa) for c in cycles]).reshape(-1, 2).T
            by_mean.plot(high - low, (high + low) / 2, "o", color=colour, markersize=4, alpha=0.75)
            cost = np.array([max(c.cycles_used, 1e-7) for c in cycles])
            by_cost.plot(high - low, cost, "o", color=colour, markersize=4, alpha=0.75)
        by_cost.set_yscale("log")
        by_cost.set_ylim(1e-6, 4 * max(by_cost.dataLim.y1, 1.0))
        by_cost.yaxis.set_major_locator(LogLocator(numticks=5))
        by_cost.yaxis.set_minor_locator(NullLocator())
        by_cost.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        for axes, heading in ((by_mean, "Mean stress, MPa"), (by_cost, "Reference cycles used")):
            title(axes, heading)
            axes.set_xlabel("Stress range, MPa")
            axes.set_xlim(left=0)
        return figure
