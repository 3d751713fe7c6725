"""`lifemeter inspect`: how a log is read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import lifemeter
from lifemeter.cli.common.console import (
    JsonOption,
    complain,
    console,
    figure,
    note,
    print_json,
    say,
    table,
    warn,
)
from lifemeter.cli.common.log_options import with_log_options
from lifemeter.logs import LogOptions
from lifemeter.wording import clock, plural

if TYPE_CHECKING:
    from lifemeter.logs import ChannelSummary, EngineSummary, LogSummary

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
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the channels, with repairs and splits marked.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show how a log is read: its engines, columns, units, quality, repairs and splits. Needs no model.

    Example: lifemeter inspect examples/logs/twin.csv
    """
    found = lifemeter.inspect(logs, options=log_options, keep_going=True)
    for message in found.errors.values():
        complain(message)
    if as_json:
        print_json(found.to_json())
    for log in () if as_json else found:
        say(log.source if log is found[0] else f"\n{log.source}")
        _show(log, every_column)
    for path in found.save_plots(plot) if plot else ():
        note(f"Wrote {path}")
    raise typer.Exit(2 if found.errors else 0)


def _show(log: "LogSummary", every_column: bool) -> None:
    jumps = f", with {plural(log.time_jumps, 'jump')} in time" if log.time_jumps else ""
    start = f"{log.started_at:%Y-%m-%d %H:%M:%S} UTC" if log.started_at else log.clock_at_start
    say(f"  format    {log.format}\n  time      from {log.timing}")
    say(f"  start     {start or 'not known'}\n  duration  {clock(log.duration_s)}{jumps}")
    for engine in log.engines:
        say(f"  engine {engine.engine}  {_engine_line(engine)}")
    if rows := [_row(engine, channel) for engine in log.engines for channel in engine.channels]:
        say()
        console().print(table(_HEADERS, rows, text_columns=(0, 1, 2, 3, 7)))
    if log.other_columns:
        shown = log.other_columns if every_column else log.other_columns[:_COLUMNS_SHOWN]
        rest = len(log.other_columns) - len(shown)
        say(f"\nOther columns: {', '.join(shown)}" + (f" and {rest} more (--all lists them)" if rest else ""))
    for repair in log.repairs:
        say(f"{'Split' if repair.kind == 'split' else 'Repair'}: {repair.message}")
    for problem in log.problems:
        say(f"Problem: {problem}")
    for warning in log.warnings:
        if all(warning != repair.message for repair in log.repairs):
            warn(f"{log.source}: {warning}")


def _engine_line(engine: "EngineSummary") -> str:
    serial = f"serial {engine.serial}, " if engine.serial else ""
    if engine.running_s is None:
        return f"{serial}running time not known"
    return serial + (f"ran for about {clock(engine.running_s)}" if engine.running_s else "never ran")


def _row(engine: "EngineSummary", channel: "ChannelSummary") -> tuple[str, ...]:
    unit = (channel.unit or "?") + (" (assumed)" if channel.unit_assumed else "")
    figures = (figure(value) for value in (channel.rate_hz, channel.min, channel.max))
    return (engine.engine, channel.channel, channel.column, unit, *figures, channel.quality)
