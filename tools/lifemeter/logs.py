"""Seeing how logs are read, with no model."""

import os
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from host_sim.errors import InputError
from host_sim.logs.options import LogOptions
from host_sim.wording import clock, notebook_table, number, plural

if TYPE_CHECKING:
    import polars as pl

    from host_sim.logs.inspection import ChannelSummary, EngineSummary, LogSummary
    from host_sim.plotting import Plot

__all__ = [
    "ChannelSummary",
    "EngineSummary",
    "Inspection",
    "LogOptions",
    "LogSummary",
    "checked_options",
    "inspect",
]

PathLike = str | os.PathLike[str]
_ROWS_IN_A_NOTEBOOK = 60


class Inspection(list["LogSummary"]):
    """A `LogSummary` for each log that could be read. `errors` has the message of each that could not."""

    def __init__(self, options: LogOptions, content: bytes | None = None) -> None:
        super().__init__()
        self.errors: dict[str, str] = {}
        self._options, self._content = options, content

    def to_json(self) -> dict[str, Any]:
        """What `lifemeter inspect --json` prints."""
        return {
            "logs": [
                asdict(log) | {"started_at": log.started_at and log.started_at.isoformat()} for log in self
            ],
            "errors": [{"source": source, "message": message} for source, message in self.errors.items()],
        }

    def to_frame(self) -> "pl.DataFrame":
        """A polars frame with a row for each channel of each engine of each log."""
        import polars as pl

        schema = dict.fromkeys(("source", "engine", "serial", "channel", "column", "state", "unit"), str) | {
            "unit_assumed": bool,
            **dict.fromkeys(("rate_hz", "min", "max", "missing_s"), float),
            **dict.fromkeys(("samples", "invalid_samples", "spikes"), int),
        }
        rows = [
            {"source": log.source, "engine": engine.engine, "serial": engine.serial, **vars(channel)}
            for log, engine, channel in self._channels()
        ]
        return pl.DataFrame(rows, schema=schema)

    def plot(self, index: int = 0) -> "Plot":
        """A matplotlib figure of one log's channels, with its repairs and splits marked."""
        from host_sim.logs.inspection import plot_log

        return plot_log(Path(self[index].source), self._options, self._content)

    def save_plots(self, path: PathLike) -> list[Path]:
        """Saves each log's plot. For several logs, `plot.png` becomes `plot-1.png`, `plot-2.png` and so on."""
        from host_sim.plotting import save

        path = Path(path) if Path(path).suffix else Path(f"{path}.png")
        paths = [path.with_stem(f"{path.stem}-{n + 1}") if len(self) > 1 else path for n in range(len(self))]
        for index, each in enumerate(paths):
            save(self.plot(index), each)
        return paths

    def _channels(self) -> list[tuple["LogSummary", "EngineSummary", "ChannelSummary"]]:
        return [(log, engine, c) for log in self for engine in log.engines for c in engine.channels]

    def _repr_html_(self) -> str:
        rows = [
            (
                log.source,
                clock(log.duration_s),
                engine.engine,
                c.channel,
                c.column,
                c.unit or "?",
                *map(number, (c.rate_hz, c.min, c.max)),
                c.quality,
            )
            for log, engine, c in self._channels()
        ]
        notes = [f"{log.source}: {note}" for log in self for note in log.problems + log.warnings]
        notes = [*self.errors.values(), *notes][:_ROWS_IN_A_NOTEBOOK]
        if (more := len(rows) - _ROWS_IN_A_NOTEBOOK) > 0:
            notes.insert(0, f"And {more:,} more, which to_frame() gives.")
        headings = ("source", "duration", "engine", "channel", "column", "unit", "rate, Hz", "min", "max")
        return notebook_table(
            plural(len(self), "log"), (*headings, "quality"), rows[:_ROWS_IN_A_NOTEBOOK], notes
        )


def inspect(
    logs: PathLike | Iterable[PathLike],
    *,
    options: LogOptions | None = None,
    content: bytes | None = None,
    keep_going: bool = False,
) -> Inspection:
    """How a log, a folder of logs or a list of those is read: engines, columns, units, quality and repairs.

    With `content`, the bytes of one log, the path is only its name. Raises InputError at the first log that
    cannot be read, unless `keep_going` is set.
    """
    from host_sim.logs.finding import find_logs
    from host_sim.logs.inspection import inspect_log

    paths = [Path(path) for path in ([logs] if isinstance(logs, str | os.PathLike) else logs)]
    options = checked_options(options or LogOptions())
    found = Inspection(options, content)
    for path in find_logs(paths) if content is None else paths:
        try:
            found.append(inspect_log(path, options, content))
        except InputError as error:
            if not keep_going:
                raise
            found.errors[str(path)] = str(error)
    return found


def checked_options(options: LogOptions) -> LogOptions:
    """The options with their mapping file read in, so that a mistake is told once and not for every log."""
    if not (options.mapping or options.frame_map):
        return options
    from host_sim.logs.formats.arinc717.frame_map import read_frame_map
    from host_sim.logs.mapping import with_mapping

    options = with_mapping(options)
    if options.frame_map:
        read_frame_map(options.frame_map)
    return options


def __getattr__(name: str) -> Any:
    """Every command imports this module, and its help should not wait for NumPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from host_sim.logs import inspection

    return getattr(inspection, name)
