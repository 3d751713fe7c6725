"""Choosing one column for a channel, and bringing it to the model's unit."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from host_sim.files.faults import listed, quoted
from host_sim.logs.channels.matching import Candidate, Plan
from host_sim.logs.channels.names import CHANNELS, OWN_NAME, STATIC_AIR, match_name
from host_sim.logs.recording import ChannelRequest
from host_sim.logs.signals import Floats, Recording, Signal
from host_sim.tables.headings import Heading, words
from host_sim.units import canonical_unit, convert, convertible, quantity_of, same_unit, units_like

# "unclear" needs an option from the user, even where the model has a fallback.
State = Literal["good", "absent", "blank", "dead", "unclear"]
_NO_SIGNAL = Signal(np.zeros(0), np.zeros(0), 1.0)


@dataclass(slots=True)
class Channel:
    """One channel of one engine, as found in a log."""

    wanted: ChannelRequest
    key: str  # its name in an option: "n2", or "n2:2" in a log of several engines
    heading: Heading | None = None
    shared: bool = False
    signal: Signal = field(default_factory=lambda: _NO_SIGNAL)
    unit: str | None = None  # in the log
    unit_given: bool = False  # by an option
    assumed: str = ""  # why, if the log does not give the unit
    values: Floats = field(default_factory=lambda: _NO_SIGNAL.values)  # in the wanted unit
    state: State = "good"
    problem: str = ""
    warnings: list[str] = field(default_factory=list)
    suspect: bool = False  # it is used, but may give too little life used

    @property
    def label(self) -> str:
        return (
            f"{self.wanted.name} (column {quoted(self.heading.text)})" if self.heading else self.wanted.name
        )

    def fail(self, state: State, problem: str) -> None:
        self.state, self.problem = state, problem

    def doubt(self, warning: str) -> None:
        self.suspect = True
        self.warnings.append(warning)


def find_channel(
    wanted: ChannelRequest, engine: str, plan: Plan, headings: Sequence[Heading], recording: Recording
) -> Channel:
    channel = Channel(
        wanted, f"{wanted.name}:{engine}" if len(plan.engines) > 1 or engine != "1" else wanted.name
    )
    candidates = plan.engines[engine][wanted.name]
    if not candidates:
        channel.state = "absent"
        return channel
    chosen = candidates[0] if len(candidates) == 1 else _choose(channel, candidates, headings, recording)
    channel.heading, channel.signal = headings[chosen.column], recording.signals[chosen.column]
    channel.shared = chosen.shared
    if not len(channel.signal.values):
        channel.fail("blank", f"{channel.label} is blank")
    elif channel.state == "good":
        given = plan.units.get((wanted.name, engine)) or plan.units.get((wanted.name, None))
        channel.unit, channel.unit_given = given or channel.heading.unit, given is not None
        channel.assumed = "" if given else channel.heading.assumed
        if chosen.rank == STATIC_AIR:
            channel.warnings.append(
                f"{channel.label} is the static air temperature, which in flight is below the inlet's total "
                f"temperature; --column {wanted.name}=none leaves it out"
            )
    return channel


def _choose(
    channel: Channel, candidates: Sequence[Candidate], headings: Sequence[Heading], recording: Recording
) -> Candidate:
    wanted, signals = channel.wanted, recording.signals
    filled = [c for c in candidates if np.isfinite(signals[c.column].values).any()] or [candidates[0]]
    fitting = [
        c
        for c in filled
        if convertible(headings[c.column].unit or wanted.unit, wanted.unit, wanted.full_speed_rpm)
    ]
    best, *others = fitting or filled
    others = [c for c in others if not np.array_equal(signals[c.column].values, signals[best.column].values)]
    rivals = [
        c
        for c in others
        if c.rank == best.rank and not _is_same_sensor(headings[c.column], headings[best.column])
    ]
    if rivals and wanted.name not in ("t_in", "p_in"):  # any probe of the air will do
        texts = [headings[c.column].text for c in (best, *rivals)]
        name = texts[0] if len(set(texts)) == len(texts) else f"#{best.column + 1}"
        channel.fail(
            "unclear",
            f"{wanted.name} could be any of the columns {listed(texts)}; "
            f"choose with --column {quoted(f'{channel.key}={name}')}",
        )
    elif others := [c for c in others if c.rank != STATIC_AIR]:
        channel.warnings.append(
            f"{wanted.name} is taken from {quoted(headings[best.column].text)}, not from "
            f"{listed(headings[c.column].text for c in others)}; --column {channel.key}=NAME chooses another"
        )
    return best


def _is_same_sensor(one: Heading, other: Heading) -> bool:
    """One name in two units."""
    return words(one.name) == words(other.name) and bool(
        one.unit and other.unit and not same_unit(one.unit, other.unit)
    )


def absence(channel: Channel, headings: Sequence[Heading]) -> str:
    name = channel.wanted.name
    texts = [heading.text for heading in headings]
    near = difflib.get_close_matches(name, texts, 3, 0.7) if len(texts) > 12 else []
    among = f" (perhaps {listed(near)})" if near else f" among {listed(texts, 12)}"
    return f"no column for {name}{among}; name it with --column {channel.key}=NAME, or use a model that does without it"


def convert_channel(channel: Channel) -> None:
    wanted = channel.wanted
    if channel.unit is None:
        _assume_unit(channel)
    if channel.unit is None:
        channel.fail("unclear", f"{channel.label} has no unit; give {unit_option(channel)}")
    elif convertible(channel.unit, wanted.unit, wanted.full_speed_rpm):
        channel.values = convert(channel.signal.values, channel.unit, wanted.unit, wanted.full_speed_rpm)
    elif {quantity_of(channel.unit), quantity_of(wanted.unit)} == {"share", "speed"}:
        channel.fail(
            "unclear",
            f"{channel.label} is in {channel.unit} and the model's in {wanted.unit}; "
            f"give the 100 % speed as full_speed_rpm under [channels.{wanted.name}] in the model",
        )
    else:
        channel.fail(
            "unclear",
            f"{channel.label} is in {quoted(channel.unit)}, which cannot be converted to {wanted.unit}; "
            f"if that is not its unit, give {unit_option(channel)}",
        )


def _assume_unit(channel: Channel) -> None:
    """Only where the name tells. The values cannot: 600 is a gas temperature in K, C, F and R alike."""
    wanted = channel.wanted
    match = match_name(channel.heading.name, wanted.name) if channel.heading else None
    if wanted.name in ("n1", "n2") and quantity_of(wanted.unit) in ("share", "speed"):
        fast = np.count_nonzero(channel.signal.values > 200) > 0.3 * np.count_nonzero(
            channel.signal.values > 0
        )
        channel.unit, channel.assumed = "rpm" if fast else "%", "from its values"
    elif (match and match.rank == OWN_NAME) or (wanted.name not in CHANNELS and not quantity_of(wanted.unit)):
        channel.unit, channel.assumed = wanted.unit, "as in the model"


def unit_option(channel: Channel, likely: Sequence[str] = ()) -> str:
    unit = channel.wanted.unit
    units = list(likely or units_like(unit) or [canonical_unit(unit) or unit])
    units = [f"'{each}'" if " " in each else each for each in units if likely or each not in ("GPa", "ksi")]
    if not likely and units[1:]:
        return f"--unit {channel.wanted.name}=UNIT, with one of {', '.join(units)}"
    return f"--unit {channel.wanted.name}={units[0]}" + (f" (or {', '.join(units[1:])})" if units[1:] else "")


def threshold(channel: Channel | None, value: float, unit: str) -> float | None:
    """A figure in the unit of the channel's values; None if the channel is unfit to compare with it."""
    if channel is None or channel.state != "good":
        return None
    wanted = channel.wanted
    if wanted.unit == unit:
        return value
    known = convertible(unit, wanted.unit, wanted.full_speed_rpm)
    return float(convert(value, unit, wanted.unit, wanted.full_speed_rpm)) if known else None


def count_above(channel: Channel | None, value: float, unit: str) -> int | None:
    """Of the samples that are not beyond the channel's range."""
    least = threshold(channel, value, unit)
    if channel is None or least is None:
        return None
    return int(np.count_nonzero((channel.values > least) & (channel.values <= channel.wanted.range[1])))
