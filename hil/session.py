"""Sends flights to a unit's bench mode, a tick at a time, and judges what it says."""

from collections.abc import Callable
from dataclasses import replace

from hil import script
from hil.capture import Capture
from hil.driver import Driver, Observed
from hil.flights import Flight
from hil.judge import conduct
from hil.judge.comparison import TOLERANCES, Comparison, status_totals
from hil.judge.expected import Expected, expect, totals_of
from hil.judge.verdict import Check, Course, Verdict
from hil.line import FaultyLine
from hil.scenario import Scenario
from hil.targets import Target
from host_sim.link.errors import LinkError, NoAnswer
from host_sim.link.readings import Status
from host_sim.model.model import Model
from host_sim.replay.runs import Run
from host_sim.replay.summary import Origin

# The share of the ticks that is sent, and the unit's status when there is a new one.
Progress = Callable[[float, Status | None], None]


class BenchSession:
    def __init__(
        self,
        model: Model,
        scenario: Scenario,
        verdict: Verdict,
        flights: list[Flight],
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

    def _judge_flight(self, flight: Flight, seen: Observed, comparison: Comparison) -> None:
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

    def _warn(self, flight: Flight, replayed: list[Run]) -> None:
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


def _course(flight: Flight, seen: Observed, expected: Expected, rate_hz: float) -> Course:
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
