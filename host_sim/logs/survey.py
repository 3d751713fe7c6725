"""A log's channels, engine by engine: what replay reads and what inspect shows."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from host_sim.errors import InputError
from host_sim.files.faults import listed, quoted
from host_sim.logs.channels import power_turbine
from host_sim.logs.channels.channel import Channel, convert_channel, find_channel
from host_sim.logs.channels.matching import BY_OPTION, Plan, plan_channels
from host_sim.logs.channels.names import SERIAL
from host_sim.logs.channels.plausibility import check_engine
from host_sim.logs.channels.serials import engines_of_labels, voted_serial
from host_sim.logs.flights.frame_counter import counter_column, counter_joins
from host_sim.logs.flights.joins import joins_that_split, restarts
from host_sim.logs.flights.zero_fill import drop_zero_fill
from host_sim.logs.options import LogOptions
from host_sim.logs.recording import TickRequest
from host_sim.logs.repairs import Repair
from host_sim.logs.signals import Join, Log, Recording, Wanted
from host_sim.logs.time.clock_words import clock_words, voted_start
from host_sim.tables.headings import Heading
from host_sim.wording import plural

Convert = Callable[[Channel], None]


@dataclass(slots=True)
class Engine:
    position: str
    serial: str | None
    channels: dict[str, Channel]
    recording: Recording  # of its own rows, where a log has each engine's apart
    trusted: tuple[str, ...]
    repairs: list[Repair] = field(default_factory=list)  # those that are its alone
    joins: list[Join] = field(default_factory=list)  # where its ticks are split

    @property
    def is_blank(self) -> bool:
        """Some recorders keep columns for engines that the aircraft does not have."""
        states = {channel.state for channel in self.channels.values() if not channel.shared}
        return states - {"absent"} == {"blank"}


def survey_log(
    log: Log,
    request: TickRequest,
    options: LogOptions,
    convert: Convert = convert_channel,
    extra: tuple[int, ...] = (),
) -> tuple[Recording, list[Engine]]:
    names = tuple(wanted.name for wanted in request.channels)
    plan = plan_channels(log.headings, names, request.speed_channel, options)
    clock, counter = clock_words(log.headings), counter_column(log.headings, options)
    others = (*plan.witnesses, *clock.values(), *extra, *([] if counter is None else [counter]))
    recording = log.load(Wanted(plan.indices, others, plan.serials, request.max_gap_s))
    if clock and recording.started_at is None and not recording.parts:
        signals = {word: recording.signals[index] for word, index in clock.items()}
        recording.started_at, recording.clock_at_start = voted_start(signals)
    engines = []
    for planned, position, serial, part in _engines(plan, recording, options):
        serial = serial or voted_serial(plan.engines[planned][SERIAL], part)
        channels = {w.name: find_channel(w, planned, plan, log.headings, part) for w in request.channels}
        for channel in channels.values():
            if channel.state == "good":
                convert(channel)
        engine = Engine(position, serial, channels, part, tuple(sorted(plan.trusted)))
        _find_gas_generator(engine, planned, plan, log.headings, convert)
        if request.speed_channel not in plan.trusted and not request.interpolate:
            engine.repairs += drop_zero_fill(channels, request)
        check_engine(
            channels, request.speed_channel, plan.trusted, None if request.interpolate else request.max_gap_s
        )
        engines.append(engine)
    for part in () if request.interpolate else recording.parts.values() or [recording]:
        if counter is not None:
            part.joins += counter_joins(log.headings[counter], part.signals[counter], request.max_gap_s)
        _split([engine for engine in engines if engine.recording is part], part.joins, request, plan)
    return recording, engines


def _engines(
    plan: Plan, recording: Recording, options: LogOptions
) -> list[tuple[str, str, str | None, Recording]]:
    """Each one's position in the plan, its own position, any serial, and its rows."""
    if not recording.parts:
        return [(position, position, None, recording) for position in plan.engines]
    if len(plan.engines) > 1:
        raise InputError(
            f"a column names several engines row by row ({listed(recording.parts, 4)}), but other columns are of "
            f"engines {', '.join(plan.engines)}; give --column engine=none if it means something else"
        )
    found = engines_of_labels(list(recording.parts), recording.labelled_by_serial)
    kept = [
        (next(iter(plan.engines)), position, serial, recording.parts[label])
        for position, serial, label in found
        if position not in options.skip_engines
    ]
    if not kept:
        raise InputError("--skip-engine leaves none of its engines; skip fewer")
    return kept


def _find_gas_generator(
    engine: Engine, planned: str, plan: Plan, headings: tuple[Heading, ...], convert: Convert
) -> None:
    n2, candidates = engine.channels.get("n2"), plan.engines[planned]
    has_rotor = power_turbine.has_rotor(headings)
    if not n2 or not (candidates.get("n1") or has_rotor) or n2.state != "good":
        return
    if not power_turbine.is_called_n2(n2) or candidates["n2"][0].rank == BY_OPTION or "n2" in plan.trusted:
        return
    n1 = find_channel(replace(n2.wanted, name="n1"), planned, plan, headings, engine.recording)
    if n1.state == "good":
        convert(n1)
    doubt = f"{n2.label} may be a helicopter's power turbine"
    if n1.state != "good" or not n1.heading or not n2.heading:
        if has_rotor:
            n2.fail("unclear", f"{doubt}; name the gas generator's column with --column {n2.key}=NAME")
        return
    governed = f"{quoted(n2.heading.text)} behaves as a helicopter's governed power turbine"
    wants_n1 = "n1" in engine.channels and engine.channels["n1"].wanted.required
    if not power_turbine.drives_n2(n1, n2):
        if has_rotor or (candidates.get("torque") and power_turbine.is_held_throughout(n2)):
            n2.fail("unclear", f"{doubt}; {power_turbine.which_speed(n1, n2)}")
    elif wants_n1:
        n2.fail("unclear", f"{governed}; {power_turbine.which_speed(n1, n2)}")
    else:
        message = (
            f"{governed}, so n2, the gas generator, is taken from {quoted(n1.heading.text)}; "
            f"--column {n2.key}=NAME chooses another"
        )
        engine.repairs.append(Repair("gas_generator", message))
        engine.channels["n2"] = replace(n1, wanted=n2.wanted, key=n2.key)
        if fan := engine.channels.get("n1"):
            engine.channels["n1"] = Channel(fan.wanted, fan.key, state="absent")


def _split(engines: Sequence[Engine], told: list[Join], request: TickRequest, plan: Plan) -> None:
    """A recorder pauses for all its engines, so what one of them shows holds for the others."""
    running = [engine for engine in engines if engine.channels[request.speed_channel].state == "good"]
    shown = [] if request.speed_channel in plan.trusted else running
    joins = told + [join for engine in shown for join in restarts(engine.channels, request)]
    for engine in running if joins else ():
        speed = engine.channels[request.speed_channel]
        engine.joins, repairs = joins_that_split(joins, speed, request)
        engine.repairs += repairs


def repairs_of(recording: Recording, engines: Sequence[Engine]) -> list[Repair]:
    """One that every engine has is told once."""
    own = [(e, r) for e in engines for r in (*(e.recording.repairs if recording.parts else ()), *e.repairs)]
    if not own:
        return recording.repairs
    counts = Counter(repair for _, repair in own)
    named = (
        repair
        if counts[repair] >= len(engines)
        else replace(repair, message=f"engine {engine.position}: {repair.message}", engine=engine.position)
        for engine, repair in own
    )
    return list(dict.fromkeys((*recording.repairs, *named)))


def warnings_of(recording: Recording, engines: Sequence[Engine]) -> list[str]:
    """Each once, and one for all the units that were assumed."""
    warnings = [*recording.warnings, *(repair.message for repair in repairs_of(recording, engines))]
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
