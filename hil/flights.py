"""From a log and a scenario to the flights that the bench will send."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hil import script
from hil.failures import Failure, fail_in_range, turns
from hil.judge.expected import expect
from hil.scenario import Scenario
from hil.script import Piece
from host_sim.errors import InputError
from host_sim.logs.recording import EngineTicks, TickedLog
from host_sim.model.model import Model
from host_sim.replay.engine import replay_engine
from host_sim.replay.logs import origin_of
from host_sim.replay.runs import Run
from host_sim.replay.summary import Origin

BEFORE_START_S = 5.0


@dataclass(frozen=True)
class Flight:
    name: str  # its engine, and the channel whose turn it is to fail
    origin: Origin
    sound: list[Piece]  # with no faults
    clean: list[Run]  # the replay of those
    pieces: list[Piece]
    failures: list[Failure]
    is_spoilt: bool  # a fault changes which ticks the unit gets
    unplug_at: list[int]
    deaf_at: list[int]


def plan_flights(
    log: TickedLog,
    model: Model,
    scenario: Scenario,
    reshape: Callable[[list[Piece]], list[Piece]] = list,
    wired: Mapping[str, Sequence[int]] | None = None,
) -> list[Flight]:
    """`reshape` changes an engine's ticks before any fault does. `wired` is as for `failures.turns`."""
    flights = []
    for engine in _engines(log, scenario.engine):
        # A unit does not know what a reader doubts, nor what the user trusts.
        origin = replace(origin_of(log, engine), suspect=(), trusted=())
        sound = reshape(script.flown_again(_window(engine, model, origin, scenario), scenario.flights))
        clean = expect(sound, model, origin).runs
        flight = Flight(origin.engine, origin, sound, clean, sound, [], False, [], [])
        for channel, failures in turns(scenario.faults, model, sound, clean, wired or {}).items():
            name = f"{origin.engine} ({channel} failed)" if channel else origin.engine
            flights.append(_spoil(replace(flight, name=name, failures=failures), model, scenario))
    if not any(flight.clean for flight in flights):
        raise InputError(f"{log.source}: the engine never ran in these ticks, so they would prove nothing")
    return flights


def _engines(log: TickedLog, wanted: str | None) -> list[EngineTicks]:
    engines = [engine for engine in log.engines if wanted in (None, engine.engine, engine.serial)]
    if not engines:
        raise InputError(
            f"{log.source}: no engine {wanted}; it has {', '.join(e.engine for e in log.engines)}"
        )
    return engines


def _window(engine: EngineTicks, model: Model, origin: Origin, scenario: Scenario) -> list[Piece]:
    runs = replay_engine(engine.stretches, model, origin).runs if scenario.from_start else []
    zero_s = max(runs[0].start_s - BEFORE_START_S, 0.0) if runs else 0.0
    from_s, to_s = zero_s + scenario.from_s, zero_s + scenario.to_s
    if pieces := script.whole_pieces(engine, model.spec.sample_rate_hz, from_s, to_s):
        return pieces
    raise InputError(f"{origin.source}: has no ticks from {scenario.from_s:g} s on; choose an earlier --from")


def _spoil(flight: Flight, model: Model, scenario: Scenario) -> Flight:
    rate_hz, faults, clean = model.spec.sample_rate_hz, scenario.faults, flight.clean
    random, running = np.random.default_rng(scenario.seed), script.running_ticks(clean, rate_hz)
    pieces = script.spoil_sensor(flight.sound, model, faults, running, random)
    pieces = fail_in_range(pieces, flight.failures, model)
    pieces = script.cut_power(pieces, script.outages(faults, clean, rate_hz, random), rate_hz)
    if faults.power_off:
        off_tick, _ = script.power_off_ticks(faults.power_off, clean, rate_hz)
        _check_power_off(f"--fault power-off={faults.power_off}", off_tick, pieces, running)
    unplug_at, deaf_at = (script.spread(running, count, random) for count in (faults.unplug, faults.deaf))
    is_spoilt = bool(faults.on_samples or faults.power_cuts or faults.power_off)
    return replace(flight, pieces=pieces, is_spoilt=is_spoilt, unplug_at=unplug_at, deaf_at=deaf_at)


def _check_power_off(fault: str, off_tick: int, pieces: list[Piece], running: NDArray[np.int64]) -> None:
    if not any(piece.outage_s is not None and piece.stop_tick == off_tick for piece in pieces):
        raise InputError(
            f"{fault}: the power must fail while on, after the first tick that is sent and before the last"
        )
    if len(running) and not any(((running >= p.first_tick) & (running < p.stop_tick)).any() for p in pieces):
        raise InputError(f"{fault}: the engine runs only while the power is off, so this would prove nothing")
