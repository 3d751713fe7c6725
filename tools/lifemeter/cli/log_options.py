"""The options that every command which reads logs shares."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from lifemeter import InputError
from lifemeter.logs import LogOptions


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


def _gather(
    log_column: Annotated[
        list[str] | None,
        _option(
            "--column", "CHANNEL=NAME", "Take a channel from this column: n2=Core, n2:2=Right, p_comp=none."
        ),
    ] = None,
    log_unit: Annotated[
        list[str] | None,
        _option("--unit", "CHANNEL=UNIT", "The unit that a channel is logged in: t_gas=F, time=ms."),
    ] = None,
    log_rate: Annotated[
        float | None, _option("--rate", "HZ", "Rows a second, for a log with no time column.")
    ] = None,
    log_mapping: Annotated[
        Path | None, _option("--mapping", "FILE", "A TOML file of these log options, for reuse.")
    ] = None,
    log_frame_map: Annotated[
        Path | None, _option("--frame-map", "FILE", "The TOML layout of a raw ARINC 717 recording.")
    ] = None,
    log_encoding: Annotated[
        str | None, _option("--encoding", "NAME", "The encoding of a text log, such as cp1251.")
    ] = None,
    log_separator: Annotated[
        str | None, _option("--separator", "CHAR", "What separates cells: a character, tab or space.")
    ] = None,
    log_decimal: Annotated[str | None, _option("--decimal", "CHAR", "The decimal mark: . or ,")] = None,
    log_date_order: Annotated[
        str | None, _option("--date-order", "ORDER", "How to read 01/02/03: dmy, mdy or ymd.")
    ] = None,
    log_utc_offset: Annotated[
        float | None,
        _option("--utc-offset", "HOURS", "How far a log's clock is ahead of UTC, if it does not say."),
    ] = None,
    log_skip_engine: Annotated[
        list[str] | None, _option("--skip-engine", "POSITION", "Leave out one of a log's engines.")
    ] = None,
    log_trust: Annotated[
        list[str] | None, _option("--trust", "CHANNEL", "Use a channel that looks dead or in the wrong unit.")
    ] = None,
) -> LogOptions:
    options = LogOptions(
        rate_hz=log_rate,
        columns=_pairs(log_column, "--column", "n2=Core"),
        units=_pairs(log_unit, "--unit", "t_gas=F"),
        mapping=log_mapping,
        frame_map=log_frame_map,
        encoding=log_encoding,
        separator=log_separator,
        decimal=log_decimal,
        date_order=log_date_order and log_date_order.lower(),
        utc_offset_h=log_utc_offset,
        skip_engines=tuple(log_skip_engine or ()),
        trusted=tuple(log_trust or ()),
    )
    return _checked(options) if log_mapping or log_frame_map else options


def _checked(options: LogOptions) -> LogOptions:
    """Reads the files now, so that a mistake in one is told once and not for every log."""
    from host_sim.logs.formats.frame_map import read_frame_map
    from host_sim.logs.mapping import with_mapping

    options = with_mapping(options)
    if options.frame_map:
        read_frame_map(options.frame_map)
    return options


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
    added = inspect.signature(_gather).parameters
    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in (*own.values(), *added.values())
        if parameter.name != "log_options"
    ]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        options = _gather(**{name: arguments.pop(name) for name in added})
        command(**arguments, log_options=options)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters if p.annotation is not p.empty}
    return run
