"""The options that every command which reads logs shares."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from lifemeter import InputError
from lifemeter.logs import LogOptions, checked_options


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


# By the field of LogOptions that each one sets.
_OPTIONS: dict[str, tuple[Any, str, str, str]] = {
    "columns": (
        list[str],
        "--column",
        "CHANNEL=NAME",
        "Take a channel from this column: n2=Core, n2:2=Right, p_comp=none.",
    ),
    "units": (list[str], "--unit", "CHANNEL=UNIT", "The unit that a channel is logged in: t_gas=F, time=ms."),
    "rate_hz": (float, "--rate", "HZ", "Rows a second, for a log with no time column."),
    "mapping": (Path, "--mapping", "FILE", "A TOML file of these log options, for reuse."),
    "frame_map": (Path, "--frame-map", "FILE", "The TOML layout of a raw ARINC 717 recording."),
    "encoding": (str, "--encoding", "NAME", "The encoding of a text log, such as cp1251."),
    "separator": (str, "--separator", "CHAR", "What separates cells: a character, tab or space."),
    "decimal": (str, "--decimal", "CHAR", "The decimal mark: . or ,"),
    "date_order": (str, "--date-order", "ORDER", "How to read 01/02/03: dmy, mdy or ymd."),
    "utc_offset_h": (
        float,
        "--utc-offset",
        "HOURS",
        "How far a log's clock is ahead of UTC, if it does not say.",
    ),
    "skip_engines": (list[str], "--skip-engine", "POSITION", "Leave out one of a log's engines."),
    "trusted": (list[str], "--trust", "CHANNEL", "Use a channel that looks dead or in the wrong unit."),
    "sheet": (str, "--sheet", "NAME", "The sheet of a workbook, or the group of a TDMS file."),
    "header": (str, "--header", "NAMES", "Column names for a file that has none: 'time [s],N2 [%],EGT [C]'."),
    "short_rows": (str, "--short-rows", "COLUMN", "The column that rows with too few cells lack, or end."),
    "blanks": (str, "--blanks", "hold|missing", "Whether a blank cell means no change, or a lost sample."),
}


def _gather(given: dict[str, Any]) -> LogOptions:
    given["columns"] = _pairs(given["columns"], "--column", "n2=Core")
    given["units"] = _pairs(given["units"], "--unit", "t_gas=F")
    return checked_options(LogOptions(**{name: value for name, value in given.items() if value is not None}))


def _pairs(texts: list[str] | None, option: str, example: str) -> tuple[tuple[str, str], ...]:
    pairs = []
    for text in texts or ():
        channel, _, value = (part.strip() for part in text.partition("="))
        if not channel or not value:
            raise InputError(f"{option} {text!r} needs a channel, = and a value, as in {option} {example}")
        pairs.append((channel, value))
    return tuple(pairs)


def with_log_options(command: Callable[..., None]) -> Callable[..., None]:
    """Goes under `@app.command`. The command takes `log_options: LogOptions`, and gains the options above."""
    own = inspect.signature(command, eval_str=True).parameters
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [parameter.replace(kind=keyword) for name, parameter in own.items() if name != "log_options"]
    for name, (kind, *words) in _OPTIONS.items():
        annotation = Annotated[kind | None, _option(*words)]  # type: ignore[valid-type]
        parameters.append(inspect.Parameter(f"log_{name}", keyword, default=None, annotation=annotation))

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        options = _gather({name: arguments.pop(f"log_{name}") for name in _OPTIONS})
        command(**arguments, log_options=options)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters if p.annotation is not p.empty}
    return run
