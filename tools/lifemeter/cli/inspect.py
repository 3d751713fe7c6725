"""`lifemeter inspect`: how a log is read."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from host_sim.errors import InputError
from host_sim.logs.options import LogOptions
from host_sim.wording import plural
from lifemeter.cli.console import JsonOption, complain, console, figure, print_json, say, table, warn
from lifemeter.cli.log_options import with_log_options

if TYPE_CHECKING:
    from host_sim.logs.inspection import ChannelSummary, EngineSummary, LogSummary

app = typer.Typer()

_HEADERS = ("engine", "channel", "column", "unit", "rate, Hz", "min", "max", "quality")
_COLUMNS_SHOWN = 12


@app.command("inspect")
@with_log_options
def inspect(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG", help="Log files, or folders of them.")],
    log_options: LogOptions,
    every_column: Annotated[
        bool, typer.Option("--all", help="List all the columns that are no channel.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Show how a log is read: its format, engines, columns, units, rates, ranges and quality. Needs no model.

    Example: lifemeter inspect examples/logs/twin.csv
    """
    from host_sim.logs.finding import find_logs
    from host_sim.logs.inspection import inspect_log

    summaries: list[LogSummary] = []
    errors = []
    for path in find_logs(logs):
        try:
            summaries.append(inspect_log(path, log_options))
        except InputError as error:
            complain(str(error))
            errors.append({"source": str(path), "message": str(error)})
            continue
        if not as_json:
            _show(summaries[-1], every_column, first=len(summaries) == 1)
    if as_json:
        print_json({"logs": [_document(summary) for summary in summaries], "errors": errors})
    raise typer.Exit(2 if errors else 0)


def _document(log: "LogSummary") -> dict[str, Any]:
    return asdict(log) | {"started_at": log.started_at and log.started_at.isoformat()}


def _show(log: "LogSummary", every_column: bool, first: bool) -> None:
    say(log.source if first else f"\n{log.source}")
    jumps = f", with {plural(log.time_jumps, 'jump')} in time" if log.time_jumps else ""
    say(f"  format    {log.format}")
    say(f"  time      from {log.timing}")
    say(f"  start     {f'{log.started_at:%Y-%m-%d %H:%M:%S} UTC' if log.started_at else 'not known'}")
    say(f"  duration  {_duration(log.duration_s)}{jumps}")
    for engine in log.engines:
        say(f"  engine {engine.engine}  {_engine_line(engine)}")
    if rows := [_row(engine, channel) for engine in log.engines for channel in engine.channels]:
        say()
        console().print(table(_HEADERS, rows, text_columns=(0, 1, 2, 3, 7)))
    if log.other_columns:
        shown = log.other_columns if every_column else log.other_columns[:_COLUMNS_SHOWN]
        rest = len(log.other_columns) - len(shown)
        say(f"\nOther columns: {', '.join(shown)}" + (f" and {rest} more (--all lists them)" if rest else ""))
    for problem in log.problems:
        say(f"Problem: {problem}")
    for warning in log.warnings:
        warn(f"{log.source}: {warning}")


def _duration(seconds: float) -> str:
    minutes, whole_seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{whole_seconds:02}"


def _engine_line(engine: "EngineSummary") -> str:
    serial = f"serial {engine.serial}, " if engine.serial else ""
    if engine.running_s is None:
        return f"{serial}running time not known"
    return serial + (f"ran for about {_duration(engine.running_s)}" if engine.running_s else "never ran")


def _row(engine: "EngineSummary", channel: "ChannelSummary") -> tuple[str, ...]:
    unit = (channel.unit or "?") + (" (assumed)" if channel.unit_assumed else "")
    figures = (figure(value) for value in (channel.rate_hz, channel.min, channel.max))
    return (engine.engine, channel.channel, channel.column, unit, *figures, _quality(channel))


def _quality(channel: "ChannelSummary") -> str:
    if channel.state != "good":
        return channel.state
    faults = (
        f"{figure(channel.missing_s)} s missing" if channel.missing_s else "",
        f"{channel.invalid_samples:,} invalid" if channel.invalid_samples else "",
        plural(channel.spikes, "spike") if channel.spikes else "",
    )
    return ", ".join(filter(None, faults)) or "good"
