"""A log's channels, engine by engine: what replay reads and what inspect shows."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from host_sim.files.faults import listed, quoted
from host_sim.logs.channels.channel import Channel, convert_channel, find_channel
from host_sim.logs.channels.matching import Candidate, plan_channels
from host_sim.logs.channels.names import SERIAL
from host_sim.logs.channels.plausibility import check_engine
from host_sim.logs.formats.dashlink import clock_words, voted_start
from host_sim.logs.options import LogOptions
from host_sim.logs.recording import TickRequest
from host_sim.logs.signals import Log, Recording
from host_sim.tables.cells import is_blank
from host_sim.wording import plural

# It has a digit other than 0, and is no measurement.
_SERIAL = re.compile(r"(?=.*[1-9])(?!\d*[.,]\d*$|.*e[-+]\d+$)\w[\w ./-]{0,39}")


@dataclass(slots=True)
class Engine:
    position: str
    serial: str | None
    channels: dict[str, Channel]

    @property
    def is_blank(self) -> bool:
        """Some recorders keep columns for engines that the aircraft does not have."""
        states = {channel.state for channel in self.channels.values() if not channel.shared}
        return states - {"absent"} == {"blank"}


def survey_log(
    log: Log,
    request: TickRequest,
    options: LogOptions,
    convert: Callable[[Channel], None] = convert_channel,
    extra: tuple[int, ...] = (),
) -> tuple[Recording, list[Engine]]:
    names = tuple(wanted.name for wanted in request.channels)
    plan = plan_channels(log.headings, names, request.speed_channel, options)
    clock = clock_words(log.headings)
    serials = [c.column for engine in plan.engines.values() for c in engine[SERIAL]]
    recording = log.load(tuple(dict.fromkeys(plan.indices + clock + extra)), request.max_gap_s, serials)
    if clock and recording.started_at is None:
        recording.started_at = voted_start([recording.signals[index] for index in clock])
    engines = []
    for position, candidates in plan.engines.items():
        channels = {
            w.name: find_channel(w, position, plan, log.headings, recording) for w in request.channels
        }
        for channel in channels.values():
            if channel.state == "good":
                convert(channel)
        check_engine(channels, request.speed_channel, plan.trusted, request.max_gap_s)
        engines.append(Engine(position, _voted_serial(candidates[SERIAL], recording), channels))
    return recording, engines


def _voted_serial(candidates: Sequence[Candidate], recording: Recording) -> str | None:
    if len(candidates) != 1:
        return None
    column, votes = candidates[0].column, Counter[str]()
    if column in recording.labels:
        cells = Counter(recording.labels[column])
    else:
        values, counts = np.unique(recording.signals[column].values, return_counts=True)
        cells = Counter(dict(zip(map(str, values.tolist()), counts.tolist(), strict=True)))
    for cell, count in cells.items():
        if not is_blank(cell):
            votes[re.sub(r"^'|(?<=\d)[.,]0+$", "", cell)] += count
    for serial, count in votes.most_common(1):
        if count > 0.8 * votes.total() and _SERIAL.fullmatch(serial):
            return serial
    return None


def warnings_of(recording: Recording, engines: Sequence[Engine]) -> list[str]:
    """Each once, and one for all the units that were assumed."""
    warnings = list(recording.warnings)
    assumed: dict[tuple[str, str | None, str], list[str]] = {}
    for channel in (c for engine in engines for c in engine.channels.values() if c.state == "good"):
        warnings += channel.warnings
        if channel.signal.junk:
            count = int(np.count_nonzero(np.isnan(channel.signal.values)))
            if count:
                warnings.append(
                    f"{channel.label} has {plural(count, 'cell')} with no number, such as {channel.signal.junk}"
                )
        if channel.assumed and channel.heading:
            assumed.setdefault((channel.wanted.name, channel.unit, channel.assumed), []).append(
                channel.heading.text
            )
    if assumed:
        taken = "; ".join(
            f"{listed(dict.fromkeys(texts))} as {unit} ({why})" for (_, unit, why), texts in assumed.items()
        )
        warnings.append(
            f"the log does not give these units, so they are assumed: {taken}; --unit CHANNEL=UNIT settles each"
        )
    return list(dict.fromkeys(warnings))


def blank_columns(engines: Sequence[Engine]) -> str:
    channels = [channel for engine in engines for channel in engine.channels.values()]
    return ", ".join(
        dict.fromkeys(quoted(c.heading.text) for c in channels if c.heading and c.state == "blank")
    )
