"""From a log and a scenario to the flights that the bench will send."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hil import script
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
    origin: Origin
    pieces: list[Piece]
    clean: list[Run]  # with no faults
    unplug_at: list[int]
    deaf_at: list[int]


def plan_flights(log: TickedLog, model: Model, scenario: Scenario) -> list[Flight]:
    flights = [_plan(log, engine, model, scenario) for engine in _engines(log, scenario.engine)]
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


def _plan(log: TickedLog, engine: EngineTicks, model: Model, scenario: Scenario) -> Flight:
    rate_hz, faults = model.spec.sample_rate_hz, scenario.faults
    origin = replace(origin_of(log, engine), suspect=())  # a unit does not know what a reader doubts
    runs = replay_engine(engine.stretches, model, origin).runs if scenario.from_start else []
    zero_s = max(runs[0].start_s - BEFORE_START_S, 0.0) if runs else 0.0
    pieces = script.whole_pieces(engine, rate_hz, zero_s + scenario.from_s, zero_s + scenario.to_s)
    if not pieces:
        raise InputError(
            f"{log.source}: has no ticks from {scenario.from_s:g} s on; choose an earlier --from"
        )
    pieces = script.flown_again(pieces, scenario.flights)
    clean = expect(pieces, model, origin).runs
    random, running = np.random.default_rng(scenario.seed), script.running_ticks(clean, rate_hz)
    pieces = script.spoil_sensor(pieces, model, faults, running, random)
    pieces = script.cut_power(pieces, script.outages(faults, clean, rate_hz, random), rate_hz)
    if faults.power_off:
        off_tick, _ = script.power_off_ticks(faults.power_off, clean, rate_hz)
        _check_power_off(f"--fault power-off={faults.power_off}", off_tick, pieces, running)
    unplug_at, deaf_at = (script.spread(running, count, random) for count in (faults.unplug, faults.deaf))
    return Flight(origin, pieces, clean, unplug_at, deaf_at)


def _check_power_off(fault: str, off_tick: int, pieces: list[Piece], running: NDArray[np.int64]) -> None:
    if not any(piece.outage_s is not None and piece.stop_tick == off_tick for piece in pieces):
        raise InputError(
            f"{fault}: the power must fail while on, after the first tick that is sent and before the last"
        )
    if len(running) and not any(((running >= p.first_tick) & (running < p.stop_tick)).any() for p in pieces):
        raise InputError(f"{fault}: the engine runs only while the power is off, so this would prove nothing")
