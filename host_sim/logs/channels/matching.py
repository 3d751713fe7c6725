"""Which columns may hold each channel of each engine, from the headings and the options alone."""

import difflib
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from host_sim.errors import InputError
from host_sim.files.faults import listed, quoted
from host_sim.logs.channels.names import CHANNELS, PER_ENGINE, SERIAL, channel_of, match_name
from host_sim.logs.options import NO_COLUMN, LogOptions
from host_sim.tables.headings import Heading, words

BY_OPTION = -1  # the rank of a column that the user named
_ROLES = ("time", "date", "engine", "flight", "frame_counter", SERIAL)  # columns that are no channel

Overrides = dict[tuple[str, str | None], str]


class Candidate(NamedTuple):
    rank: int
    column: int
    shared: bool  # its name has no engine's number


class Plan(NamedTuple):
    engines: dict[str, dict[str, tuple[Candidate, ...]]]  # by engine and channel, best first
    indices: tuple[int, ...]
    units: Overrides
    trusted: frozenset[str]
    serials: tuple[int, ...]
    witnesses: tuple[int, ...]  # of n1 where it is not wanted, which may show n2 to be a power turbine


def overrides(pairs: Sequence[tuple[str, str]], channels: Sequence[str] = ()) -> Overrides:
    """By channel and engine. A key may be any of a channel's names: "ITT:2" is t_gas of engine 2."""
    settled: Overrides = {}
    for key, value in pairs:
        name, _, engine = (part.strip() for part in key.partition(":"))
        own = [channel for channel in (*channels, *_ROLES) if words(channel) == words(name)]
        channel = own[0] if own else channel_of(name) or name
        match = None if own else match_name(name, channel)
        settled[channel, engine or (match.engine if match else None)] = value
    return settled


def other_channels(options: LogOptions) -> list[str]:
    """Those that the options give a column, and that are none of the usual ones."""
    named = dict.fromkeys(channel for channel, _ in overrides(options.columns))
    return [channel for channel in named if channel not in (*CHANNELS, *_ROLES)]


def column_named(headings: Sequence[Heading], name: str, channel: str) -> int:
    """By its heading, with or without its unit, in any case; or "#3" for the third."""
    if re.fullmatch(r"#[0-9]{1,6}", name) and 0 < int(name[1:]) <= len(headings):
        return int(name[1:]) - 1
    exact = [index for index, heading in enumerate(headings) if heading.text == name]
    found = exact or [i for i, h in enumerate(headings) if words(name) in (words(h.text), words(h.name))]
    if not found and name.isascii() and name.isdigit() and len(name) < 7 and 0 < int(name) <= len(headings):
        return int(name) - 1
    if len(found) == 1:
        return found[0]
    if found:
        numbers = " or ".join(f"--column '{channel}=#{index + 1}'" for index in found[:4])
        raise InputError(f"{len(found)} columns are called {quoted(name)}; choose by position with {numbers}")
    texts = [heading.text for heading in headings]
    near = difflib.get_close_matches(name, texts, 3)
    raise InputError(
        f"no column {quoted(name)} to take {channel} from; "
        + (f"did you mean {listed(near)}?" if near else f"the columns are {listed(texts)}")
    )


def column_for(
    role: str,
    headings: Sequence[Heading],
    options: LogOptions,
    spellings: Sequence[str],
    keys: Sequence[str] = (),
) -> int | None:
    """The column that the options give a role, or else the first with the best spelling. A space is optional."""
    if name := overrides(options.columns).get((role, None)):
        return None if name.casefold() == NO_COLUMN else column_named(headings, name, role)
    keys = keys or [words(heading.name) for heading in headings]
    for spelling in spellings:
        pattern = re.compile(spelling.replace(" ", " ?"))
        for index, key in enumerate(keys):
            if pattern.fullmatch(key):
                return index
    return None


@lru_cache(maxsize=256)
def plan_channels(
    headings: tuple[Heading, ...], channels: tuple[str, ...], speed: str, options: LogOptions
) -> Plan:
    named, units = overrides(options.columns, channels), overrides(options.units, channels)
    trusted = overrides([(name, "") for name in options.trusted], channels)
    _refuse_unknown([*named, *units, *trusted], channels)
    found = {channel: _candidates(headings, channel, named) for channel in (*channels, SERIAL)}
    _number_sides(found)
    positions = _positions(found, speed)
    if "n2" in found and "n1" not in found:
        found["n1"] = _candidates(headings, "n1", named)
        _number_sides(found)
    engines = {
        engine: {channel: _for_engine(by, channel, engine, positions, speed) for channel, by in found.items()}
        for engine in positions
        if engine not in options.skip_engines
    }
    if not engines:
        raise InputError(f"--skip-engine leaves none of its engines ({', '.join(positions)}); skip fewer")

    def columns(names: Sequence[str]) -> tuple[int, ...]:
        return tuple(
            sorted({c.column for each in engines.values() for name in names for c in each.get(name, ())})
        )

    trusted_channels = frozenset(channel for channel, _ in trusted)
    return Plan(engines, columns(channels), units, trusted_channels, columns([SERIAL]), columns(["n1"]))


def _refuse_unknown(keys: Sequence[tuple[str, str | None]], channels: Sequence[str]) -> None:
    known = list(dict.fromkeys((*channels, *CHANNELS, *_ROLES)))
    for channel, engine in keys:
        if channel not in known:
            raise InputError(
                f"the log options name {quoted(channel)}, which is no channel; use {', '.join(known)}"
            )
        if engine and not re.fullmatch(r"\d\d?|left|right|centre", engine):
            raise InputError(
                f"{quoted(engine)} in the log options is no engine's position; write {channel}:2"
            )


Found = dict[str | None, list[Candidate]]  # by engine; an empty list where the user said "none"


def _candidates(headings: Sequence[Heading], channel: str, named: Overrides) -> Found:
    found: Found = {}
    if (channel, None) not in named:
        for index, heading in enumerate(headings):
            match = match_name(heading.name, channel) or match_name(heading.text, channel)
            if match:
                found.setdefault(match.engine, []).append(Candidate(match.rank, index, match.engine is None))
    for (key, engine), name in named.items():
        if key == channel and name.casefold() == NO_COLUMN:
            found[engine] = []
        elif key == channel:
            index = column_named(headings, name, channel)
            match = match_name(headings[index].name, channel) if channel in PER_ENGINE else None
            engine = engine or (match.engine if match else None)
            found[engine] = [Candidate(BY_OPTION, index, engine is None)]
    return found


def _number_sides(found: dict[str, Found]) -> None:
    has_centre = any("centre" in by_engine for by_engine in found.values())
    numbers = {"left": "1", "centre": "2", "right": "3" if has_centre else "2"}
    for by_engine in found.values():
        for side in numbers.keys() & by_engine.keys():
            by_engine.setdefault(numbers[side], []).extend(by_engine.pop(side))


def _positions(found: dict[str, Found], speed: str) -> list[str]:
    """With one unnumbered speed there is one engine, and EGT1 to EGT4 are its probes."""
    by_speed = found.get(speed, {})
    if by_speed.keys() == {None}:
        return ["1"]
    own = [by for channel, by in found.items() if channel == speed or channel in PER_ENGINE[:-1]]
    numbers = {engine for by_engine in own for engine in by_engine if engine}
    return sorted(numbers | ({"1"} if None in by_speed or not numbers else set()), key=int)


def _for_engine(
    by_engine: Found, channel: str, engine: str, positions: list[str], speed: str
) -> tuple[Candidate, ...]:
    own, unnumbered = by_engine.get(engine), by_engine.get(None, [])
    if own is not None and all(candidate.rank == BY_OPTION for candidate in own):
        return tuple(own)
    if len(positions) == 1:
        # Among several probes, the first is not the engine's own just because both are numbered 1.
        candidates = [candidate for each in by_engine.values() for candidate in each]
    elif channel in PER_ENGINE or channel == speed:
        candidates = own or (unnumbered if engine == "1" else [])
    else:
        candidates = (own or []) + unnumbered or [
            c for each in by_engine.values() for c in each if channel in CHANNELS
        ]
    return tuple(
        sorted(candidates, key=lambda candidate: (candidate.rank, candidate.shared, candidate.column))
    )
