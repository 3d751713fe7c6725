"""A log as ticks, ready for the firmware's core."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from host_sim.errors import InputError
from host_sim.files.faults import naming
from host_sim.files.limits import MAX_ROWS, MAX_STRETCHES, MAX_VALUES, check_limit
from host_sim.logs.channels.channel import absence
from host_sim.logs.channels.matching import column_named
from host_sim.logs.finding import only_match
from host_sim.logs.formats.choosing import open_log
from host_sim.logs.mapping import with_mapping
from host_sim.logs.options import LogOptions
from host_sim.logs.recording import EngineTicks, ExtraColumn, TickedLog, TickRequest
from host_sim.logs.signals import Signal
from host_sim.logs.stretches import stretches_of
from host_sim.logs.survey import Engine, blank_columns, survey_log, warnings_of
from host_sim.logs.time.sampling import tick_range
from host_sim.tables.headings import Heading

_DEFAULTS = LogOptions()


def read_ticks(
    path: Path | str,
    request: TickRequest,
    options: LogOptions = _DEFAULTS,
    content: bytes | None = None,
    extra: Sequence[str] = (),
) -> TickedLog:
    """With `content`, the file's bytes, the path is only a name. `extra` names more columns to read.

    An error's message starts with the path; a warning's does not.
    """
    path = only_match(Path(path)) if content is None else Path(path)
    source = str(path)
    options = with_mapping(options)
    # Logs hold infinities and huge numbers, which are the core's to refuse.
    with naming(source), np.errstate(all="ignore"):
        log = open_log(path, options, content)
        columns = {name: column_named(log.headings, name, "values") for name in extra}
        recording, found = survey_log(log, request, options, extra=tuple(columns.values()))
        engines, notes = _usable(found, request, log.headings)
        _check_size(engines, request)
        ticked = tuple(_engine_ticks(engine, request) for engine in engines)
    warnings = dict.fromkeys(warnings_of(recording, engines) + notes)
    extras = {
        name: _extra(log.headings[index], engines[0].recording.signals[index])
        for name, index in columns.items()
    }
    return TickedLog(source, recording.started_at, ticked, tuple(warnings), recording.clock_start_s, extras)


def _check_size(engines: Sequence[Engine], request: TickRequest) -> None:
    values = 0
    for engine in engines:
        spans_s = engine.recording.spans_s
        check_limit(len(spans_s) + len(engine.joins), MAX_STRETCHES, "jumps in time")
        tick_count = sum(len(tick_range(span_s, request.sample_rate_hz)) for span_s in spans_s)
        check_limit(tick_count, MAX_ROWS, "ticks")
        values += tick_count * len(request.channels)
    check_limit(values, MAX_VALUES, "values")


def _extra(heading: Heading, signal: Signal) -> ExtraColumn:
    return ExtraColumn(heading.text, heading.unit, signal.times_s, signal.values)


def _usable(
    found: list[Engine], request: TickRequest, headings: Sequence[Heading]
) -> tuple[list[Engine], list[str]]:
    """The engines that have data, and what is to be said of the data that they lack."""
    engines = [engine for engine in found if not engine.is_blank]
    if not engines:
        raise InputError(
            f"the turbine channels hold no data: {', '.join(_required(request))} cannot be had from the blank "
            f"columns {blank_columns(found)}; if other columns hold them, give --column CHANNEL=NAME"
        )
    notes = [
        f"engine {e.position} is left out: {blank_columns([e])} hold no data" for e in found if e.is_blank
    ]
    works = [all(engine.channels[name].state == "good" for name in _required(request)) for engine in engines]
    for engine, own in zip(engines, works, strict=True):
        notes += _check_channels(engine, request, headings, len(engines) > 1, others_work=sum(works) > own)
    return engines, notes


def _required(request: TickRequest) -> list[str]:
    return [
        wanted.name for wanted in request.channels if wanted.required or wanted.name == request.speed_channel
    ]


def _check_channels(
    engine: Engine, request: TickRequest, headings: Sequence[Heading], several: bool, others_work: bool
) -> list[str]:
    problems, notes = [], []
    for name, channel in engine.channels.items():
        if channel.state == "good":
            continue
        if channel.state == "unclear":
            problems.append(channel.problem)
        elif name not in _required(request):
            notes += [f"{name} takes its fallback, since {channel.problem}"] if channel.problem else []
        elif channel.state == "blank":
            problems.append(
                f"{channel.problem}; if another column holds it, give --column {channel.key}=NAME"
            )
        else:
            problems.append(channel.problem or absence(channel, headings))
    if problems:
        place = f"engine {engine.position}: " if several else ""
        skip = f"; --skip-engine {engine.position} leaves the engine out" if others_work else ""
        raise InputError(place + ". Also, ".join(problems) + skip)
    return notes


def _engine_ticks(engine: Engine, request: TickRequest) -> EngineTicks:
    suspect = tuple(name for name, c in engine.channels.items() if c.suspect and c.state == "good")
    return EngineTicks(engine.position, engine.serial, stretches_of(engine, request), suspect, engine.trusted)
