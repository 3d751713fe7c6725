"""One engine's flight, tick by tick."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np

from host_sim.errors import InputError
from host_sim.logs.options import LogOptions
from host_sim.logs.recording import EngineTicks, TickedLog
from host_sim.model.model import Model
from host_sim.replay.engine import tick_count
from host_sim.replay.export import tick_columns
from host_sim.replay.logs import read_log
from host_sim.replay.runs import Run
from host_sim.replay.sources import engines_named, log_of
from host_sim.replay.trace import trace_engine
from host_sim.replay.usage import COUNTERS
from host_sim.report.engine_usage import EngineUsage
from lifemeter.flights.arguments import LogLike, ModelLike, as_model
from lifemeter.flights.replaying import Runs, warn_of

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure

_CYCLE_FIGURES = ("low_mpa", "high_mpa", "temperature_k", "low_at_s", "high_at_s", "damage")


class Trace:
    """What the monitor saw and counted on one engine.

    It has a `source`, a `position`, a `serial`, its `runs`, their sum as `usage`, and the log's `warnings`.
    """

    def __init__(self, source: str, usage: EngineUsage, warnings: Sequence[str] = ()) -> None:
        self.usage, self.warnings = usage, [*warnings, *usage.trace.warnings]
        self.source, self.position, self.serial = source, usage.trace.engine, usage.serial
        self.runs = Runs(usage.trace.runs, usage.model)

    def to_frame(self) -> "pl.DataFrame":
        """A row for each tick: the time, each channel as it was used, and each point's stress, temperature and life.

        `POINT.creep_damage` is the tick's own. `POINT.hours_used` and `POINT.cycles_used` are the sums so far.
        """
        import polars as pl

        usage = self.usage
        life = {
            f"{point}.{kind}_used": np.cumsum(usage.spent(point, kind))
            for point in usage.trace.points
            for kind in COUNTERS
            if usage.counter(point, kind).used is not None
        }
        return pl.DataFrame(tick_columns(usage.trace, usage.model) | life)

    def cycles(self) -> "pl.DataFrame":
        """A row for each counted cycle, each point's costliest first. `run` is an index into `runs`."""
        import polars as pl

        rows = [
            (point, each.cycle.run, *(getattr(each.cycle, name) for name in _CYCLE_FIGURES), each.cycles_used)
            for point in self.usage.trace.points
            for each in self.usage.cycles(point)
        ]
        figures = dict.fromkeys((*_CYCLE_FIGURES, "cycles_used"), pl.Float64)
        return pl.DataFrame(rows, {"point": pl.String, "run": pl.Int64, **figures}, orient="row")

    def plot(self, heading: str | None = None, *, unit_runs: Sequence[Run] = ()) -> "Figure":
        """Speed, stress, counted cycles and life used, as a matplotlib figure.

        `unit_runs` are a unit's own figures for the same flight, which are drawn as rings.
        """
        from host_sim.report.overview import overview

        heading = heading or f"{PurePath(self.source).name}, engine {self.serial or self.position}"
        return overview(self.usage, heading, unit_runs)

    def __repr__(self) -> str:
        ticks = len(self.usage.trace.time_s)
        return f"<Trace of {self.source}, engine {self.position}: {ticks} ticks, {len(self.runs)} run(s)>"

    def _repr_png_(self) -> bytes:
        return self.plot()._repr_png_()  # type: ignore[attr-defined]


def trace(
    log: LogLike | Run,
    model: ModelLike,
    *,
    engine: str | int | None = None,
    options: LogOptions | None = None,
) -> Trace:
    """One engine's stress, temperature and damage against time, and its cycles.

    `log` is a file, a frame or a mapping, as for `replay`. In a log of several engines, `engine` chooses one by its
    position or its serial. Given a `Run` that came from a file, it reads the file again and traces that run alone.
    """
    model = as_model(model)
    run = log if isinstance(log, Run) else None
    ticked = log_of(run.source if run else log, model, options)
    name = run.position if run else engine
    chosen, *others = engines_named(ticked, [] if name is None else [str(name)])
    if others:
        positions = ", ".join(each.engine for each in ticked.engines)
        raise InputError(f"{ticked.source}: has several engines; give `engine` one of {positions}")
    made = traced(ticked, chosen, model, (run.start_s, run.duration_s) if run else None)
    warn_of(made.source, made.warnings)
    return made


def trace_content(
    name: str,
    content: bytes,
    model: ModelLike,
    *,
    options: LogOptions | None = None,
    most_hours: float = 200.0,
) -> list[Trace]:
    """A trace for each engine of a log that is held in memory. `name` is only a name: no file is opened.

    It refuses a log of more than `most_hours`, over all its engines. It issues no warnings: each trace lists its own.
    """
    model = as_model(model)
    log = read_log(name, model, options, content=content)
    ticks = sum(tick_count(stretch) for engine in log.engines for stretch in engine.stretches)
    if ticks > most_hours * 3600 * model.spec.sample_rate_hz:
        raise InputError(
            f"{name}: over the limit of {most_hours:g} engine hours; `lifemeter replay` takes it"
        )
    return [traced(log, engine, model) for engine in log.engines]


def traced(
    log: TickedLog, engine: EngineTicks, model: Model, span_s: tuple[float, float] | None = None
) -> Trace:
    """With `span_s`, a start and a duration, of that run alone."""
    ticks = trace_engine(log, engine, model)
    if span_s:
        index = ticks.run_at(*span_s)
        if index is None:
            raise InputError(f"{log.source}: has no such run now; give the model and options that found it")
        ticks = ticks.of_run(index)
    return Trace(log.source, EngineUsage(model, ticks, engine.serial), log.warnings)
