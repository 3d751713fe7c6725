"""Logs to runs."""

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from host_sim.errors import InputError
from host_sim.logs.finding import find_logs
from host_sim.logs.options import LogOptions
from host_sim.model.model import Model
from host_sim.replay import export
from host_sim.replay.archive import replay_archive
from host_sim.replay.logs import LogReplay, replay_log
from host_sim.replay.runs import Run, frame_of
from host_sim.replay.sources import log_of
from host_sim.replay.usage import COUNTERS, Usage
from host_sim.tables.spreadsheet import write_rows
from host_sim.wording import clock, moment, notebook_table, number, plural
from lifemeter.flights.arguments import LogLike, ModelLike, PathLike, as_model

if TYPE_CHECKING:
    import polars as pl

_ROWS_IN_A_NOTEBOOK = 50


class LogWarning(UserWarning):
    """Something was assumed or doubtful about a log, beyond what its runs' flags say."""


class Runs(list[Run]):
    """A list of `Run` that knows its `model`, and shows as a table in a notebook."""

    def __init__(self, runs: Iterable[Run], model: Model) -> None:
        super().__init__(runs)
        self.model = model

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Runs(found, self.model) if isinstance(index, slice) else found

    def total(self) -> Usage:
        """The sum of the runs at each point, and the limiting point."""
        return Usage(self.model, self)

    def to_frame(self) -> "pl.DataFrame":
        """A polars frame with a row for each point of each run."""
        return frame_of(self)

    def write_csv(self, path: PathLike) -> None:
        """As `lifemeter replay --csv` does. It replaces only an earlier such file."""
        with export.open_run_list(Path(path)) as file:
            write_rows(file, export.run_rows(self, self.model))

    def _repr_html_(self) -> str:
        more = len(self) - _ROWS_IN_A_NOTEBOOK
        return notebook_table(
            f"{plural(len(self), 'run')} under {self.model.name}, each at its limiting points",
            (
                "source",
                "engine",
                "started",
                "ran",
                "hours used",
                "at",
                "cycles used",
                "at",
                "in doubt",
                "flags",
            ),
            map(self._row, self[:_ROWS_IN_A_NOTEBOOK]),
            [f"And {more:,} more, which to_frame() gives."] * (more > 0),
        )

    def _row(self, run: Run) -> list[str]:
        cells = [run.source, run.serial or run.position, moment(run.started_at), clock(run.duration_s)]
        for counter in map(Usage(self.model, [run]).limiting, COUNTERS):
            cells += [number(counter.used), counter.point] if counter else [number(None), ""]
        return [*cells, "in doubt" * run.in_doubt, " ".join(run.flags)]


class LogReplays:
    """A `LogReplay` for each log, in order, each made as it is asked for. `len` gives the number of logs."""

    def __init__(self, results: Iterator[LogReplay], count: int) -> None:
        self._results, self._count = results, count

    def __iter__(self) -> Iterator[LogReplay]:
        return self._results

    def __len__(self) -> int:
        return self._count


def replay(
    log: LogLike | Sequence[PathLike],
    model: ModelLike,
    *,
    options: LogOptions | None = None,
    jobs: int | None = None,
) -> Runs:
    """The runs in a log, a folder of logs, a list of those, a frame, or a mapping of arrays.

    A polars or pandas frame is read as a file would be, by the names of its columns. With no time column, its rows
    are taken at the model's rate. A mapping is from channel to array, at the model's rate and in its units.
    Raises InputError at the first bad log, and issues a LogWarning for each doubt.
    """
    model = as_model(model)
    results: Iterable[LogReplay]
    if isinstance(log, str | os.PathLike | list | tuple):
        results = replay_logs(log, model, options=options, jobs=jobs)
    else:
        results = [replay_log(log_of(log, model, options), model)]
    runs = Runs((), model)
    for result in results:
        if result.error:
            raise InputError(result.error)
        warn_of(result.source, result.warnings)
        runs += result.runs
    return runs


def replay_logs(
    logs: PathLike | Iterable[PathLike],
    model: ModelLike,
    *,
    options: LogOptions | None = None,
    jobs: int | None = None,
    csv: PathLike | None = None,
    traces: PathLike | None = None,
    may_fork: bool = False,
) -> LogReplays:
    """Replays an archive of any size. A bad log gives a result with an `error`, and stops no other.

    As the results are taken, their runs are written to the file `csv`, and their ticks and cycles into the folder
    `traces`. `jobs` logs are read at once, by default one for each core. `may_fork` lets processes take the place of
    threads on Linux, which is quicker, but safe only in a program that has no threads of its own.
    """
    model = as_model(model)
    paths = find_logs(map(Path, [logs] if isinstance(logs, str | os.PathLike) else logs))
    if csv and export.is_run_list(Path(csv)):
        paths = [path for path in paths if not (path.exists() and path.samefile(csv))]
    each = export.TraceWriter(Path(traces), paths) if traces else replay_log
    results = replay_archive(paths, model, options or LogOptions(), jobs, each, may_fork=may_fork)
    if csv:
        results = _exporting(results, export.open_run_list(Path(csv)), model)
    return LogReplays(results, len(paths))


def warn_of(source: str, doubts: Iterable[str]) -> None:
    """At the line that called the public function."""
    for doubt in doubts:
        warnings.warn(f"{source}: {doubt}", LogWarning, stacklevel=3)


def _exporting(results: Iterable[LogReplay], file: TextIO, model: Model) -> Iterator[LogReplay]:
    with file:
        for result in results:
            write_rows(file, export.run_rows(result.runs, model))
            yield result
