"""Runs, per-tick traces and cycle lists as CSV, for further analysis."""

import dataclasses
import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TextIO

from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.logs.recording import TickedLog
from host_sim.model.model import Model
from host_sim.replay.logs import LogReplay
from host_sim.replay.runs import PointUsage, Run
from host_sim.replay.trace import Trace, trace_engine
from host_sim.tables.spreadsheet import safe_cell, write_rows

RUN_COLUMNS = (
    *("source", "engine", "serial", "started_at", "start_s", "duration_s", "point"),
    *(field.name for field in dataclasses.fields(PointUsage)),
    *("rejected_samples", "missing_samples", "flags", "model", "model_hash", "position", "in_doubt"),
)
CYCLE_COLUMNS = (
    "point",
    "run",
    "low [MPa]",
    "high [MPa]",
    "temperature [K]",
    "low_at [s]",
    "high_at [s]",
    "damage",
)


def run_rows(runs: Iterable[Run], model: Model) -> Iterator[list[object]]:
    """A row for each point of each run."""
    for run in runs:
        started_at = run.started_at.isoformat() if run.started_at else None
        head = [run.source, run.engine, run.serial, started_at, run.start_s, run.duration_s]
        counts = (sum(samples.values()) for samples in (run.rejected_samples, run.missing_samples))
        tail = [*counts, " ".join(run.flags), model.name, model.hash, run.position, int(run.in_doubt)]
        for name, usage in run.points.items():
            yield [*head, name, *vars(usage).values(), *tail]


def is_run_list(path: Path) -> bool:
    """Whether the file is empty, or an earlier CSV of runs."""
    try:
        with path.open("rb") as file:
            return file.read(21) in (b"", b"source,engine,serial,")
    except OSError:
        return False


def open_run_list(path: Path) -> TextIO:
    """With its headings written. A slip of the keyboard must not overwrite a recording."""
    if path.is_file() and not is_run_list(path):
        raise InputError(f"{path}: exists, and is not an earlier list of runs; give --csv another name")
    file = path.open("w", newline="", encoding="utf-8", errors="replace")
    write_rows(file, [RUN_COLUMNS])
    return file


class TraceWriter:
    """Replays a log and writes NAME.engineN.ticks.csv and NAME.engineN.cycles.csv into a folder."""

    def __init__(self, folder: Path, logs: Iterable[Path]) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._stems = Counter(path.stem.casefold() for path in logs)

    def __call__(self, log: TickedLog, model: Model) -> LogReplay:
        stem = Path(log.source).stem
        if self._stems[stem.casefold()] != 1:
            stem += "-" + hashlib.sha256(log.source.encode(errors="replace")).hexdigest()[:8]
        runs, warnings = [], list(log.warnings)
        for engine in log.engines:
            trace = trace_engine(log, engine, model)
            _write_ticks(trace, model, self._folder / f"{stem}.engine{engine.engine}.ticks.csv")
            _write_cycles(trace, self._folder / f"{stem}.engine{engine.engine}.cycles.csv")
            runs += trace.runs
            warnings += trace.warnings
        return LogReplay(log.source, runs, warnings)


def tick_columns(trace: Trace, model: Model) -> dict[str, NDArray[Any]]:
    columns: dict[str, NDArray[Any]] = {"time [s]": trace.time_s, "running": trace.running}
    for name, channel in trace.channels.items():
        columns[f"{name} [{model.spec.channels[name].unit}]"] = channel.used
        columns[f"{name}.rejected"] = channel.rejected
    for name, point in trace.points.items():
        columns[f"{name}.stress [MPa]"] = point.stress_mpa
        columns[f"{name}.temperature [K]"] = point.temperature_k
        columns[f"{name}.creep_damage"] = point.creep_damage
    return columns | {f"{name}.estimated": channel.estimated for name, channel in trace.channels.items()}


def _write_ticks(trace: Trace, model: Model, path: Path) -> None:
    import polars as pl

    columns = {str(safe_cell(name)): values for name, values in tick_columns(trace, model).items()}
    pl.DataFrame(columns).cast({pl.Boolean: pl.Int8}).write_csv(path)


def _write_cycles(trace: Trace, path: Path) -> None:
    rows = (
        (name, c.run + 1, c.low_mpa, c.high_mpa, c.temperature_k, c.low_at_s, c.high_at_s, c.damage)
        for name, point in trace.points.items()
        for c in point.cycles
    )
    with path.open("w", newline="", encoding="utf-8") as file:
        write_rows(file, [CYCLE_COLUMNS, *rows])
