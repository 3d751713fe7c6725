"""What one engine used in a log, at which points, and when."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from host_sim.model.model import Model
from host_sim.model.section import resolve
from host_sim.replay.runs import Exceeded
from host_sim.replay.trace import Cycle, Trace
from host_sim.replay.usage import COUNTERS, Usage
from host_sim.report.thinning import Array


@dataclass(frozen=True)
class CostedCycle:
    cycle: Cycle
    peak_at_s: float
    cycles_used: float


class EngineUsage(Usage):
    def __init__(self, model: Model, trace: Trace, serial: str | None = None) -> None:
        super().__init__(model, trace.runs)
        self.trace, self.serial = trace, serial

    def leading_points(self, count: int) -> list[str]:
        """The limiting points and those next to them, in the model's order."""
        limiting = {counter.point for kind in COUNTERS if (counter := self.limiting(kind))}

        def rank(point: str) -> tuple[bool, tuple[float, float]]:
            return point in limiting, max(self.counter(point, kind).rank for kind in COUNTERS)

        chosen = sorted(self.trace.points, key=rank, reverse=True)[:count]
        return [point for point in self.trace.points if point in chosen]

    def life_points(self, kind: str, among: Iterable[str]) -> list[str]:
        """The points with a limit on this counter, or else all that count it."""
        counters = [counter for point in among if (counter := self.counter(point, kind)).used is not None]
        return [c.point for c in counters if c.limit] or [c.point for c in counters]

    def exceeded(self, name: str) -> Exceeded:
        each = [run.exceedances[name] for run in self.trace.runs]
        peak = max((e.peak for e in each if e.peak is not None), default=None)
        return Exceeded(sum(e.count for e in each), peak, sum(e.seconds for e in each))

    def watched(self, exceedance: str) -> tuple[str, float | None]:
        """An exceedance's channel, and its highest good sample; None if the log has none."""
        name = resolve(
            self.model.spec.exceedances[exceedance].channel, self.trace.channels, exceedance, "channel"
        )
        channel = self.trace.channels[name]
        good = channel.used[~channel.estimated]
        return name, float(good.max()) if len(good) else None

    def tick_at(self, time_s: float) -> int:
        tick = np.searchsorted(self.trace.time_s, time_s - 0.5 / self.model.spec.sample_rate_hz)
        return min(int(tick), len(self.trace.time_s) - 1)

    def cycles(self, point: str) -> list[CostedCycle]:
        """Costliest first. Each has its share, by damage, of what its run was charged."""
        costed = []
        for cycle in self.trace.points[point].cycles:
            usage = self.trace.runs[cycle.run].points[point]
            share = cycle.damage / usage.fatigue_damage if usage.fatigue_damage else 0.0
            peak_at_s = cycle.high_at_s if cycle.high_mpa >= -cycle.low_mpa else cycle.low_at_s
            costed.append(CostedCycle(cycle, peak_at_s, share * (usage.cycles_used or 0.0)))
        return sorted(costed, key=lambda each: (each.cycles_used, each.cycle.damage), reverse=True)

    def spent(self, point: str, kind: str) -> Array:
        """Each tick's share, by damage, of what its run was charged. A cycle falls at its peak."""
        damage = self.trace.points[point].creep_damage
        if kind == "cycles":
            damage = np.zeros(len(damage))
            for each in self.cycles(point):
                first, stop = self._run_ticks[each.cycle.run]
                damage[min(max(self.tick_at(each.peak_at_s), first), stop - 1)] += each.cycle.damage
        spent = np.zeros(len(damage))
        for run, (first, stop) in zip(self.trace.runs, self._run_ticks, strict=True):
            # A run that is charged the minimum may have no damage to share it by.
            weights = damage[first:stop] if damage[first:stop].any() else np.ones(stop - first)
            spent[first:stop] = weights / weights.sum() * (getattr(run.points[point], f"{kind}_used") or 0.0)
        return spent

    def half_of_hours_s(self, point: str) -> float:
        """The least time, in the hardest ticks, that holds half of the point's hours."""
        hardest = np.cumsum(np.sort(self.spent(point, "hours"))[::-1])
        return float(np.searchsorted(hardest, hardest[-1] / 2) + 1) / self.model.spec.sample_rate_hz

    @cached_property
    def _run_ticks(self) -> list[tuple[int, int]]:
        rate_hz, ticks = self.model.spec.sample_rate_hz, []
        for run in self.trace.runs:
            first = self.tick_at(run.start_s)
            ticks.append(
                (first, min(first + max(round(run.duration_s * rate_hz), 1), len(self.trace.time_s)))
            )
        return ticks
