"""What the core saw and counted, tick by tick and cycle by cycle."""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.samples import MISSING
from firmware_py.core.stages.memory import LOOP_MEAN_MPA, LOOP_MEAN_STRAIN
from host_sim.logs.recording import EngineTicks, Stretch, TickedLog
from host_sim.model.model import Model
from host_sim.replay.engine import replay_engine, tick_count
from host_sim.replay.logs import origin_of
from host_sim.replay.runs import Run

Array = NDArray[np.float64]
Record = TypeVar("Record", "ChannelTrace", "PointTrace")

# Of the log on either side of a run that is shown alone: the start, and the soak after the stop.
_BEFORE_S, _AFTER_S = 120.0, 1800.0


@dataclass(frozen=True)
class Cycle:
    run: int  # index into the trace's runs
    low_mpa: float
    high_mpa: float
    temperature_k: float
    low_at_s: float
    high_at_s: float
    damage: float
    local: tuple[float, float] | None = None  # the mean stress and strain of its loop, at a point with memory


@dataclass(frozen=True)
class ChannelTrace:
    recorded: Array  # NaN where missing
    used: Array  # after screening and fallback
    rejected: NDArray[np.bool_]
    missing: NDArray[np.bool_]
    replaced: NDArray[np.bool_]  # by the cross-check's estimate from another channel

    @property
    def estimated(self) -> NDArray[np.bool_]:
        """Where the value that was used is not the sensor's."""
        return self.rejected | self.missing | self.replaced


@dataclass(frozen=True)
class PointTrace:
    stress_mpa: Array
    temperature_k: Array
    creep_damage: Array  # of each tick
    cycles: list[Cycle]


@dataclass(frozen=True)
class Trace:
    engine: str
    time_s: Array
    running: NDArray[np.bool_]
    channels: dict[str, ChannelTrace]
    points: dict[str, PointTrace]
    runs: list[Run]
    warnings: list[str]

    def run_at(self, start_s: float, duration_s: float) -> int | None:
        """The index of the run that shares most time with this span."""
        shared = [
            min(run.start_s + run.duration_s, start_s + duration_s) - max(run.start_s, start_s)
            for run in self.runs
        ]
        return shared.index(max(shared)) if shared and max(shared) >= 0 else None

    def of_run(self, index: int) -> "Trace":
        """One run, with a little of the log on either side, and nothing of any other run."""
        run = self.runs[index]
        from_s = max([run.start_s - _BEFORE_S, *(r.start_s + r.duration_s for r in self.runs[:index])])
        to_s = min([run.start_s + run.duration_s + _AFTER_S, *(r.start_s for r in self.runs[index + 1 :])])
        ticks = slice(*np.searchsorted(self.time_s + 1e-6, [from_s, to_s]))
        points = {
            name: replace(
                _cut(point, ticks), cycles=[replace(c, run=0) for c in point.cycles if c.run == index]
            )
            for name, point in self.points.items()
        }
        channels = {name: _cut(channel, ticks) for name, channel in self.channels.items()}
        return Trace(
            self.engine, self.time_s[ticks], self.running[ticks], channels, points, [run], self.warnings
        )


def _cut(record: Record, ticks: slice) -> Record:
    arrays: dict[str, Any] = {
        name: each[ticks] for name, each in vars(record).items() if isinstance(each, np.ndarray)
    }
    return replace(record, **arrays)


def trace_engine(log: TickedLog, engine: EngineTicks, model: Model) -> Trace:
    recorder = _Recorder(model, sum(map(tick_count, engine.stretches)))
    replayed = replay_engine(engine.stretches, model, origin_of(log, engine), recorder.observe)
    ticks = np.concatenate(
        [np.zeros(0), *(s.first_tick + np.arange(tick_count(s)) for s in engine.stretches)]
    )
    time_s = ticks * model.table[at.TICK_S]
    running = np.zeros(len(time_s), dtype=bool)
    half_tick_s = 0.5 * model.table[at.TICK_S]
    for run in replayed.runs:
        first, last = np.searchsorted(time_s + half_tick_s, [run.start_s, run.start_s + run.duration_s])
        running[first:last] = True
    channels = {name: recorder.channel(index, engine) for index, name in enumerate(model.spec.channels)}
    points = {name: recorder.point(index, replayed.runs) for index, name in enumerate(model.spec.points)}
    return Trace(engine.engine, time_s, running, channels, points, replayed.runs, replayed.warnings)


class _Recorder:
    def __init__(self, model: Model, ticks: int) -> None:
        self._table = model.table
        channels, points = len(model.spec.channels), len(model.spec.points)
        self._points = int(model.table[at.FIRST_POINT]) + at.POINT_SIZE * np.arange(points)
        self._stress_rows = model.table[self._points + at.POINT_STRESS_ROW].astype(int)
        self._kelvin_rows = model.table[self._points + at.POINT_TEMPERATURE_ROW].astype(int)
        self._used, self._marks = np.empty((channels, ticks)), np.empty((channels, ticks), np.uint8)
        self._stress, self._kelvin, self._creep = np.empty((3, points, ticks))
        self._cycles: list[list[tuple[int, list[float]]]] = [[] for _ in range(points)]
        self._remembers = [point.remembers for point in model.spec.points.values()]
        self._done = self._run = 0

    def observe(self, memory: st.Memory, ticks: int) -> None:
        block = slice(memory.run[st.CURSOR] - ticks, memory.run[st.CURSOR])
        out = slice(self._done, self._done + ticks)
        self._used[:, out], self._marks[:, out] = (
            memory.rows[: len(self._used), block],
            memory.marks[:, block],
        )
        self._stress[:, out] = memory.rows[self._stress_rows, block]
        self._kelvin[:, out] = memory.rows[self._kelvin_rows, block]
        self._creep[:, out] = memory.creep[:, block]
        memory.creep.fill(0.0)
        for remembers, cycles, row, found in zip(
            self._remembers, self._cycles, memory.cycles, memory.point_counts[:, st.FOUND], strict=True
        ):
            if found:
                records = row.reshape(-1, st.CYCLE_SIZE)
                loops = records[len(records) // 2 :][:found] if remembers else records[:found, :0]
                cycles += [(self._run, cycle) for cycle in np.hstack([records[:found], loops]).tolist()]
        self._done += ticks
        self._run += int(memory.run[st.PHASE] == st.ENDED)

    def channel(self, index: int, engine: EngineTicks) -> ChannelTrace:
        recorded = np.concatenate([np.zeros(0), *(_recorded(stretch, index) for stretch in engine.stretches)])
        marks = self._marks[index]
        masks = (marks & mark != 0 for mark in (st.REJECTED, st.MISSED, st.ESTIMATED))
        return ChannelTrace(recorded, self._used[index], *masks)

    def point(self, index: int, runs: list[Run]) -> PointTrace:
        tick_s = float(self._table[at.TICK_S])
        cycles = [
            Cycle(
                run,
                cycle[st.CYCLE_LOW],
                cycle[st.CYCLE_HIGH],
                cycle[st.CYCLE_K],
                runs[run].start_s + cycle[st.CYCLE_LOW_TICK] * tick_s,
                runs[run].start_s + cycle[st.CYCLE_HIGH_TICK] * tick_s,
                cycle[st.CYCLE_DAMAGE],
                (loop[LOOP_MEAN_MPA], loop[LOOP_MEAN_STRAIN]) if (loop := cycle[st.CYCLE_SIZE :]) else None,
            )
            for run, cycle in self._cycles[index]
        ]
        creep = self._creep[index] * self._table[self._points[index] + at.POINT_CREEP_UNIT]
        return PointTrace(self._stress[index], self._kelvin[index], creep, cycles)


def _recorded(stretch: Stretch, index: int) -> Array:
    row = stretch.samples[index]
    return np.full(tick_count(stretch), np.nan) if row is None else np.where(row == MISSING, np.nan, row)
