"""One bench run: a log and a scenario go in, and a verdict comes out."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from hil import script
from hil.capture import Capture
from hil.driver import Driver, Observed
from hil.judge import conduct
from hil.judge.comparison import TOLERANCES, Comparison, status_totals
from hil.judge.expected import Expected, expect, totals_of
from hil.judge.verdict import Check, Course, Verdict
from hil.line import FaultyLine
from hil.scenario import Scenario
from hil.script import Piece
from hil.targets import Target
from host_sim.errors import InputError
from host_sim.link.errors import LinkError, NoAnswer
from host_sim.link.readings import Status
from host_sim.logs.recording import EngineTicks, TickedLog
from host_sim.model.model import Model
from host_sim.replay.engine import replay_engine
from host_sim.replay.logs import origin_of
from host_sim.replay.runs import Run
from host_sim.replay.summary import Origin

BEFORE_START_S = 5.0

# The share of the ticks that is sent, and the unit's status when there is a new one.
Progress = Callable[[float, Status | None], None]


@dataclass(frozen=True)
class _Flight:
    origin: Origin
    pieces: list[Piece]
    clean: list[Run]  # with no faults
    unplug_at: list[int]
    deaf_at: list[int]


def run_bench(
    log: TickedLog,
    model: Model,
    target: Target,
    scenario: Scenario | None = None,
    progress: Progress | None = None,
    capture: Capture | None = None,
) -> Verdict:
    """Raises InputError if the unit cannot be reached or refuses; one that stops answering part-way fails."""
    scenario, began = scenario or Scenario(), time.monotonic()
    verdict = Verdict(
        scenario.name,
        log.source,
        model.to_json(),
        target.name,
        scenario.realtime,
        scenario.seed,
        scenario.faults.to_json(),
        datetime.now(UTC),
        warnings=list(log.warnings),
    )
    if scenario.faults.needs_power_switch and not target.has_power_switch:
        verdict.skipped = (
            "power cuts and slow flash need a stand-in target; the bench cannot do them through --port"
        )
        return verdict
    flights = [_plan(log, engine, model, scenario) for engine in _engines(log, scenario.engine)]
    if not any(flight.clean for flight in flights):
        raise InputError(f"{log.source}: the engine never ran in these ticks, so they would prove nothing")
    target.erase()
    try:
        _Session(model, scenario, verdict, flights, progress).run(target, capture)
    finally:
        target.power_off()
    verdict.elapsed_s = round(time.monotonic() - began, 2)
    return verdict


def _engines(log: TickedLog, wanted: str | None) -> list[EngineTicks]:
    engines = [engine for engine in log.engines if wanted in (None, engine.engine, engine.serial)]
    if not engines:
        raise InputError(
            f"{log.source}: no engine {wanted}; it has {', '.join(e.engine for e in log.engines)}"
        )
    return engines


def _plan(log: TickedLog, engine: EngineTicks, model: Model, scenario: Scenario) -> _Flight:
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
    return _Flight(origin, pieces, clean, unplug_at, deaf_at)


def _check_power_off(fault: str, off_tick: int, pieces: list[Piece], running: NDArray[np.int64]) -> None:
    if not any(piece.outage_s is not None and piece.stop_tick == off_tick for piece in pieces):
        raise InputError(
            f"{fault}: the power must fail while on, after the first tick that is sent and before the last"
        )
    if len(running) and not any(((running >= p.first_tick) & (running < p.stop_tick)).any() for p in pieces):
        raise InputError(f"{fault}: the engine runs only while the power is off, so this would prove nothing")


class _Session:
    def __init__(
        self,
        model: Model,
        scenario: Scenario,
        verdict: Verdict,
        flights: list[_Flight],
        progress: Progress | None,
    ) -> None:
        self._model, self._scenario, self._verdict, self._flights = model, scenario, verdict, flights
        self._progress, self._sent = progress, 0
        self._ticks = sum(len(piece.ticks) for flight in flights for piece in flight.pieces)

    def _watch(self, ticks: int, status: Status | None) -> None:
        self._sent += ticks
        if self._progress:
            self._progress(self._sent / self._ticks, status)

    def run(self, target: Target, capture: Capture | None) -> None:
        scenario, verdict = self._scenario, self._verdict
        line = FaultyLine(scenario.faults, scenario.seed, capture)
        try:
            driver = Driver(target, line, scenario.realtime, scenario.faults.slow_flash, self._watch)
            if driver.about.float_bits not in TOLERANCES:
                raise LinkError(
                    f"{target.name}: no tolerance is stated for {driver.about.float_bits}-bit floats"
                )
            comparison = Comparison(driver.about.float_bits)
            verdict.about, verdict.tolerance = driver.about, comparison.tolerance
            for flight in self._flights:
                seen = driver.play(flight.pieces, self._model, flight.unplug_at, flight.deaf_at)
                self._judge_flight(flight, seen, comparison)
        except LinkError as error:
            message = f"{error} {target.last_words() if isinstance(error, NoAnswer) else ''}".strip()
            if not self._sent:
                raise LinkError(message) from None
            verdict.checks.append(Check("link", False, f"after {self._sent:,} ticks, {message}"))
            return
        self._judge_unit(driver, line)

    def _judge_flight(self, flight: _Flight, seen: Observed, comparison: Comparison) -> None:
        verdict, origin, rate_hz = self._verdict, flight.origin, self._model.spec.sample_rate_hz
        expected = expect(flight.pieces, self._model, origin, seen.saved_ticks, seen.checkpoints)
        runs, engine = [_as_of_log(run, origin, rate_hz) for run in seen.runs], origin.engine
        checks = list(comparison.check_runs(engine, runs, expected.runs))
        for name, status in (("totals", seen.final), ("totals after a power cut", seen.after_restart)):
            if status:
                checks.append(comparison.check_totals(f"engine {engine} {name}", status, expected))
        course = _course(flight, seen, expected, rate_hz)
        if failed := next((check for check in checks if not check.passed), None):
            found = comparison.first_difference(course) or f"{failed.name}: {failed.detail}"
            verdict.first_difference = verdict.first_difference or found
        running = script.running_ticks(flight.clean, rate_hz)
        checks += conduct.check_unsaved(engine, flight.pieces, seen.saved_ticks, running, rate_hz)
        checks += conduct.check_demands(engine, self._scenario.expect, runs, flight.clean)
        self._warn(flight, expected.runs)
        verdict.checks += checks
        verdict.runs += runs
        verdict.courses.append(course)

    def _warn(self, flight: _Flight, replayed: list[Run]) -> None:
        engine = f"engine {flight.origin.engine}"
        share, name = conduct.largest_departure(replayed, flight.clean)
        if not flight.clean:
            self._verdict.warnings.append(f"{engine} never ran in these ticks, so its counting was not tried")
        elif abs(share) > 1e-6:
            self._verdict.warnings.append(
                f"{engine}: the faults moved {name} by {share:+.2%}, and no total by more"
            )

    def _judge_unit(self, driver: Driver, line: FaultyLine) -> None:
        verdict, health = self._verdict, driver.health
        verdict.health = health
        verdict.line = {
            "retries": driver.retries,
            "damaged_frames": driver.damaged,
            "flipped_bits": line.to_unit.flipped + line.to_host.flipped,
        }
        verdict.checks += conduct.check_health(
            health, self._ticks, self._scenario.faults.on_line, line.to_unit.flipped
        )
        verdict.checks.append(conduct.check_save_count(health, verdict.runs))
        if self._scenario.realtime:
            verdict.checks.append(conduct.check_deadlines(health))


def _as_of_log(run: Run, origin: Origin, rate_hz: float) -> Run:
    """Names the unit's run as replay would, with its times on whole ticks, which a 32-bit period blurs."""
    start_s, duration_s = (
        round(seconds * rate_hz) * (1 / rate_hz) for seconds in (run.start_s, run.duration_s)
    )
    return replace(
        run,
        source=origin.source,
        engine=origin.engine,
        serial=origin.serial,
        started_at=origin.time_at(start_s),
        start_s=start_s,
        duration_s=duration_s,
    )


def _course(flight: _Flight, seen: Observed, expected: Expected, rate_hz: float) -> Course:
    assert seen.final
    ticks = sorted(expected.checkpoints)
    return Course(
        flight.origin.engine,
        [tick / rate_hz for tick in [*ticks, flight.pieces[-1].stop_tick]],
        [status_totals(status) for status in [*(seen.checkpoints[tick] for tick in ticks), seen.final]],
        [*(expected.checkpoints[tick] for tick in ticks), totals_of(expected.runs)],
        [
            (p.stop_tick / rate_hz, p.stop_tick / rate_hz + p.outage_s)
            for p in flight.pieces
            if p.outage_s is not None
        ],
    )
