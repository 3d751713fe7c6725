"""What a log holds and how good it is, with no model."""

import math
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from host_sim.files.faults import naming
from host_sim.logs.channels.channel import Channel, convert_channel
from host_sim.logs.channels.matching import other_channels
from host_sim.logs.formats.choosing import open_log
from host_sim.logs.mapping import with_mapping
from host_sim.logs.options import LogOptions
from host_sim.logs.recording import ChannelRequest, TickRequest
from host_sim.logs.repairs import Repair
from host_sim.logs.signals import Floats, Log, Recording, Signal
from host_sim.logs.survey import Engine, blank_columns, repairs_of, survey_log, warnings_of
from host_sim.units import canonical_unit, convert, convertible, quantity_of
from host_sim.wording import plural

if TYPE_CHECKING:
    from host_sim.plotting import Plot

_ANY = (-math.inf, math.inf)
# Wide enough for any gas turbine. A model brings its own.
_USUAL_CHANNELS = (
    ChannelRequest("n1", "%", (-1.0, 125.0), False),
    ChannelRequest("n2", "%", (-1.0, 125.0), False),
    ChannelRequest("t_in", "K", (180.0, 450.0), False),
    ChannelRequest("t_gas", "K", (200.0, 1600.0), False),
    ChannelRequest("p_comp", "kPa", (5.0, 7000.0), False),
    ChannelRequest("p_in", "kPa", (5.0, 300.0), False),
    ChannelRequest("torque", "N m", _ANY, False),
)
_MAX_GAP_S = 30.0
_RUNNING_PERCENT = 40.0
_SPIKE_SHARE = 0.2  # of the channel's usual range


@dataclass(frozen=True)
class ChannelSummary:
    """The column that holds a channel of an engine, and how good it is."""

    channel: str
    column: str
    state: str  # good, blank, dead or unclear
    unit: str | None
    unit_assumed: bool
    rate_hz: float | None
    min: float | None  # in the log's unit
    max: float | None
    samples: int
    missing_s: float
    invalid_samples: int  # no number, or beyond any engine
    spikes: int

    @property
    def quality(self) -> str:
        """In words."""
        if self.state != "good":
            return self.state
        missing = f"{self.missing_s:,.0f}" if self.missing_s >= 1000 else f"{self.missing_s:.4g}"
        faults = (
            f"{missing} s missing" if self.missing_s else "",
            f"{self.invalid_samples:,} invalid" if self.invalid_samples else "",
            plural(self.spikes, "spike") if self.spikes else "",
        )
        return ", ".join(filter(None, faults)) or "good"


@dataclass(frozen=True)
class EngineSummary:
    """One engine of a log."""

    engine: str
    serial: str | None
    running_s: float | None  # None if the log does not tell
    channels: tuple[ChannelSummary, ...]


@dataclass(frozen=True)
class LogSummary:
    """How one log is read."""

    source: str
    format: str
    started_at: datetime | None
    duration_s: float
    timing: str
    time_jumps: int
    engines: tuple[EngineSummary, ...]
    other_columns: tuple[str, ...]
    problems: tuple[str, ...]  # each would stop a replay whose model needs the channel
    warnings: tuple[str, ...]
    repairs: tuple[Repair, ...]
    clock_at_start: str | None  # in words, where the log's clock gives no whole date


def inspect_log(path: Path, options: LogOptions, content: bytes | None = None) -> LogSummary:
    with naming(str(path)), np.errstate(all="ignore"):
        log, recording, found = _survey(path, options, content)
        used = {channel.heading for engine in found for channel in engine.channels.values()}
        engines = tuple(_engine_summary(engine) for engine in found)
    return LogSummary(
        source=str(path),
        format=log.format,
        started_at=recording.started_at,
        duration_s=max(last_s for _, last_s in recording.spans_s),
        timing=recording.timing,
        time_jumps=max(len(engine.recording.spans_s) for engine in found) - 1,
        engines=tuple(engine for engine in engines if engine.channels),
        other_columns=tuple(heading.text for heading in log.headings if heading.text and heading not in used),
        problems=_problems(found),
        warnings=tuple(warnings_of(recording, found)),
        repairs=tuple(repairs_of(recording, found)),
        clock_at_start=recording.clock_at_start,
    )


def plot_log(path: Path, options: LogOptions, content: bytes | None = None) -> "Plot":
    from host_sim.logs.inspection_plot import plot_channels

    with naming(str(path)), np.errstate(all="ignore"):
        _, recording, engines = _survey(path, options, content)
        return plot_channels(str(path), engines, repairs_of(recording, engines))


def _survey(path: Path, options: LogOptions, content: bytes | None) -> tuple[Log, Recording, list[Engine]]:
    options = with_mapping(options)
    others = tuple(ChannelRequest(name, "", _ANY, False) for name in other_channels(options))
    log = open_log(path, options, content)
    request = TickRequest(_USUAL_CHANNELS + others, 2.0, _MAX_GAP_S, "n2", False, 35.0, 20.0)
    return log, *survey_log(log, request, options, _convert_if_usual)


def _convert_if_usual(channel: Channel) -> None:
    """A speed in rpm or a torque in % is no fault: a model may want just that."""
    wanted, unit = channel.wanted, channel.unit or ""
    if not wanted.unit or wanted.name == "torque":
        channel.wanted = replace(wanted, unit=unit or wanted.unit)
        channel.unit = channel.unit if wanted.unit else unit
    convert_channel(channel)
    channel.assumed = channel.assumed.replace("as in the model", "as in most models")
    if channel.state == "unclear" and wanted.unit == "%" and quantity_of(channel.unit) == "speed":
        channel.wanted, channel.state, channel.problem = replace(wanted, unit="rpm", range=_ANY), "good", ""
        convert_channel(channel)


def _problems(engines: list[Engine]) -> tuple[str, ...]:
    if all(engine.is_blank for engine in engines):
        return (f"the turbine channels hold no data: {blank_columns(engines)} are blank",)
    channels = [channel for engine in engines if not engine.is_blank for channel in engine.channels.values()]
    problems = [channel.problem for channel in channels if channel.problem]
    if all(channel.state == "absent" for channel in channels if channel.wanted.name in ("n1", "n2")):
        problems.append("no column is recognised as an engine's speed; name it with --column n2=NAME")
    return tuple(dict.fromkeys(problems))


def _engine_summary(engine: Engine) -> EngineSummary:
    channels = tuple(
        _channel_summary(c, c.heading.text, engine.recording) for c in engine.channels.values() if c.heading
    )
    return EngineSummary(engine.position, engine.serial, _running_s(engine.channels["n2"]), channels)


def _running_s(speed: Channel) -> float | None:
    if speed.state != "good" or speed.wanted.unit != "%":
        return None
    running = (speed.values >= _RUNNING_PERCENT) & (speed.values <= speed.wanted.range[1])
    return float(np.count_nonzero(running) * speed.signal.period_s)


def _channel_summary(channel: Channel, column: str, recording: Recording) -> ChannelSummary:
    signal, wanted = channel.signal, channel.wanted
    known = bool(channel.unit and convertible(channel.unit, wanted.unit))
    values = convert(signal.values, channel.unit or "", wanted.unit) if known else signal.values
    low, high = wanted.range if known else _ANY
    finite = signal.values[np.isfinite(values)]
    return ChannelSummary(
        channel=wanted.name,
        column=column,
        state=channel.state,
        unit=(canonical_unit(channel.unit) or channel.unit) if channel.unit else None,
        unit_assumed=bool(channel.assumed),
        rate_hz=round(1 / signal.period_s, 6) if len(values) > 1 else None,
        min=float(finite.min()) if len(finite) else None,
        max=float(finite.max()) if len(finite) else None,
        samples=len(values),
        missing_s=_missing_s(signal, recording),
        invalid_samples=int(np.count_nonzero(~(np.isfinite(values) & (values >= low) & (values <= high)))),
        spikes=_count_spikes(values[np.isfinite(values)], _SPIKE_SHARE * (high - low)),
    )


def _missing_s(signal: Signal, recording: Recording) -> float:
    """The time without samples, jumps in the log's time apart."""
    missing_s = 0.0
    for first_s, last_s in recording.spans_s:
        start, stop = np.searchsorted(signal.times_s, [first_s - 1e-6, last_s + 1e-6])
        if start == stop:
            missing_s += last_s - first_s
            continue
        steps_s = np.diff(
            np.r_[first_s - signal.period_s / 2, signal.times_s[start:stop], last_s + signal.period_s / 2]
        )
        missing_s += float((steps_s[steps_s > signal.longest_step_s] - signal.period_s).sum())
    return round(missing_s, 3)


def _count_spikes(values: Floats, height: float) -> int:
    """Samples far from the median of the five around them: a hint only, since screening is the model's."""
    if len(values) < 5 or not math.isfinite(height):
        return 0
    windows = np.lib.stride_tricks.sliding_window_view(values, 5)
    return int(np.count_nonzero(np.abs(values[2:-2] - np.median(windows, axis=1)) > height))
